//! The foams that a prior learns from.

use std::ops::Range;

use rand::{Rng, RngExt};

use crate::digest::sha256;
use crate::error::{Result, require};
use crate::foam::{Foam, Size};

/// Binary foams of one size. The last few are held out of training.
pub struct TrainingSet {
    size: Size,
    solid: Vec<bool>,
    is_periodic: bool,
}

impl TrainingSet {
    /// The foams must have the same size. Grey ones are thresholded at one half.
    pub fn new(foams: impl IntoIterator<Item = Foam>) -> Result<Self> {
        let mut set = Self { size: Size::square(1), solid: Vec::new(), is_periodic: true };
        for foam in foams {
            require!(
                set.solid.is_empty() || foam.size() == set.size,
                "the foams differ in size: {} and {}",
                set.size,
                foam.size()
            );
            set.size = foam.size();
            set.is_periodic &= foam.is_periodic();
            set.solid.extend(foam.mask());
        }
        require!(
            set.count() >= 2,
            "training needs at least 2 foams, since one is held out; found {}",
            set.count()
        );
        Ok(set)
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn is_periodic(&self) -> bool {
        self.is_periodic
    }

    pub fn count(&self) -> usize {
        self.solid.len() / self.size.pixels()
    }

    /// A tenth of the foams, and at most 64.
    pub fn held_out(&self) -> Range<usize> {
        self.count() - (self.count() / 10).clamp(1, 64)..self.count()
    }

    pub fn sha256(&self) -> String {
        sha256(bytemuck::cast_slice(&self.solid))
    }

    /// Foam `index` as -1 and 1.
    pub(super) fn image(&self, index: usize) -> Vec<f32> {
        let pixels = &self.solid[index * self.size.pixels()..][..self.size.pixels()];
        pixels.iter().map(|&solid| if solid { 1.0 } else { -1.0 }).collect()
    }

    /// A random training foam, turned and mirrored at random if asked. A cell is also shifted.
    pub(super) fn draw(&self, rng: &mut impl Rng, augment: bool) -> Vec<f32> {
        let image = self.image(rng.random_range(0..self.held_out().start));
        let Size { rows, columns } = self.size;
        let [flip_rows, flip_columns, transpose] = [(); 3].map(|()| rng.random::<bool>() && augment);
        let [down, across] = [rows, columns]
            .map(|side| if augment && self.is_periodic { rng.random_range(0..side) } else { 0 });
        let source = |pixel: usize| {
            let pixel = (pixel / columns + down) % rows * columns + (pixel + across) % columns;
            let row = if flip_rows { rows - 1 - pixel / columns } else { pixel / columns };
            let column = if flip_columns { columns - 1 - pixel % columns } else { pixel % columns };
            if transpose && rows == columns { column * columns + row } else { row * columns + column }
        };
        (0..image.len()).map(|pixel| image[source(pixel)]).collect()
    }
}
