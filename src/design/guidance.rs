//! Evaluates a brief's goals on the sampler's estimates, and records the way there.

use serde::{Deserialize, Serialize};

use super::brief::{Canvas, Requirement};
use super::objective::Use;
use super::steering::{Wish, direction};
use super::{Goal, Request};
use crate::diffusion::{Guidance, GuidedStep};
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::tensor::Tensor;

/// How many estimates are kept as pictures.
const SNAPSHOTS: usize = 5;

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
    fn gradient(&mut self, densities: &Tensor, step: GuidedStep) -> Result<Tensor> {
        let estimates = densities.read()?;
        if !estimates.iter().all(|density| density.is_finite()) {
            return Err(GuidedStep::blown_up());
        }
        let snapshot_steps = self.request.settings.sampling.steps / SNAPSHOTS;
        let mut gradient = Vec::with_capacity(estimates.len());
        for (design, estimate) in estimates.chunks(self.canvas.size.pixels()).enumerate() {
            let (values, cotangent, failed) =
                match self.steer(&Foam::new(self.canvas.size, estimate.to_vec())?, step) {
                    Ok((values, cotangent)) => (values, cotangent, false),
                    Err(Error::Numerical(_)) => {
                        (vec![None; self.requirements.len()], vec![0.0; estimate.len()], true)
                    }
                    Err(other) => return Err(other),
                };
            gradient.extend(cotangent);
            let history = &mut self.histories[design];
            history.steps.push(StepRecord { step: step.index, time: step.time, values, failed });
            if step.index % snapshot_steps == snapshot_steps / 3 {
                let density = estimate.iter().map(|density| (255.0 * density).round() as u8).collect();
                history.snapshots.push(Snapshot { step: step.index, density });
            }
        }
        Ok(Tensor::upload(densities.gpu(), &gradient, densities.shape()))
    }
}

impl Guide<'_> {
    /// The goals' values, and the gradient by the densities of what should fall.
    fn steer(&self, estimate: &Foam, step: GuidedStep) -> Result<(Vec<Option<f64>>, Vec<f32>)> {
        // Steps are taken before the projection, so directions are compared there.
        let slope = |(&density, held): (&f32, &Option<bool>)| {
            if held.is_some() { 0.0 } else { step.projection_slope(density.into()) }
        };
        let slopes: Vec<f64> = estimate.density().iter().zip(&self.canvas.held).map(slope).collect();
        let (mut values, mut wishes) = (Vec::new(), Vec::new());
        for requirement in self.requirements {
            if step.time > requirement.objective.start_time(&self.request) {
                values.push(None);
                continue;
            }
            let evaluation = requirement.evaluate(estimate, self.request, Use::Steer)?;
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
            values.push(Some(evaluation.value));
        }
        let direction = direction(wishes, slopes.len(), step.length);
        let cotangent =
            |(along, &slope): (&f64, &f64)| if slope > 0.0 { (-along / slope) as f32 } else { 0.0 };
        Ok((values, direction.iter().zip(&slopes).map(cotangent).collect()))
    }
}
