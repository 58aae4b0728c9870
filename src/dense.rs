//! Linear systems of a handful of unknowns, on the host.

use nalgebra::{DMatrix, DVector};

/// Solves a symmetric system; `None` unless it is positive definite.
pub fn solve_positive_definite(entry: impl Fn(usize, usize) -> f64, rhs: &[f64]) -> Option<Vec<f64>> {
    let factors = DMatrix::from_fn(rhs.len(), rhs.len(), entry).cholesky()?;
    Some(factors.solve(&DVector::from_column_slice(rhs)).data.into())
}
