//! The outer iteration over the two fields, with Anderson acceleration while it contracts and
//! over-relaxation while a crack runs (after Storvik et al., arXiv:2008.11787).

use std::collections::VecDeque;

use crate::dense::solve_positive_definite;
use crate::error::{Error, Result};
use crate::physics::linear::inner_products;
use crate::tensor::Tensor;

/// How many sweeps Anderson's method combines.
const MEMORY: usize = 4;
const OVER_RELAXATION: f64 = 1.6;
/// Over-relaxation ends after this many shrinking changes in a row.
const CALM_SWEEPS: usize = 3;

/// Displacement and damage, or their multipliers, or changes to either.
#[derive(Clone)]
pub struct Fields {
    pub elastic: Tensor,
    pub phase: Tensor,
}

impl Fields {
    /// `a * self + b * other`.
    pub fn combine(&self, a: f64, other: &Self, b: f64) -> Self {
        Self {
            elastic: self.elastic.combine(a, &other.elastic, b),
            phase: self.phase.combine(a, &other.phase, b),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Acceleration {
    None,
    /// For linear problems, which have one solution.
    Anderson,
    /// Anderson's method would also find unstable equilibria, so it stops when changes grow.
    Safeguarded,
}

pub struct Staggered {
    /// On each field's change in a sweep, relative to the field.
    pub tolerance: f64,
    pub max_sweeps: usize,
    pub acceleration: Acceleration,
}

/// A sweep's result, and the full change that it found before any relaxation.
pub struct Sweep {
    pub result: Fields,
    pub change: Fields,
}

struct Remembered {
    sweep: Sweep,
    /// Of its phase change with those of the sweeps before it and itself, newest first.
    products: Vec<f64>,
}

impl Staggered {
    /// Repeats `sweep(fields, relaxation)` until it changes nothing.
    pub fn solve(
        &self,
        mut fields: Fields,
        mut sweep: impl FnMut(&Fields, f64) -> Result<Sweep>,
    ) -> Result<Fields> {
        let mut memory: VecDeque<Remembered> = VecDeque::new();
        let (mut last_square, mut calm) = (f64::INFINITY, CALM_SWEEPS);
        for _ in 0..self.max_sweeps {
            let is_running = calm < CALM_SWEEPS;
            let newest = sweep(&fields, if is_running { OVER_RELAXATION } else { 1.0 })?;
            let Sweep { result, change } = &newest;
            let mut pairs: Vec<_> = [&result.elastic, &result.phase, &change.elastic, &change.phase]
                .map(|field| [field; 2])
                .into();
            pairs.extend(memory.iter().map(|earlier| [&change.phase, &earlier.sweep.change.phase]));
            let products = inner_products(&pairs)?;
            if (0..2).all(|field| products[field + 2] <= self.tolerance.powi(2) * products[field]) {
                return Ok(newest.result);
            }

            let grew = self.acceleration == Acceleration::Safeguarded && products[3] > last_square;
            (last_square, calm) = (products[3], if grew { 0 } else { calm + 1 });
            if grew || is_running || self.acceleration == Acceleration::None {
                memory.clear();
                fields = newest.result;
            } else {
                memory.push_front(Remembered { sweep: newest, products: products[3..].to_vec() });
                fields = mix(&memory);
                memory.truncate(MEMORY - 1);
            }
        }
        Err(Error::Numerical(format!(
            "the fracture solver did not converge in {} sweeps of one load step; raise fracture.max_sweeps or the tolerance",
            self.max_sweeps
        )))
    }
}

/// The affine combination of results whose combined change is least.
fn mix(memory: &VecDeque<Remembered>) -> Fields {
    let count = memory.len();
    // The ridge keeps the weights modest where single precision cannot tell the changes apart.
    let entry =
        |i: usize, j: usize| memory[i.min(j)].products[i.abs_diff(j)] * if i == j { 1.0 + 1e-5 } else { 1.0 };
    let newest = memory[0].sweep.result.clone();
    let Some(weights) = solve_positive_definite(entry, &vec![1.0; count]) else { return newest };
    let total: f64 = weights.iter().sum();
    // Adding differences keeps the held nodes exactly where they are.
    memory.iter().zip(weights).skip(1).fold(newest.clone(), |sum, (earlier, weight)| {
        sum.combine(1.0, &earlier.sweep.result.combine(1.0, &newest, -1.0), weight / total)
    })
}
