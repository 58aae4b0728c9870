//! Tensors on the device, and each operation beside its backward rule.
//!
//! Images are [batch, rows, columns, channels], and volumes [batch, slices, rows, columns, channels]. The
//! network kernels move four channels at a time, so they need channel counts that are multiples of four. A wrong shape is a bug, and panics.

mod attention;
mod conv;
mod elementwise;
mod layout;
mod norm;
mod reduce;
mod tape;
mod tiles;

pub use conv::{ConvExtras, Padding, Stride};
pub use elementwise::Function;
pub use norm::Activation;
pub use reduce::sum_rows;
pub use tape::Tape;

use crate::error::Result;
use crate::gpu::{Buffer, Gpu};

/// An array of floats on the device. Clones share it.
#[derive(Clone)]
pub struct Tensor {
    buffer: Buffer,
    shape: Vec<usize>,
    /// Present when the tensor depends on something that a tape watches.
    origin: Option<tape::Origin>,
}

impl Tensor {
    pub fn new(buffer: Buffer, shape: &[usize]) -> Self {
        assert_eq!(buffer.size(), shape.iter().product::<usize>(), "a buffer does not fill {shape:?}");
        Self { buffer, shape: shape.to_vec(), origin: None }
    }

    pub fn upload(gpu: &Gpu, values: &[f32], shape: &[usize]) -> Self {
        Self::new(gpu.upload(values), shape)
    }

    /// A tensor for a kernel to fill.
    pub fn allocate(gpu: &Gpu, shape: &[usize]) -> Self {
        Self::new(gpu.allocate(shape.iter().product()), shape)
    }

    pub fn zeros(gpu: &Gpu, shape: &[usize]) -> Self {
        Self::new(gpu.zeros(shape.iter().product()), shape)
    }

    pub fn gpu(&self) -> &Gpu {
        self.buffer.gpu()
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub fn dims<const RANK: usize>(&self) -> [usize; RANK] {
        self.shape[..].try_into().unwrap_or_else(|_| panic!("{:?} is not of rank {RANK}", self.shape))
    }

    fn is_volume(&self) -> bool {
        self.shape.len() == 5
    }

    /// Images are volumes of one slice.
    fn volume_dims(&self) -> [usize; 5] {
        match self.shape[..] {
            [batch, rows, columns, channels] => [batch, 1, rows, columns, channels],
            _ => self.dims(),
        }
    }

    /// The length of the last axis.
    fn channels(&self) -> usize {
        self.shape[self.shape.len() - 1]
    }

    /// Of each image or volume.
    fn pixels(&self) -> usize {
        self.size() / (self.shape[0] * self.channels())
    }

    /// The shape of as many images or volumes, with each side changed.
    fn resized(&self, side: impl Fn(usize) -> usize, channels: usize) -> Vec<usize> {
        let sides = self.shape[1..self.shape.len() - 1].iter().copied().map(side);
        [self.shape[0]].into_iter().chain(sides).chain([channels]).collect()
    }

    /// The number of floats.
    pub fn size(&self) -> usize {
        self.buffer.size()
    }

    /// The number of `vec4f`s that cover the floats.
    pub fn quads(&self) -> usize {
        self.size().div_ceil(4)
    }

    /// One tensor for a batch of designs: see [`Gpu::for_designs`]. It is not on the tape.
    pub fn stack(parts: &[Self]) -> Self {
        let buffers: Vec<&Buffer> = parts.iter().map(Self::as_ref).collect();
        Self::new(parts[0].gpu().for_designs(parts.len()).stack(&buffers), &parts[0].shape)
    }

    /// One design's part of such a tensor.
    pub fn of_design(&self, design: usize) -> Self {
        Self::new(self.buffer.of_design(design), &self.shape)
    }

    pub fn read(&self) -> Result<Vec<f32>> {
        self.gpu().read(&self.buffer)
    }

    /// The same data, cut off from the tape.
    pub fn detach(&self) -> Self {
        Self { origin: None, ..self.clone() }
    }

    fn allocate_like(&self) -> Self {
        Self::allocate(self.gpu(), &self.shape)
    }
}

impl AsRef<Buffer> for Tensor {
    fn as_ref(&self) -> &Buffer {
        &self.buffer
    }
}
