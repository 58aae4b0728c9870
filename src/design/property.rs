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

impl Property {
    fn evaluate_together(&self, foams: &[Foam], request: &Request<'_>) -> Result<Vec<Evaluation>> {
        let (gpu, settings, steers) = (request.gpu, request.settings, request.wants_gradient());
        match self {
            Self::SolidFraction => {
                let pixels = foams[0].size().pixels();
                let fraction =
                    |foam: &Foam| Evaluation::new(foam.volume_fraction(), vec![1.0 / pixels as f32; pixels]);
                Ok(foams.iter().map(fraction).collect())
            }
            Self::Conductivity => Simulation::thermal(gpu, &settings.thermal, foams, steers),
            Self::HorizontalConductivity => {
                let turned: Vec<Foam> = foams.iter().map(Foam::transposed).collect();
                let turned_back = |Evaluation { value, gradient, .. }| {
                    Evaluation::new(
                        value,
                        if steers { turned[0].size().transpose(&gradient) } else { gradient },
                    )
                };
                Ok(Simulation::thermal(gpu, &settings.thermal, &turned, steers)?
                    .into_iter()
                    .map(turned_back)
                    .collect())
            }
            Self::Energy => {
                let fracture =
                    if steers { settings.fracture.for_guidance() } else { settings.fracture.clone() };
                foams.iter().map(|foam| Simulation::fracture(gpu, &fracture, foam, steers)).collect()
            }
            Self::CurveError(target) => target.evaluate(foams, request),
        }
    }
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
        Ok(self.evaluate_together(std::slice::from_ref(foam), request)?.remove(0))
    }

    fn evaluate_each(&self, foams: &[Foam], request: &Request<'_>) -> Vec<Result<Evaluation>> {
        let is_batch = foams.len() > 1 && foams.iter().all(|foam| foam.size() == foams[0].size());
        match (is_batch && *self != Self::Energy).then(|| self.evaluate_together(foams, request)) {
            Some(Ok(evaluations)) => evaluations.into_iter().map(Ok).collect(),
            // One foam's failure must not cost the others their results.
            _ => foams.iter().map(|foam| self.evaluate(foam, request)).collect(),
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
