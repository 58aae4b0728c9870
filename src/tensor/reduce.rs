//! Sums, in a fixed order so that they repeat exactly.

use super::Tensor;
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Param, Program};

/// Sums [outer, rows, width] over its rows. The width is a multiple of four.
pub fn sum_rows(input: &impl AsRef<Buffer>, outer: usize, width: usize) -> Buffer {
    let mut sums = input.as_ref().clone();
    let gpu = input.as_ref().gpu();
    let slice_rows = gpu.by_schedule(1024, 32);
    let mut rows = sums.size() / (outer * width);
    while rows > 1 {
        let slices = rows.div_ceil(slice_rows);
        let output = gpu.allocate(outer * slices * width);
        let kernel = gpu.kernel(Program::TensorSumRows).set(Param::Rows, rows).set(Param::Groups, width / 4);
        let kernel = kernel
            .set(Param::SliceRows, slice_rows)
            .bind(Binding::Input, &sums)
            .bind(Binding::Output, &output);
        let kernel = if rows > 16 { kernel.heavy(100 * slice_rows) } else { kernel };
        kernel.run(output.size() / 4);
        (sums, rows) = (output, slices);
    }
    sums
}

impl Tensor {
    /// Reads the sum of each entry of the first axis.
    pub fn read_image_sums(&self) -> Result<Vec<f64>> {
        assert!(self.size().is_multiple_of(4 * self.shape[0]));
        let sums = self.gpu().read(&sum_rows(self, self.shape[0], 4))?;
        Ok(sums.chunks(4).map(|quad| quad.iter().copied().map(f64::from).sum()).collect())
    }
}
