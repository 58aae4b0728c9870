//! The solvers. Each maps a density tensor to a response, recorded on the tape with its adjoint.

pub mod compression;
pub mod fracture;
pub mod linear;
pub mod thermal;

use crate::error::Result;
use crate::foam::{Foam, Size};
use crate::gpu::Gpu;
use crate::tensor::{Tape, Tensor};

/// A foam on the device, ready for a solver.
pub struct Specimen {
    pub density: Tensor,
    tape: Tape,
}

impl Specimen {
    /// Solvers keep what their adjoints need only if a gradient is wanted.
    pub fn new(gpu: &Gpu, foam: &Foam, wants_gradient: bool) -> Self {
        let density = Tensor::upload(gpu, foam.density(), &[foam.size().rows, foam.size().columns]);
        let tape = Tape::default();
        Self { density: if wants_gradient { tape.watch(&density) } else { density }, tape }
    }

    /// The derivative of `cotangent . response` by each pixel's density, if one was wanted.
    pub fn gradient(self, response: &Tensor, cotangent: &[f64]) -> Result<Option<Vec<f32>>> {
        if !self.density.is_watched() {
            return Ok(None);
        }
        let cotangent = upload(response.gpu(), cotangent);
        self.tape.backward(response, &cotangent, &[self.density])?[0].read().map(Some)
    }
}

/// Force against displacement. Both start at zero.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Curve {
    pub displacement_mm: Vec<f64>,
    pub force_n: Vec<f64>,
}

impl Curve {
    /// Forces at equal steps from zero to `travel_mm`.
    pub fn evenly_spaced(travel_mm: f64, force_n: Vec<f64>) -> Self {
        let steps = force_n.len() - 1;
        Self {
            displacement_mm: (0..=steps).map(|step| travel_mm * step as f64 / steps as f64).collect(),
            force_n,
        }
    }

    /// The same polyline at this many equal steps.
    pub fn resampled(&self, steps: usize) -> Self {
        let (at, last) = (&self.displacement_mm, self.force_n.len() - 1);
        let force = |step: usize| {
            let displacement = at[last] * step as f64 / steps as f64;
            let upper = at.partition_point(|&known| known < displacement).clamp(1, last);
            let share = (displacement - at[upper - 1]) / (at[upper] - at[upper - 1]);
            self.force_n[upper - 1] * (1.0 - share) + self.force_n[upper] * share
        };
        Self::evenly_spaced(at[last], (0..=steps).map(force).collect())
    }

    pub fn peak_force_n(&self) -> f64 {
        self.force_n.iter().copied().fold(0.0, f64::max)
    }

    /// The trapezoid rule's weights: the derivative of the energy by each force, in J/N.
    pub fn energy_weights(&self) -> Vec<f64> {
        let (at, last) = (&self.displacement_mm, self.force_n.len() - 1);
        (0..=last).map(|point| 0.5e-3 * (at[last.min(point + 1)] - at[point.saturating_sub(1)])).collect()
    }

    /// The area under the curve.
    pub fn energy_j(&self) -> f64 {
        self.energy_weights().iter().zip(&self.force_n).map(|(weight, force)| weight * force).sum()
    }
}

fn size_of(density: &Tensor) -> Size {
    let [rows, columns] = density.dims();
    Size { rows, columns }
}

fn upload(gpu: &Gpu, values: &[f64]) -> Tensor {
    Tensor::upload(gpu, &values.iter().map(|&value| value as f32).collect::<Vec<_>>(), &[values.len()])
}

fn read(tensor: &Tensor) -> Result<Vec<f64>> {
    Ok(tensor.read()?.into_iter().map(f64::from).collect())
}
