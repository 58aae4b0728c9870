//! A run cut into segments of about the square root of its steps. Only their first states are
//! kept; the backward pass recomputes one segment at a time.

use std::ops::Range;
use std::sync::Arc;

use super::plan::HALF_INTERVALS;
use super::{PLATE_ROWS, Plan, ReactionSlot, StepRecord, Stepper};
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::physics::read;
use crate::tensor::Tensor;

pub struct Rollout {
    /// The first design's. The others differ only in their particles.
    plan: Arc<Plan>,
    pub stepper: Stepper,
    partition_steps: usize,
    reactions: Tensor,
}

impl Rollout {
    pub fn new(gpu: &Gpu, plans: &[Arc<Plan>], partition_steps: usize) -> Self {
        let seeds: Vec<_> = plans.iter().map(|plan| &plan.seeding.seeds[..]).collect();
        let stepper = Stepper::new(gpu, plans[0].scene.clone(), &seeds);
        let reactions = Tensor::zeros(stepper.gpu(), &[HALF_INTERVALS, PLATE_ROWS * stepper.scene.columns]);
        Self { plan: Arc::clone(&plans[0]), stepper, partition_steps, reactions }
    }

    /// For each design, the momentum that the plate removed in each half-interval.
    pub fn impulses(&self) -> Result<Vec<Vec<f64>>> {
        Ok(self.reactions.read_image_sums()?.chunks(HALF_INTERVALS).map(<[f64]>::to_vec).collect())
    }

    /// Each starts with a new partition, so that its first state is all it needs.
    pub fn segments(&self) -> Vec<Range<usize>> {
        let steps = self.plan.steps();
        let length = steps.isqrt().next_multiple_of(self.partition_steps);
        (0..steps).step_by(length).map(|first| first..steps.min(first + length)).collect()
    }

    pub fn advance(
        &self,
        mut state: Tensor,
        steps: Range<usize>,
        mut keep: impl FnMut(StepRecord),
    ) -> Tensor {
        for first in steps.clone().step_by(self.partition_steps) {
            let partitions = self.stepper.partition(&state, first);
            for step in first..steps.end.min(first + self.partition_steps) {
                let slot = ReactionSlot {
                    reactions: &self.reactions,
                    index: step / self.plan.steps_per_half_interval,
                };
                let (next, record) = self.stepper.step(&state, &partitions, step, slot);
                keep(record);
                state = next;
            }
        }
        state
    }

    /// From the cotangent of the impulse behind each curve point, for a single design.
    pub fn density_gradient(&self, checkpoints: Vec<Tensor>, by_impulse: &[f64]) -> Result<Vec<f64>> {
        // The adjoint is linear, so it runs on a cotangent of order one.
        let unit = by_impulse.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
        let mut cotangents = self.stepper.final_cotangents(self.plan.steps());
        for (segment, checkpoint) in self.segments().into_iter().zip(checkpoints).rev() {
            let mut records = Vec::new();
            self.advance(checkpoint, segment, |record| records.push(record));
            for record in records.iter().rev() {
                let point = self.plan.point_of(record.step);
                self.stepper.step_adjoint(
                    record,
                    if point == 0 { 0.0 } else { by_impulse[point] / unit },
                    &mut cotangents,
                );
            }
        }
        let by_mass: Vec<f64> = read(&cotangents.masses)?.iter().map(|slope| unit * slope).collect();
        if !by_mass.iter().all(|slope| (*slope as f32).is_finite()) {
            return Err(Error::Numerical(
                "the compression gradient overflowed; raise compression.adjoint_damping_per_s".into(),
            ));
        }
        Ok(self.plan.seeding.pixel_gradient(&by_mass))
    }
}
