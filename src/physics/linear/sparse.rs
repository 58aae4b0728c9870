//! A sparse matrix on the device.

use nalgebra_sparse::CsrMatrix;

use super::Operator;
use crate::gpu::{Binding, Const, Gpu, Kernel, Program};
use crate::tensor::Tensor;

/// See `linear/sparse.wgsl`.
pub struct Sparse {
    starts: Tensor,
    entries: Tensor,
}

/// A matrix whose rows sum to zero, applied to differences.
pub struct Laplacian(Sparse);

impl Sparse {
    pub fn new(gpu: &Gpu, matrix: &CsrMatrix<f64>) -> Self {
        let (mut starts, mut entries) = (vec![0.0], Vec::new());
        for row in matrix.row_iter() {
            let pairs = row.col_indices().iter().zip(row.values()).filter(|(_, value)| **value != 0.0);
            entries.extend(pairs.flat_map(|(&column, &value)| [column as f32, value as f32]));
            entries.resize(entries.len().next_multiple_of(4), 0.0);
            starts.push((entries.len() / 4) as f32);
        }
        let [starts, entries] = [starts, entries].map(|values| Tensor::upload(gpu, &values, &[values.len()]));
        Self { starts, entries }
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
    pub fn new(gpu: &Gpu, matrix: &CsrMatrix<f64>) -> Self {
        Self(Sparse::new(gpu, &matrix.filter(|row, column, _| row != column)))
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
