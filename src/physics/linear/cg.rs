//! Preconditioned conjugate gradients. The scalars stay on the device, and the host looks at the
//! residual only between runs of steps.

use super::products::Lanes;
use crate::error::{Error, Result};
use crate::tensor::{Tensor, sum_rows};

const MAX_STEPS_BETWEEN_CHECKS: usize = 64;
/// The kernel treats smaller products as zero.
const NEGLIGIBLE: f64 = 1e-28;

/// A symmetric positive definite matrix.
pub trait Operator {
    fn apply(&self, vector: &Tensor) -> Tensor;
}

/// A symmetric positive definite stand-in for an operator's inverse.
pub trait Preconditioner {
    fn precondition(&self, residual: &Tensor) -> Tensor;

    /// The fewest steps that are worth a readback.
    fn steps_between_checks(&self) -> usize;
}

/// CG stops once the residual's preconditioned norm meets either bound.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    /// As a share of the first norm.
    pub relative: f64,
    pub absolute: f64,
    pub max_iterations: usize,
    /// The setting behind `max_iterations`, for the error message.
    pub setting: &'static str,
}

pub struct Solution {
    pub vector: Tensor,
    pub iterations: usize,
    /// The preconditioned norm of the right-hand side.
    pub first_norm: f64,
}

struct State {
    solution: Tensor,
    residual: Tensor,
    direction: Tensor,
    applied_direction: Tensor,
    /// See `linear/cg_update.wgsl`.
    progress: Tensor,
}

/// Solves `operator x = rhs`, starting from zero.
pub fn conjugate_gradient(
    operator: &dyn Operator,
    preconditioner: &dyn Preconditioner,
    rhs: &Tensor,
    tolerance: Tolerance,
) -> Result<Solution> {
    let zero = Tensor::zeros(rhs.gpu(), rhs.shape());
    let mut state = State {
        residual: rhs.clone(),
        solution: zero.clone(),
        direction: zero.clone(),
        applied_direction: zero,
        progress: Tensor::zeros(rhs.gpu(), &[4]),
    };
    let shortest_run = preconditioner.steps_between_checks();
    let (mut iterations, mut run) = (0, shortest_run + 1);
    loop {
        for _ in 0..run.min(tolerance.max_iterations - iterations) {
            state = step(operator, preconditioner, &state);
            iterations += 1;
        }
        let progress = state.progress.read()?;
        let [norm, first_norm] = [progress[1], progress[2]].map(|square| f64::from(square).abs().sqrt());
        let goal = (tolerance.relative * first_norm).max(tolerance.absolute).max(NEGLIGIBLE.sqrt());
        if !progress.iter().all(|value| value.is_finite()) {
            return Err(Error::Numerical(
                "the linear solver met a non-finite value; the material settings are too extreme".into(),
            ));
        }
        if norm <= goal {
            return Ok(Solution { vector: state.solution, iterations, first_norm });
        }
        if iterations >= tolerance.max_iterations {
            return Err(Error::Numerical(format!(
                "the linear solver did not converge in {iterations} iterations (residual {:.1e} of its start); raise {}",
                norm / first_norm,
                tolerance.setting
            )));
        }
        // Aim the next check at where the rate so far says the goal will be met, but no further
        // than doubles the work: CG tends to speed up.
        let rate = (first_norm / norm).ln().max(1e-9) / (iterations - 1) as f64;
        run = (((norm / goal).ln() / rate).ceil() as usize)
            .min(iterations)
            .clamp(shortest_run, MAX_STEPS_BETWEEN_CHECKS);
    }
}

fn step(operator: &dyn Operator, preconditioner: &dyn Preconditioner, state: &State) -> State {
    let gpu = state.residual.gpu();
    let lanes = Lanes::new(gpu, state.residual.size());
    let preconditioned = preconditioner.precondition(&state.residual);
    let applied = operator.apply(&preconditioned);
    let kernel = |name| {
        lanes
            .kernel(gpu, name)
            .bind("residual", &state.residual)
            .bind("preconditioned", &preconditioned)
            .bind("applied", &applied)
            .bind("direction", &state.direction)
            .bind("applied_direction", &state.applied_direction)
    };

    let mut sums = gpu.allocate(4 * lanes.count);
    kernel("linear/cg_products").bind("sums", &sums).run(lanes.count);
    // A software adapter has so few lanes that each can add the sums itself, and save a dispatch.
    if gpu.by_schedule(false, true) {
        sums = sum_rows(&sums, 1, 4);
    }

    let vector = || Tensor::allocate(gpu, state.residual.shape());
    let next = State {
        solution: vector(),
        residual: vector(),
        direction: vector(),
        applied_direction: vector(),
        progress: Tensor::allocate(gpu, &[4]),
    };
    kernel("linear/cg_update")
        .set("partial_sums", sums.size() / 4)
        .bind("sums", &sums)
        .bind("solution", &state.solution)
        .bind("progress", &state.progress)
        .bind("new_residual", &next.residual)
        .bind("new_direction", &next.direction)
        .bind("new_applied_direction", &next.applied_direction)
        .bind("new_solution", &next.solution)
        .bind("new_progress", &next.progress)
        .run(lanes.count);
    next
}
