//! The foam image, its generator and its statistics.

mod blur;
mod form;
mod hull;
mod lattice;
mod morphology;
mod voronoi;

use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) use form::SPECK_PIXELS;
pub use form::{Form, Tally};
pub use lattice::{Lattice, Offset};
pub use morphology::Morphology;
pub use voronoi::DatasetSettings;

use crate::error::{Result, require};

/// The size of an image in pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Size {
    /// The height.
    pub rows: usize,
    /// The width.
    pub columns: usize,
}

impl Size {
    /// A size with equal sides.
    pub const fn square(side: usize) -> Self {
        Self { rows: side, columns: side }
    }

    /// The number of pixels.
    pub const fn pixels(self) -> usize {
        self.rows * self.columns
    }

    /// With both sides this many times as long.
    pub(crate) const fn times(self, factor: usize) -> Self {
        Self { rows: factor * self.rows, columns: factor * self.columns }
    }

    /// Swaps the axes of an image of this size.
    pub(crate) fn transpose<T: Copy>(self, image: &[T]) -> Vec<T> {
        (0..self.pixels()).map(|at| image[at % self.rows * self.columns + at / self.rows]).collect()
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} rows x {} columns", self.rows, self.columns)
    }
}

/// A density per pixel, row by row from the top: 1 is solid and 0 is void.
#[derive(Debug, Clone, PartialEq)]
pub struct Foam {
    size: Size,
    density: Vec<f32>,
    is_periodic: bool,
}

impl Foam {
    /// Fails unless there is one density in [0, 1] for each pixel, and at least one pixel.
    pub fn new(size: Size, density: Vec<f32>) -> Result<Self> {
        require!(!density.is_empty(), "a foam needs at least one pixel");
        let fits = size.rows.checked_mul(size.columns) == Some(density.len());
        require!(fits, "{} densities do not fill {size}", density.len());
        require!(density.iter().all(|value| (0.0..=1.0).contains(value)), "densities must be from 0 to 1");
        Ok(Self { size, density, is_periodic: false })
    }

    pub(crate) fn from_mask(size: Size, solid: impl IntoIterator<Item = bool>) -> Self {
        let density: Vec<f32> = solid.into_iter().map(f32::from).collect();
        assert_eq!(density.len(), size.pixels());
        Self { size, density, is_periodic: false }
    }

    /// The same pixels as a cell that repeats in both directions, or as a foam that ends at its edges.
    #[must_use]
    pub fn periodic(self, is_periodic: bool) -> Self {
        Self { is_periodic, ..self }
    }

    /// Whether it is a cell that repeats.
    pub fn is_periodic(&self) -> bool {
        self.is_periodic
    }

    /// A piece of the pattern that it makes when it repeats, from its own top left corner.
    pub(crate) fn repeated(&self, size: Size) -> Self {
        let Size { rows, columns } = self.size;
        let density = |pixel: usize| {
            self.density[pixel / size.columns % rows * columns + pixel % size.columns % columns]
        };
        Self { size, density: (0..size.pixels()).map(density).collect(), is_periodic: false }
    }

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.size
    }

    pub(crate) fn lattice(&self) -> Lattice {
        Lattice::plane(self.size, self.is_periodic)
    }

    pub(crate) fn is_binary(&self) -> bool {
        self.density.iter().all(|&density| density == 0.0 || density == 1.0)
    }

    /// With this many solid rows above and below.
    pub(crate) fn padded(&self, rows: usize) -> Self {
        let pad = vec![1.0; rows * self.size.columns];
        let size = Size { rows: self.size.rows + 2 * rows, ..self.size };
        Self { size, density: [&pad[..], &self.density, &pad].concat(), is_periodic: false }
    }

    /// The densities, row by row from the top.
    pub fn density(&self) -> &[f32] {
        &self.density
    }

    /// The mean density.
    pub fn volume_fraction(&self) -> f64 {
        self.density.iter().copied().map(f64::from).sum::<f64>() / self.density.len() as f64
    }

    pub(crate) fn transposed(&self) -> Self {
        let size = Size { rows: self.size.columns, columns: self.size.rows };
        Self { size, density: self.size.transpose(&self.density), ..*self }
    }

    /// Which pixels are more solid than void.
    pub(crate) fn mask(&self) -> Vec<bool> {
        self.density.iter().map(|&density| density > 0.5).collect()
    }
}

/// Marks the `count` highest values. Ties go to the earlier pixel, so the count is exact.
pub(crate) fn highest(values: &[f64], count: usize) -> Vec<bool> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let mut mask = vec![false; values.len()];
    for &pixel in order.iter().take(count) {
        mask[pixel] = true;
    }
    mask
}

/// The most pixels in a set of foams: 65,536 foams of 64 x 64.
pub(crate) const MAX_STACK_PIXELS: usize = 1 << 28;
