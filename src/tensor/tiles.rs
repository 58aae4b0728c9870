//! Dispatches the kernels that include `tensor/tiles.wgsl`.

use crate::gpu::Kernel;

const TILE_ROWS: usize = 64;
const TILE_COLUMNS: usize = 32;
const WORKGROUP: usize = 64;

/// The sizes of a matrix product, in floats.
#[derive(Clone, Copy)]
pub struct Extent {
    pub rows: usize,
    pub columns: usize,
    pub depth: usize,
}

impl Extent {
    pub fn workgroups(self) -> usize {
        self.rows.div_ceil(TILE_ROWS) * self.columns.div_ceil(TILE_COLUMNS)
    }

    pub fn run(self, kernel: Kernel<'_>, products: usize) {
        kernel
            .heavy(2 * self.depth * TILE_ROWS * TILE_COLUMNS / WORKGROUP)
            .run_groups(products * self.workgroups(), WORKGROUP);
    }
}
