//! The adjoint of the coupled equations, one load step at a time from the last.
//!
//! With force balance R_u and phase-field equation R_d, the Lagrangian is the sum over steps of
//! lambda . R_u + mu . R_d. The reaction is R_u on the top row, so lambda is held there at the
//! reaction's cotangent. The coupled Jacobian is not symmetric where the history is inactive, but
//! its diagonal blocks are, so it is solved by accelerated block iteration with CG on each.

use super::body::Body;
use super::equilibrium::Equilibrium;
use super::fields::Fields;
use super::staggered::{Acceleration, Iterate, Staggered, Sweep};
use crate::error::Result;
use crate::gpu::{Binding, Param, Program};
use crate::physics::linear::Operator;
use crate::tensor::Tensor;

/// The fewest that a load step usually takes.
const EXPECTED_SWEEPS: usize = 4;

/// The derivative of `cotangent . forces` by the density. Both lists start with the unloaded state.
pub fn density_gradient(body: &Body, path: &[Equilibrium], cotangent: &[f64]) -> Result<Tensor> {
    let gpu = body.gpu();
    let gradient = Tensor::zeros(gpu, body.density.shape());
    // The problem is linear, so it is solved for a cotangent of order one.
    let unit = cotangent.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    let mut from_later = Tensor::zeros(gpu, &body.point_shape());
    let mut multipliers = Equilibrium::unloaded(body).fields;
    let mut lift = 0.0;
    for index in (1..path.len()).rev() {
        let step = Step {
            body,
            now: &path[index],
            earlier_history: &path[index - 1].history,
            from_later: &from_later,
        };
        // The step's own displacement is a balanced way to move the top row to its new value.
        let (wanted, load) = (cotangent[index] / unit, index as f64 / (path.len() - 1) as f64);
        multipliers.elastic =
            multipliers.elastic.combine(1.0, &step.now.fields.elastic, (wanted - lift) / load);
        lift = wanted;
        multipliers = step.solve(multipliers)?;

        let shares = step.history_shares(&multipliers.phase);
        body.kernel(Program::FractureAdjointDensity, &step.now.fields)
            .set(Param::DriveScale, body.drive_scale())
            .bind(Binding::Multiplier, &multipliers.elastic)
            .bind(Binding::ByEnergy, &shares.by_energy)
            .bind(Binding::Gradient, &gradient)
            .run(gradient.size());
        from_later = shares.to_earlier;
    }
    Ok(gradient.scale(unit * body.force_unit_n()))
}

struct Step<'a> {
    body: &'a Body,
    now: &'a Equilibrium,
    earlier_history: &'a Tensor,
    /// The cotangent that later steps give this step's history.
    from_later: &'a Tensor,
}

/// Where the cotangent of a step's history goes.
struct HistoryShares {
    by_energy: Tensor,
    to_earlier: Tensor,
}

impl Step<'_> {
    fn solve(&self, guess: Fields) -> Result<Fields> {
        let (body, state) = (self.body, &self.now.fields);
        let (stiffness, phase_system) = (body.stiffness(state), body.phase_system(&self.now.history));
        let staggered = Staggered {
            tolerance: body.settings.adjoint_tolerance,
            max_sweeps: body.settings.max_sweeps,
            max_iterations: body.settings.max_iterations,
            acceleration: Acceleration::Anderson,
            expected_sweeps: EXPECTED_SWEEPS,
        };
        let sweep = |Iterate { fields: multipliers, .. }: &Iterate| {
            let by_energy = self.history_shares(&multipliers.phase).by_energy;
            let kernel =
                body.kernel(Program::FractureAdjointForce, state).set(Param::DriveScale, body.drive_scale());
            let imbalance = body.elastic_grid.vector(
                kernel.bind(Binding::Multiplier, &multipliers.elastic).bind(Binding::ByEnergy, &by_energy),
            );
            let elastic_change = body.correction(&stiffness, &imbalance)?;
            let elastic = multipliers.elastic.plus(&elastic_change.vector);

            let load = body.phase_grid.vector(
                body.kernel(Program::FractureAdjointPhase, state).bind(Binding::Multiplier, &elastic),
            );
            let phase_change = body.phase_correction(
                &phase_system,
                &load.minus(&phase_system.matrix().apply(&multipliers.phase)),
            )?;
            Ok(Sweep { elastic, elastic_change, phase_change })
        };
        Ok(staggered.solve(guess, &state.phase, sweep)?.fields)
    }

    fn history_shares(&self, phase_multiplier: &Tensor) -> HistoryShares {
        let body = self.body;
        let [by_energy, to_earlier] = [(); 2].map(|()| Tensor::allocate(body.gpu(), &body.point_shape()));
        body.damaged(
            body.phase_grid.kernel(body.gpu(), Program::FractureAdjointHistory),
            &self.now.fields.phase,
        )
        .bind(Binding::PhaseMultiplier, phase_multiplier)
        .bind(Binding::History, &self.now.history)
        .bind(Binding::EarlierHistory, self.earlier_history)
        .bind(Binding::FromLater, self.from_later)
        .bind(Binding::ByEnergy, &by_energy)
        .bind(Binding::ToEarlier, &to_earlier)
        .run(body.density.size());
        HistoryShares { by_energy, to_earlier }
    }
}
