//! One load step.

use super::body::Body;
use super::fields::Fields;
use super::staggered::{Acceleration, Iterate, Progress, Settled, Staggered, Sweep};
use crate::error::Result;
use crate::gpu::{Binding, Program};
use crate::physics::linear::Lanes;
use crate::tensor::{Tensor, sum_rows};

/// The state at the end of a load step.
#[derive(Clone)]
pub struct Equilibrium {
    pub fields: Fields,
    pub history: Tensor,
}

impl Equilibrium {
    pub fn unloaded(body: &Body) -> Self {
        let [elastic, phase] =
            [body.elastic_grid, body.phase_grid].map(|grid| Tensor::zeros(body.gpu(), &[grid.floats()]));
        Self { fields: Fields { elastic, phase }, history: Tensor::zeros(body.gpu(), &body.point_shape()) }
    }

    pub fn of_design(&self, design: usize) -> Self {
        Self { fields: self.fields.of_design(design), history: self.history.of_design(design) }
    }

    /// The next one, from a guess that has the top where it belongs, and how each design got there.
    pub fn advance(
        &self,
        body: &Body,
        guess: Fields,
        expected_sweeps: usize,
    ) -> Result<(Self, Vec<Progress>)> {
        let settings = &body.settings;
        let staggered = Staggered {
            tolerance: settings.tolerance,
            max_sweeps: settings.max_sweeps,
            max_iterations: settings.max_iterations,
            acceleration: if settings.accelerate { Acceleration::Safeguarded } else { Acceleration::None },
            expected_sweeps,
        };
        let mut cutbacks = Tensor::zeros(body.gpu(), &[1]);
        let Settled { fields, progress } = staggered.solve(guess, &self.fields.phase, |iterate| {
            let imbalance = body.imbalance(&iterate.fields);
            let elastic_change = body.correction(&body.stiffness(&iterate.fields), &imbalance)?;
            let elastic = stride(body, iterate, &imbalance, &elastic_change.vector, &mut cutbacks);
            let drive = body.drive(&elastic, &self.history);
            let phase_imbalance = body.phase_imbalance(&iterate.fields.phase, &drive);
            let phase_change = body.phase_correction(&body.phase_system(&drive), &phase_imbalance)?;
            Ok(Sweep { elastic, elastic_change, phase_change })
        })?;
        Ok((Self { history: body.drive(&fields.elastic, &self.history), fields }, progress))
    }
}

/// The displacement after a Newton step at fixed damage. A crack that closes is far stiffer than its tangent
/// said, so the step is searched along. For `cutbacks`, see `fracture/lengths.wgsl`.
pub fn stride(
    body: &Body,
    iterate: &Iterate,
    imbalance: &Tensor,
    direction: &Tensor,
    cutbacks: &mut Tensor,
) -> Tensor {
    let (gpu, before) = (body.gpu(), std::mem::replace(cutbacks, Tensor::allocate(body.gpu(), &[1])));
    let lanes = Lanes::new(gpu, 4 * body.elastic_grid.nodes());
    let (sums, moved) = (gpu.allocate(4 * lanes.count), Tensor::allocate(gpu, direction.shape()));
    lanes
        .given_to(body.kernel(Program::FractureSlopes, &iterate.fields))
        .bind(Binding::Progress, &iterate.progress)
        .bind(Binding::Cutbacks, &before)
        .bind(Binding::Direction, direction)
        .bind(Binding::Imbalance, imbalance)
        .bind(Binding::Sums, &sums)
        .run(lanes.count);
    gpu.kernel(Program::FractureStride)
        .bind(Binding::Progress, &iterate.progress)
        .bind(Binding::Cutbacks, &before)
        .bind(Binding::Slopes, &sum_rows(&sums, 1, 4))
        .bind(Binding::Input, &iterate.fields.elastic)
        .bind(Binding::Direction, direction)
        .bind(Binding::Output, &moved)
        .bind(Binding::NewCutbacks, cutbacks)
        .run(moved.quads());
    moved
}
