//! Inner products of long vectors.

use crate::error::Result;
use crate::gpu::{Binding, Gpu, Kernel, Param, Program};
use crate::tensor::{Tensor, sum_rows};

/// How a vector is shared among invocations: see `linear/strided.wgsl`.
#[derive(Clone, Copy)]
pub struct Lanes {
    floats: usize,
    pub count: usize,
}

impl Lanes {
    /// On a GPU, the lanes are whole workgroups of this size.
    pub const WORKGROUP: usize = 256;
    const MAX_WORKGROUPS: usize = 128;

    pub fn new(gpu: &Gpu, floats: usize) -> Self {
        let workgroups = floats.div_ceil(4 * Self::WORKGROUP).min(Self::MAX_WORKGROUPS);
        Self {
            floats,
            count: gpu.by_schedule((floats.isqrt() / 24 * 8).max(16), workgroups * Self::WORKGROUP),
        }
    }

    pub fn given_to(self, kernel: Kernel<'_>) -> Kernel<'_> {
        kernel
            .set(Param::Floats, self.floats)
            .set(Param::Lanes, self.count)
            .heavy(100 * self.floats / self.count)
    }
}

/// The inner product of each pair, one design after another, with one readback for all.
pub fn inner_products(pairs: &[[&Tensor; 2]]) -> Result<Vec<f64>> {
    let gpu = pairs[0][0].gpu();
    let longest = Lanes::new(gpu, pairs.iter().map(|[first, _]| first.size()).fold(0, usize::max));
    let columns = pairs.len().next_multiple_of(4);
    let mut sums = gpu.allocate(longest.count * columns);
    for (column, [first, second]) in pairs.iter().enumerate() {
        assert_eq!(first.size(), second.size());
        let kernel =
            Lanes { floats: first.size(), ..longest }.given_to(gpu.kernel(Program::LinearInnerProduct));
        let kernel = kernel
            .set(Param::Column, column)
            .set(Param::Columns, columns)
            .bind(Binding::First, first)
            .bind(Binding::Second, second);
        kernel.bind(Binding::Sums, &sums).run(longest.count);
    }
    if !gpu.is_software() {
        sums = sum_rows(&sums, 1, columns);
    }
    let total =
        |table: &[f32], column: usize| table[column..].iter().step_by(columns).copied().map(f64::from).sum();
    let tables = gpu.read(&sums)?;
    Ok(tables
        .chunks(sums.size())
        .flat_map(|table| (0..pairs.len()).map(|column| total(table, column)))
        .collect())
}
