//! Runs a solver on foams, and keeps what it found for pictures and files.

use super::{Evaluation, TargetCurve};
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::gpu::Gpu;
use crate::physics::Specimen;
use crate::physics::compression::{Compression, CompressionSettings, Keep, OFF_GRID, compress_each};
use crate::physics::fracture::{Fracture, FractureSettings, pull};
use crate::physics::thermal::{Conduction, ThermalSettings, conduct_each};
use crate::tensor::Tensor;

/// Values of `compression.side_room` to fall back on.
const WIDER_ROOMS: [f64; 2] = [2.0, 8.0];

pub enum Simulation {
    Thermal(Conduction),
    Fracture(Fracture),
    Compression { run: Compression, target: Option<TargetCurve> },
}

/// A compression test, and what is wanted of it.
#[derive(Clone, Copy)]
pub struct Crush<'a> {
    pub settings: &'a CompressionSettings,
    pub target: Option<&'a TargetCurve>,
    pub keep: Keep,
    pub wants_gradient: bool,
    /// If a piece is thrown off the grid, the test runs again on a wider one.
    pub may_widen: bool,
    /// The foam's curve at a higher fidelity, if known. The error is then taken from it, which
    /// removes this run's bias from the gradient's direction.
    pub exact_force_n: Option<&'a [f64]>,
}

impl<'a> Crush<'a> {
    /// With frames, for a report.
    pub fn new(
        settings: &'a CompressionSettings,
        target: Option<&'a TargetCurve>,
        wants_gradient: bool,
    ) -> Self {
        Self {
            settings,
            target,
            keep: Keep { frames: true, sensitivity: false },
            wants_gradient,
            may_widen: true,
            exact_force_n: None,
        }
    }
}

fn specimens(gpu: &Gpu, foams: &[Foam], wants_gradient: bool) -> (Vec<Specimen>, Vec<Tensor>) {
    let specimens: Vec<_> = foams.iter().map(|foam| Specimen::new(gpu, foam, wants_gradient)).collect();
    let densities = specimens.iter().map(|specimen| specimen.density.clone()).collect();
    (specimens, densities)
}

impl Simulation {
    fn valued(self, value: f64, gradient: Option<Vec<f32>>) -> Evaluation {
        Evaluation { simulation: Some(self), ..Evaluation::new(value, gradient.unwrap_or_default()) }
    }

    /// The values are the conductivities.
    pub fn thermal(
        gpu: &Gpu,
        settings: &ThermalSettings,
        foams: &[Foam],
        wants_gradient: bool,
    ) -> Result<Vec<Evaluation>> {
        let (specimens, densities) = specimens(gpu, foams, wants_gradient);
        let evaluation = |(specimen, run): (Specimen, Conduction)| {
            let (k_eff, gradient) = (run.k_eff, specimen.gradient(&run.response, &[1.0])?);
            Ok(Self::Thermal(run).valued(k_eff, gradient))
        };
        specimens.into_iter().zip(conduct_each(settings, &densities)?).map(evaluation).collect()
    }

    /// The value is the energy in J. Each foam cracks at its own pace, so there are no batches.
    pub fn fracture(
        gpu: &Gpu,
        settings: &FractureSettings,
        foam: &Foam,
        wants_gradient: bool,
    ) -> Result<Evaluation> {
        let specimen = Specimen::new(gpu, foam, wants_gradient);
        let run = pull(settings, &specimen.density)?;
        let (energy_j, gradient) =
            (run.curve.energy_j(), specimen.gradient(&run.response, &run.curve.energy_weights())?);
        Ok(Self::Fracture(run).valued(energy_j, gradient))
    }

    /// The values are the mean squared errors to the target in N^2, or zeros without one.
    pub fn compression(gpu: &Gpu, crush: Crush<'_>, foams: &[Foam]) -> Result<Vec<Evaluation>> {
        let Crush { settings, target, keep, .. } = crush;
        let travel_mm = target.map_or(settings.travel_mm, TargetCurve::travel_mm);
        let (specimens, densities) = specimens(gpu, foams, crush.wants_gradient);
        let mut settings = CompressionSettings { travel_mm, ..settings.clone() };
        let runs = loop {
            let wider = WIDER_ROOMS.into_iter().find(|&room| room > settings.side_room);
            // A batch fails instead, or one foam would change the grid of the others.
            match (
                compress_each(&settings, &densities, keep),
                wider.filter(|_| crush.may_widen && foams.len() == 1),
            ) {
                (Err(Error::Numerical(cause)), Some(room)) if cause == OFF_GRID => settings.side_room = room,
                (outcome, _) => break outcome?,
            }
        };
        let evaluation = |(specimen, run): (Specimen, Compression)| {
            let force_n = crush.exact_force_n.unwrap_or(&run.curve.force_n);
            let (error, gradient) = match target {
                Some(target) => (
                    target.mean_squared_error(force_n),
                    specimen.gradient(&run.response, &target.error_slopes(force_n))?,
                ),
                None => (0.0, None),
            };
            Ok(Self::Compression { run, target: target.cloned() }.valued(error, gradient))
        };
        specimens.into_iter().zip(runs).map(evaluation).collect()
    }
}
