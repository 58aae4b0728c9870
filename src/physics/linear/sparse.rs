//! A sparse matrix on the device.

use nalgebra_sparse::CsrMatrix;

use super::Operator;
use crate::gpu::{Binding, Const, Gpu, Kernel, Program};
use crate::physics::upload_each;
use crate::tensor::Tensor;

/// See `linear/sparse.wgsl`.
pub struct Sparse {
    starts: Tensor,
    entries: Tensor,
}

/// A matrix whose rows sum to zero, applied to differences.
pub struct Laplacian(Sparse);

impl Sparse {
    /// One matrix for each design of the handle. The shorter ones get empty rows.
    pub fn new(gpu: &Gpu, matrices: &[&CsrMatrix<f64>]) -> Self {
        let rows = matrices.iter().map(|matrix| matrix.nrows()).fold(0, usize::max);
        let packed = |matrix: &&CsrMatrix<f64>| {
            let (mut starts, mut entries) = (vec![0.0], Vec::new());
            for row in matrix.row_iter() {
                let pairs = row.col_indices().iter().zip(row.values()).filter(|(_, value)| **value != 0.0);
                entries.extend(pairs.flat_map(|(&column, &value)| [column as f64, value]));
                entries.resize(entries.len().next_multiple_of(4), 0.0);
                starts.push((entries.len() / 4) as f64);
            }
            starts.resize(rows + 1, (entries.len() / 4) as f64);
            (starts, entries)
        };
        let (starts, entries): (Vec<_>, Vec<_>) = matrices.iter().map(packed).unzip();
        Self { starts: upload_each(gpu, starts.iter()), entries: upload_each(gpu, entries.iter()) }
    }

    fn run<'a>(&'a self, kernel: Kernel<'a>, input: &'a Tensor, [weights, rhs]: [&'a Tensor; 2]) -> Tensor {
        let output = Tensor::allocate(input.gpu(), &[self.starts.size() - 1]);
        kernel
            .bind(Binding::Entries, &self.entries)
            .bind(Binding::Starts, &self.starts)
            .bind(Binding::Input, input)
            .bind(Binding::Weights, weights)
            .bind(Binding::Rhs, rhs)
            .bind(Binding::Output, &output)
            .run(output.size());
        output
    }

    pub fn times(&self, input: &Tensor) -> Tensor {
        self.run(input.gpu().kernel(Program::LinearSparse), input, [input; 2])
    }

    /// The same, plus `weights` times `rhs` entry by entry.
    pub fn times_plus(&self, input: &Tensor, weights: &Tensor, rhs: &Tensor) -> Tensor {
        self.run(
            input.gpu().kernel(Program::LinearSparse).constant(Const::HasRhs, true),
            input,
            [weights, rhs],
        )
    }
}

impl Laplacian {
    pub fn new(gpu: &Gpu, matrices: &[CsrMatrix<f64>]) -> Self {
        let ties =
            Vec::from_iter(matrices.iter().map(|matrix| matrix.filter(|row, column, _| row != column)));
        Self(Sparse::new(gpu, &Vec::from_iter(&ties)))
    }
}

impl Operator for Laplacian {
    fn apply(&self, vector: &Tensor) -> Tensor {
        self.0.run(
            vector.gpu().kernel(Program::LinearSparse).constant(Const::Differences, true),
            vector,
            [vector; 2],
        )
    }
}
