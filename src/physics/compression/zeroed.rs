//! Buffers that a scatter adds to. On a GPU a clear would end the compute pass, so each is cleared ahead of time by a
//! kernel that runs anyway. Lavapipe clears far faster than it stores.

use std::cell::Cell;

use crate::gpu::{Buffer, Gpu};

#[derive(Default)]
pub struct Zeroed(Cell<Option<Buffer>>);

pub struct Turn {
    pub zeros: Buffer,
    /// On a GPU, the caller clears this before its next turn. Elsewhere it is a stand-in.
    pub next: Buffer,
}

impl Zeroed {
    pub fn take(&self, gpu: &Gpu, floats: usize) -> Turn {
        let next = gpu.allocate(gpu.by_schedule(1, floats));
        let cleared = self.0.replace(gpu.by_schedule(None, Some(next.clone())));
        Turn { zeros: cleared.unwrap_or_else(|| gpu.zeros(floats)), next }
    }
}
