//! A symmetric V-cycle for a sparse matrix: smoothed aggregation, after Vaněk, Mandel and Brezina.
//! The host finds the levels, and the device cycles through them.

use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::Preconditioner;
use super::sparse::Sparse;
use crate::gpu::Gpu;
use crate::physics::upload_each;
use crate::tensor::Tensor;

/// A level with no more unknowns is inverted.
const COARSEST: usize = 64;
/// Two unknowns belong together if their entry is this share of the larger diagonal. That keeps
/// the two phases apart.
const STRENGTH: f64 = 0.06;
/// Jacobi weights are this over the sum of a row's sizes; under 2, no mode grows.
const SMOOTHING: f64 = 1.6;
/// Keeps the coarsest matrix invertible where it has unknowns that nothing holds.
const RIDGE: f64 = 1e-9;

pub struct Aggregation {
    /// Finest first.
    levels: Vec<Level<Tensor, Sparse>>,
    inverse: Sparse,
}

/// With D the weights, A the matrix and P the interpolation.
struct Level<Vector, Matrix> {
    weights: Vector,
    /// I - D A.
    sweep: Matrix,
    /// The transpose of (I - D A) P, which makes the defect and its restriction one product.
    restriction: Matrix,
    interpolation: Matrix,
}

type HostLevel = Level<Vec<f64>, CsrMatrix<f64>>;

/// One design's levels, on the host.
pub struct Coarsening {
    levels: Vec<HostLevel>,
    inverse: CsrMatrix<f64>,
}

impl Coarsening {
    /// The first interpolation is given, and an unknown with an empty row stays zero.
    pub fn new(mut matrix: CsrMatrix<f64>, first: CsrMatrix<f64>) -> Self {
        let (mut levels, mut given) = (Vec::new(), Some(first));
        while given.is_some() || matrix.nrows() > COARSEST {
            let weight = |sum: f64| if sum > 0.0 { SMOOTHING / sum } else { 0.0 };
            let weights: Vec<f64> = matrix
                .row_iter()
                .map(|row| weight(row.values().iter().map(|value| value.abs()).sum()))
                .collect();
            let mut sweep = matrix.clone();
            for (row, column, value) in sweep.triplet_iter_mut() {
                *value = f64::from(row == column) - weights[row] * *value;
            }
            let interpolation = given.take().unwrap_or_else(|| &sweep * aggregates(&matrix));
            let transposed = interpolation.transpose();
            let applied = &matrix * &interpolation;
            let mut smoothed = applied.clone();
            smoothed.triplet_iter_mut().for_each(|(row, _, value)| *value *= weights[row]);
            levels.push(Level {
                weights,
                sweep,
                restriction: (&interpolation - smoothed).transpose(),
                interpolation,
            });
            matrix = transposed * applied;
        }
        let mut dense = DMatrix::from(&matrix);
        for at in 0..dense.nrows() {
            dense[(at, at)] = if dense[(at, at)] > 0.0 { dense[(at, at)] * (1.0 + RIDGE) } else { 1.0 };
        }
        let diagonal = DMatrix::from_diagonal(&dense.diagonal().map(f64::recip));
        let inverse = dense.cholesky().map_or(diagonal, |factors| factors.inverse());
        Self { levels, inverse: CsrMatrix::from(&inverse) }
    }

    /// Adds levels that change nothing.
    fn deepen(&mut self, depth: usize) {
        let same = || CsrMatrix::identity(self.inverse.nrows());
        let idle = || Level {
            weights: vec![0.0; self.inverse.nrows()],
            sweep: same(),
            restriction: same(),
            interpolation: same(),
        };
        self.levels.resize_with(depth, idle);
    }
}

impl Aggregation {
    /// One coarsening for each design of the handle.
    pub fn new(gpu: &Gpu, mut designs: Vec<Coarsening>) -> Self {
        let depth = designs.iter().map(|design| design.levels.len()).fold(0, usize::max);
        designs.iter_mut().for_each(|design| design.deepen(depth));
        let level = |at: usize| {
            let each = || designs.iter().map(|design| &design.levels[at]);
            let sparse = |matrix: fn(&HostLevel) -> &CsrMatrix<f64>| {
                Sparse::new(gpu, &Vec::from_iter(each().map(matrix)))
            };
            Level {
                weights: upload_each(gpu, each().map(|level| &level.weights)),
                sweep: sparse(|level| &level.sweep),
                restriction: sparse(|level| &level.restriction),
                interpolation: sparse(|level| &level.interpolation),
            }
        };
        let inverses = Vec::from_iter(designs.iter().map(|design| &design.inverse));
        Self { levels: (0..depth).map(level).collect(), inverse: Sparse::new(gpu, &inverses) }
    }

    fn cycle(&self, depth: usize, rhs: &Tensor) -> Tensor {
        let Some(level) = self.levels.get(depth) else { return self.inverse.times(rhs) };
        let correction = self.cycle(depth + 1, &level.restriction.times(rhs));
        let corrected = level.interpolation.times_plus(&correction, &level.weights, rhs);
        level.sweep.times_plus(&corrected, &level.weights, rhs)
    }
}

/// A column of ones for each group of strongly tied unknowns. There are at most half as many
/// groups as unknowns, since one without such ties is left to the smoother or joins its nearest.
fn aggregates(matrix: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    let count = matrix.nrows();
    let diagonal: Vec<f64> =
        (0..count).map(|at| matrix.get_entry(at, at).map_or(0.0, |entry| entry.into_value())).collect();
    let mut ties = vec![Vec::new(); count];
    for (row, column, &value) in
        matrix.triplet_iter().filter(|&(row, column, &value)| row != column && value < 0.0)
    {
        ties[row].push((column, -value / diagonal[row].max(diagonal[column])));
    }
    let (mut groups, mut made) = (vec![None; count], 0);
    for (seed, ties) in ties.iter().enumerate() {
        let strong = || ties.iter().filter(|(_, strength)| *strength >= STRENGTH).map(|&(other, _)| other);
        if strong().next().is_some() && strong().chain([seed]).all(|member| groups[member].is_none()) {
            strong().chain([seed]).for_each(|member| groups[member] = Some(made));
            made += 1;
        }
    }
    let mut ones = CooMatrix::new(count, made.max(1));
    for (unknown, ties) in ties.iter().enumerate() {
        let grouped = ties.iter().filter_map(|&(other, strength)| Some((groups[other]?, strength)));
        let nearest = || grouped.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(group, _)| group);
        if let Some(group) = groups[unknown].or_else(nearest) {
            ones.push(unknown, group, 1.0);
        }
    }
    CsrMatrix::from(&ones)
}

impl Preconditioner for Aggregation {
    fn precondition(&self, residual: &Tensor) -> Tensor {
        self.cycle(0, residual)
    }

    fn steps_between_checks(&self) -> usize {
        4
    }
}
