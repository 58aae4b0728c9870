//! Evaluates a brief's goals on the sampler's estimates, and records the way there.

use serde::{Deserialize, Serialize};

use super::brief::{Canvas, Requirement};
use super::objective::Use;
use super::steering::{Wish, normalise, wanted_step};
use super::{Goal, Request, finish};
use crate::diffusion::{Guidance, GuidedStep, Pull};
use crate::error::{Error, Result};
use crate::foam::Foam;

/// How many estimates are kept as pictures.
const SNAPSHOTS: usize = 5;
/// From here on, goals are evaluated on the foam that the estimate would be delivered as. Else a
/// target may come to rest on a grey neck or a loose piece, which that foam will not have.
const SETTLED_TIME: f64 = 0.25;

/// The goals' values at one guided step, in the brief's order; none for one not evaluated.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StepRecord {
    pub step: usize,
    pub time: f64,
    pub values: Vec<Option<f64>>,
    /// A solve failed, so the step went unguided.
    pub failed: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub step: usize,
    /// In 255ths.
    pub density: Vec<u8>,
}

/// One design's way from noise.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    pub steps: Vec<StepRecord>,
    pub snapshots: Vec<Snapshot>,
}

pub(super) struct Guide<'a> {
    pub requirements: &'a [Requirement],
    pub canvas: &'a Canvas,
    pub request: Request<'a>,
    /// One per design of the batch.
    pub histories: Vec<&'a mut History>,
}

impl Guidance for Guide<'_> {
    fn pulls(&mut self, estimates: Vec<Foam>, step: GuidedStep) -> Result<Vec<Pull>> {
        let snapshot_steps = self.request.settings.sampling.steps / SNAPSHOTS;
        let mut pulls = Vec::new();
        for (design, estimate) in estimates.iter().enumerate() {
            let mut record = StepRecord {
                step: step.index,
                time: step.time,
                values: vec![None; self.requirements.len()],
                failed: false,
            };
            pulls.push(match self.steer(estimate, step, &mut record.values) {
                Err(Error::Numerical(_)) => {
                    record.failed = true;
                    Pull { gradient: vec![0.0; estimate.size().pixels()], share: 0.0 }
                }
                other => other?,
            });
            let history = &mut self.histories[design];
            history.steps.push(record);
            if step.index % snapshot_steps == snapshot_steps / 3 {
                let density =
                    estimate.density().iter().map(|density| (255.0 * density).round() as u8).collect();
                history.snapshots.push(Snapshot { step: step.index, density });
            }
        }
        Ok(pulls)
    }
}

impl Guide<'_> {
    /// Fills in the values of the goals that it evaluates.
    fn steer(&self, estimate: &Foam, step: GuidedStep, values: &mut [Option<f64>]) -> Result<Pull> {
        let request = Request { time: step.time, ..self.request };
        // Steps are taken before the projection, so directions are compared there.
        let slope = |(&density, held): (&f32, &Option<bool>)| {
            if held.is_some() { 0.0 } else { step.projection_slope(density.into()) }
        };
        let slopes: Vec<f64> = estimate.density().iter().zip(&self.canvas.held).map(slope).collect();
        let finishing = &request.settings.finishing;
        let is_settled = finishing.clean_up && step.time <= SETTLED_TIME;
        let estimate = &if is_settled {
            finish::cleaned(self.canvas, estimate.mask(), finishing)
        } else {
            estimate.clone()
        };
        let mut wishes = Vec::new();
        for (requirement, value) in self.requirements.iter().zip(values) {
            if !requirement.objective.guides(&request) {
                continue;
            }
            let evaluation = requirement.evaluate(estimate, request, Use::Steer)?;
            let sign = requirement.goal.direction();
            let gradient = evaluation
                .gradient
                .iter()
                .zip(&slopes)
                .map(|(&g, slope)| sign.unwrap_or(1.0) * f64::from(g) * slope)
                .collect();
            let shortfall = requirement.goal.shortfall(evaluation.value, 2.0 * requirement.tolerance());
            if sign.is_some() {
                wishes.push(Wish::Ascent(gradient));
            } else if shortfall != 0.0 || matches!(requirement.goal, Goal::Equal(_)) {
                wishes.push(Wish::Constraint { gradient, shortfall });
            }
            *value = Some(evaluation.value);
        }
        let mut wanted = wanted_step(wishes, slopes.len(), step.reach());
        let share = normalise(&mut wanted).min(1.0);
        let by_density =
            |(along, &slope): (&f64, &f64)| if slope > 0.0 { (-along / slope) as f32 } else { 0.0 };
        Ok(Pull { gradient: wanted.iter().zip(&slopes).map(by_density).collect(), share })
    }
}
