//! The twins' array type.

use foam_wgpu::internals::gpu::Gpu;
use foam_wgpu::internals::random::{Purpose, stream};
use foam_wgpu::internals::tensor::Tensor;
use rand::RngExt;

#[derive(Debug, Clone, PartialEq)]
pub struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

impl Array {
    pub fn new(shape: &[usize], values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        assert_eq!(values.len(), shape.iter().product::<usize>());
        Self { shape: shape.to_vec(), values }
    }

    pub fn from_fn<const RANK: usize>(shape: [usize; RANK], value: impl Fn([usize; RANK]) -> f64) -> Self {
        let position = |mut index: usize| {
            let mut position = [0; RANK];
            for axis in (0..RANK).rev() {
                position[axis] = index % shape[axis];
                index /= shape[axis];
            }
            position
        };
        Self::new(&shape, (0..shape.iter().product()).map(|index| value(position(index))))
    }

    /// Uniform in (-1, 1), and exact in single precision.
    pub fn random(shape: &[usize], seed: u64) -> Self {
        let mut rng = stream(seed, Purpose::Foam, 0);
        Self::new(
            shape,
            (0..shape.iter().product()).map(|_: usize| f64::from(rng.random_range(-1.0_f32..1.0))),
        )
    }

    pub fn dims<const RANK: usize>(&self) -> [usize; RANK] {
        self.shape[..].try_into().unwrap()
    }

    /// Images as volumes of one slice, and the weights of either likewise.
    pub fn as_volumes(&self, slice_axis: usize) -> Self {
        let mut shape = self.shape.clone();
        shape.splice(slice_axis..slice_axis, (shape.len() == 4).then_some(1));
        Self { shape, values: self.values.clone() }
    }

    /// Undoes that for images, if the other is of images.
    pub fn ranked_like(mut self, other: &Self) -> Self {
        self.shape.drain(1..6 - other.shape.len());
        self
    }

    /// Images or volumes as [batch, pixels, channels].
    pub fn as_lists(&self) -> Self {
        let (batch, channels) = (self.shape[0], self.shape[self.shape.len() - 1]);
        Self::new(&[batch, self.values.len() / (batch * channels), channels], self.values.clone())
    }

    /// Undoes that, with the sides of the other.
    pub fn shaped_like(self, other: &Self) -> Self {
        Self::new(&[&other.shape[..other.shape.len() - 1], &self.shape[2..]].concat(), self.values)
    }

    pub fn at<const RANK: usize>(&self, position: [usize; RANK]) -> f64 {
        self.values[position.iter().zip(&self.shape).fold(0, |index, (at, side)| index * side + at)]
    }

    pub fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(&self.shape, self.values.iter().copied().map(function))
    }

    pub fn zip(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        assert_eq!(self.values.len(), other.values.len());
        Self::new(&self.shape, self.values.iter().zip(&other.values).map(|(&a, &b)| function(a, b)))
    }

    pub fn dot(&self, other: &Self) -> f64 {
        self.zip(other, |a, b| a * b).values.iter().sum()
    }

    pub fn singles(&self) -> Vec<f32> {
        self.values.iter().map(|&value| value as f32).collect()
    }

    pub fn upload(&self, gpu: &Gpu) -> Tensor {
        Tensor::upload(gpu, &self.singles(), &self.shape)
    }

    pub fn read(tensor: &Tensor) -> Self {
        Self::new(tensor.shape(), tensor.read().unwrap().into_iter().map(f64::from))
    }
}

impl Array {
    /// The mesh of a [rows, columns] image.
    pub fn mesh(&self) -> crate::Mesh {
        let [rows, columns] = self.dims();
        crate::Mesh(foam_wgpu::Size { rows, columns })
    }
}
