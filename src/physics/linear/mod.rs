//! Symmetric positive definite systems on a grid of nodes, or on a mesh.

mod aggregation;
mod cg;
mod multigrid;
mod products;
mod sparse;
mod stencil;

use serde::{Deserialize, Serialize};

pub use aggregation::Aggregation;
pub use cg::{Operator, Preconditioner, Tolerance, conjugate_gradient};
pub use multigrid::Multigrid;
pub use products::inner_products;
pub use sparse::Laplacian;
#[cfg(feature = "internals")]
pub use sparse::Sparse;
pub use stencil::{Grid, Jacobi, Stencil};

use crate::error::Result;
use crate::tensor::Tensor;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Preconditioning {
    Jacobi,
    Multigrid,
}

/// A matrix with its preconditioner, ready for any number of right-hand sides.
pub struct System {
    matrix: Stencil,
    preconditioner: Box<dyn Preconditioner>,
}

impl System {
    pub fn new(matrix: Stencil, preconditioning: Preconditioning) -> Self {
        let preconditioner: Box<dyn Preconditioner> = match preconditioning {
            Preconditioning::Jacobi => Box::new(Jacobi::new(&matrix)),
            Preconditioning::Multigrid => Box::new(Multigrid::new(&matrix)),
        };
        Self { matrix, preconditioner }
    }

    pub fn matrix(&self) -> &Stencil {
        &self.matrix
    }

    pub fn solve(&self, rhs: &Tensor, tolerance: Tolerance) -> Result<cg::Solution> {
        conjugate_gradient(&self.matrix, self.preconditioner.as_ref(), rhs, tolerance)
    }
}
