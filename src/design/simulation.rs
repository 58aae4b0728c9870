//! Runs a solver on a foam, and keeps what it found for pictures and files.

use super::{Evaluation, TargetCurve};
use crate::error::Result;
use crate::foam::Foam;
use crate::gpu::Gpu;
use crate::physics::Specimen;
use crate::physics::compression::{Compression, CompressionSettings, compress};
use crate::physics::fracture::{Fracture, FractureSettings, pull};
use crate::physics::thermal::{Conduction, ThermalSettings, conduct};

pub enum Simulation {
    Thermal(Conduction),
    Fracture(Fracture),
    Compression { run: Compression, target: Option<TargetCurve> },
}

impl Simulation {
    fn valued(self, value: f64, gradient: Option<Vec<f32>>) -> Evaluation {
        Evaluation { value, gradient: gradient.unwrap_or_default(), simulation: Some(self) }
    }

    /// The value is the conductivity.
    pub fn thermal(
        gpu: &Gpu,
        settings: &ThermalSettings,
        foam: &Foam,
        wants_gradient: bool,
    ) -> Result<Evaluation> {
        let specimen = Specimen::new(gpu, foam, wants_gradient);
        let run = conduct(settings, &specimen.density)?;
        let (k_eff, gradient) = (run.k_eff, specimen.gradient(&run.response, &[1.0])?);
        Ok(Self::Thermal(run).valued(k_eff, gradient))
    }

    /// The value is the energy in J.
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

    /// The value is the mean squared error to the target in N^2, or zero without one.
    ///
    /// `exact_force_n` is this foam's curve at a higher fidelity, if known. The error is then
    /// taken from it, which removes this run's bias from the gradient's direction.
    pub fn compression(
        gpu: &Gpu,
        settings: &CompressionSettings,
        foam: &Foam,
        target: Option<&TargetCurve>,
        wants_gradient: bool,
        exact_force_n: Option<&[f64]>,
    ) -> Result<Evaluation> {
        let travel_mm = target.map_or(settings.travel_mm, TargetCurve::travel_mm);
        let specimen = Specimen::new(gpu, foam, wants_gradient);
        let run = compress(&CompressionSettings { travel_mm, ..settings.clone() }, &specimen.density)?;
        let force_n = exact_force_n.unwrap_or(&run.curve.force_n);
        let (error, gradient) = match target {
            Some(target) => (
                target.mean_squared_error(force_n),
                specimen.gradient(&run.response, &target.error_slopes(force_n))?,
            ),
            None => (0.0, None),
        };
        Ok(Self::Compression { run, target: target.cloned() }.valued(error, gradient))
    }
}
