//! A symmetric V-cycle: Jacobi smoothing, bilinear transfers and Galerkin coarse operators.

use super::{Preconditioner, Stencil};
use crate::gpu::{Binding, Program};
use crate::tensor::Tensor;

/// A grid with no more cells than this on a side is only smoothed.
const COARSEST_CELLS: usize = 2;

pub struct Multigrid {
    /// Finest first.
    levels: Vec<Stencil>,
}

impl Multigrid {
    pub fn new(matrix: &Stencil) -> Self {
        let coarser = |level: &Stencil| {
            (level.grid.cells.rows.max(level.grid.cells.columns) > COARSEST_CELLS).then(|| level.coarsen())
        };
        Self { levels: std::iter::successors(Some(matrix.clone()), coarser).collect() }
    }
}

fn cycle(levels: &[Stencil], rhs: &Tensor) -> Tensor {
    let (level @ Stencil { grid, weights, .. }, coarser) = levels.split_first().expect("there is a level");
    if coarser.is_empty() {
        return weights.multiply(rhs);
    }
    let gpu = rhs.gpu();
    let defect = grid
        .vector(level.kernel(Program::LinearDefect).bind(Binding::Weights, weights).bind(Binding::Rhs, rhs));
    let coarse_rhs =
        grid.coarser().vector(grid.kernel(gpu, Program::LinearRestrict).bind(Binding::Input, &defect));
    let correction = cycle(coarser, &coarse_rhs);
    let prolong =
        grid.kernel(gpu, Program::LinearProlong).bind(Binding::Weights, weights).bind(Binding::Rhs, rhs);
    let corrected = grid.vector(prolong.bind(Binding::Correction, &correction));
    grid.vector(
        level
            .kernel(Program::LinearSmooth)
            .bind(Binding::Weights, weights)
            .bind(Binding::Rhs, rhs)
            .bind(Binding::Input, &corrected),
    )
}

impl Preconditioner for Multigrid {
    fn precondition(&self, residual: &Tensor) -> Tensor {
        cycle(&self.levels, residual)
    }

    fn steps_between_checks(&self) -> usize {
        2
    }
}
