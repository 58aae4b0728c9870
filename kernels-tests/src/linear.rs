//! Twins of `shaders/linear`, on dense matrices.

use foam_wgpu::Size;

use crate::Array;

pub fn apply(matrix: &Array, vector: &[f64]) -> Vec<f64> {
    matrix.values.chunks(vector.len()).map(|row| inner_product(row, vector)).collect()
}

pub fn inner_product(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

pub fn add(first: &[f64], factor: f64, second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a + factor * b).collect()
}

fn transpose(matrix: &Array) -> Array {
    Array::from_fn([matrix.shape[1], matrix.shape[0]], |[i, j]| matrix.at([j, i]))
}

fn product(left: &Array, right: &Array) -> Array {
    Array::from_fn([left.shape[0], right.shape[1]], |[i, j]| {
        (0..left.shape[1]).map(|k| left.at([i, k]) * right.at([k, j])).sum()
    })
}

/// Gaussian elimination. An unknown with an empty row stays zero.
pub fn solve(matrix: &Array, rhs: &[f64]) -> Vec<f64> {
    let count = rhs.len();
    let mut rows: Vec<Vec<f64>> =
        matrix.values.chunks(count).zip(rhs).map(|(row, &value)| [row, &[value]].concat()).collect();
    for pivot in 0..count {
        let line = rows[pivot].clone();
        for row in (0..count).filter(|&row| row != pivot && line[pivot] != 0.0) {
            rows[row] = add(&rows[row], -rows[row][pivot] / line[pivot], &line);
        }
    }
    (0..count)
        .map(|row| if rows[row][row] == 0.0 { 0.0 } else { rows[row][count] / rows[row][row] })
        .collect()
}

/// The twin of `cg_products` and `cg_update`: textbook preconditioned CG.
pub fn conjugate_gradient(
    matrix: &Array,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    rhs: &[f64],
    steps: usize,
) -> Vec<f64> {
    let (mut solution, mut residual, mut direction) = (vec![0.0; rhs.len()], rhs.to_vec(), precondition(rhs));
    let mut square = inner_product(&residual, &direction);
    for _ in 0..steps {
        let applied = apply(matrix, &direction);
        let alpha = square / inner_product(&direction, &applied);
        (solution, residual) = (add(&solution, alpha, &direction), add(&residual, -alpha, &applied));
        let (preconditioned, last) = (precondition(&residual), square);
        square = inner_product(&residual, &preconditioned);
        direction = add(&preconditioned, square / last, &direction);
    }
    solution
}

fn coarser(cells: Size) -> Size {
    Size { rows: cells.rows.div_ceil(2), columns: cells.columns.div_ceil(2) }
}

/// Bilinear interpolation from the next coarser grid; its transpose is the twin of `restrict`.
pub fn prolong(cells: Size, unknowns: usize) -> Array {
    let coarse = coarser(cells);
    let floats = |cells: Size| unknowns * (cells.rows + 1) * (cells.columns + 1);
    let hat = |fine: usize, coarse: usize| (1.0 - fine.abs_diff(2 * coarse) as f64 / 2.0).max(0.0);
    Array::from_fn([floats(cells), floats(coarse)], |[i, j]| {
        let (fine, node, across, coarse_across) =
            (i / unknowns, j / unknowns, cells.columns + 1, coarse.columns + 1);
        f64::from(i % unknowns == j % unknowns)
            * hat(fine / across, node / coarse_across)
            * hat(fine % across, node % coarse_across)
    })
}

pub fn coarsen(matrix: &Array, interpolation: &Array) -> Array {
    product(&transpose(interpolation), &product(matrix, interpolation))
}

/// The residual times the Jacobi weights of `stencil_out`.
pub fn smooth(matrix: &Array, residual: &[f64]) -> Vec<f64> {
    let weighted = |(row, values): (usize, &[f64])| match values[row] {
        0.0 => 0.0,
        diagonal => {
            residual[row] / (diagonal / 0.7).max(values.iter().map(|value| value.abs()).sum::<f64>() / 1.9)
        }
    };
    matrix.values.chunks(residual.len()).enumerate().map(weighted).collect()
}

/// The twin of `defect`, `restrict`, `prolong` and `smooth` together.
pub fn v_cycle(matrix: &Array, cells: Size, unknowns: usize, rhs: &[f64]) -> Vec<f64> {
    let smoothed = smooth(matrix, rhs);
    if cells.rows.max(cells.columns) <= 2 {
        return smoothed;
    }
    let full = prolong(cells, unknowns);
    let interpolation =
        Array::from_fn(full.dims(), |[i, j]| f64::from(matrix.at([i, i]) != 0.0) * full.at([i, j]));
    let defect = |guess: &[f64]| add(rhs, -1.0, &apply(matrix, guess));
    let coarse_rhs = apply(&transpose(&interpolation), &defect(&smoothed));
    let correction = v_cycle(&coarsen(matrix, &interpolation), coarser(cells), unknowns, &coarse_rhs);
    let corrected = add(&smoothed, 1.0, &apply(&interpolation, &correction));
    add(&corrected, 1.0, &smooth(matrix, &defect(&corrected)))
}
