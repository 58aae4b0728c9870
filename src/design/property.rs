//! The built-in objectives.

use super::{Evaluation, Goal, Objective, Request, Simulation, TargetCurve};
use crate::error::{Result, require};
use crate::foam::{Foam, Size};
use crate::settings::Settings;

/// A property that the built-in solvers compute, with the materials of the settings.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Property {
    /// `volume_fraction`: the share of the area that is solid.
    SolidFraction,
    /// `k_eff`: conductivity from top to bottom, in W/(m K).
    Conductivity,
    /// `k_eff_horizontal`: conductivity from left to right.
    HorizontalConductivity,
    /// `energy_j`: the work done in pulling the specimen apart.
    Energy,
    /// `rmse_percent`: the RMS distance of the compression curve from this one, over its peak.
    CurveError(TargetCurve),
}

impl Objective for Property {
    fn name(&self) -> &str {
        match self {
            Self::SolidFraction => "volume_fraction",
            Self::Conductivity => "k_eff",
            Self::HorizontalConductivity => "k_eff_horizontal",
            Self::Energy => "energy_j",
            Self::CurveError(_) => "rmse_percent",
        }
    }

    fn evaluate(&self, foam: &Foam, request: &Request<'_>) -> Result<Evaluation> {
        let (gpu, settings, steers) = (request.gpu, request.settings, request.wants_gradient());
        match self {
            Self::SolidFraction => {
                let pixels = foam.size().pixels();
                Ok(Evaluation::new(foam.volume_fraction(), vec![1.0 / pixels as f32; pixels]))
            }
            Self::Conductivity => Simulation::thermal(gpu, &settings.thermal, foam, steers),
            Self::HorizontalConductivity => {
                let turned = foam.transposed();
                let Evaluation { value, gradient, .. } =
                    Simulation::thermal(gpu, &settings.thermal, &turned, steers)?;
                Ok(Evaluation::new(value, if steers { turned.size().transpose(&gradient) } else { gradient }))
            }
            Self::Energy if steers => {
                Simulation::fracture(gpu, &settings.fracture.for_guidance(), foam, true)
            }
            Self::Energy => Simulation::fracture(gpu, &settings.fracture, foam, false),
            Self::CurveError(target) => target.evaluate(foam, request),
        }
    }

    fn tolerance(&self, target: f64) -> f64 {
        match self {
            Self::SolidFraction => 0.005,
            // The check of a fracture run is itself only good to a load step.
            Self::Energy => 0.03 * target.abs(),
            _ => 0.01 * target.abs(),
        }
    }

    fn is_acceptable(&self, value: f64, request: &Request<'_>) -> bool {
        !matches!(self, Self::CurveError(_)) || value <= request.settings.goals.curve_tolerance_percent
    }

    fn check_goal(&self, goal: Goal, size: Size, request: &Request<'_>) -> Result<()> {
        let [low, high] = match self {
            Self::SolidFraction => [0.0, 1.0],
            Self::Conductivity | Self::HorizontalConductivity => request.settings.thermal.bounds(),
            Self::Energy => [0.0, request.settings.fracture.unbroken_energy_j(size)],
            Self::CurveError(target) => {
                require!(
                    matches!(goal, Goal::Minimise | Goal::AtMost(_)),
                    "rmse_percent can only be minimised or bounded from above"
                );
                target.check_bearable(size, request)?;
                [0.0, f64::INFINITY]
            }
        };
        require!(
            goal.is_feasible([low, high]),
            "no foam has {} {goal}: the feasible range is {} to {}",
            self.name(),
            low as f32,
            high as f32
        );
        Ok(())
    }

    fn guides(&self, request: &Request<'_>) -> bool {
        let Settings { fracture, compression, .. } = request.settings;
        match self {
            Self::Energy => request.time <= fracture.guidance_start_time,
            Self::CurveError(_) => {
                (compression.guidance_end_time..=compression.guidance_start_time).contains(&request.time)
            }
            _ => true,
        }
    }

    fn is_costly(&self) -> bool {
        matches!(self, Self::Energy | Self::CurveError(_))
    }
}
