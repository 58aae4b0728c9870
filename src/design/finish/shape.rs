//! A binary foam being edited, and the thinnest wall that it may have.
//!
//! A wall is thick enough where it is covered by solid squares of that side, which is to say that
//! a morphological opening by the square leaves it unchanged.

use crate::design::brief::Canvas;
use crate::foam::{Foam, SPECK_PIXELS, Size, regions};

#[derive(Clone)]
pub struct Shape<'a> {
    pub canvas: &'a Canvas,
    pub solid: Vec<bool>,
    pub wall: usize,
}

/// A block of pixels.
#[derive(Clone, Copy)]
pub struct Square {
    first: usize,
    side: usize,
    columns: usize,
}

impl Square {
    pub fn pixels(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.side * self.side).map(move |at| self.first + at / self.side * self.columns + at % self.side)
    }
}

impl Shape<'_> {
    pub fn size(&self) -> Size {
        self.canvas.size
    }

    pub fn foam(&self) -> Foam {
        Foam::from_mask(self.size(), self.solid.iter().copied())
    }

    pub fn is_free(&self, pixel: usize) -> bool {
        self.canvas.held[pixel].is_none()
    }

    /// The squares of this side that lie in the image and contain the pixel.
    pub fn squares_over(&self, pixel: usize, side: usize) -> impl Iterator<Item = Square> + use<> {
        let Size { rows, columns } = self.size();
        let starts = move |at: usize, length: usize| {
            (at + 1).saturating_sub(side)..(at + 1).min((length + 1).saturating_sub(side))
        };
        starts(pixel / columns, rows).flat_map(move |row| {
            starts(pixel % columns, columns).map(move |column| Square {
                first: row * columns + column,
                side,
                columns,
            })
        })
    }

    pub fn is_thin(&self, pixel: usize) -> bool {
        self.solid[pixel]
            && !self.squares_over(pixel, self.wall).any(|square| square.pixels().all(|at| self.solid[at]))
    }

    /// The void pixels of the fullest square over a pixel, among those that may be filled.
    pub fn cheapest_cover(&self, pixel: usize, side: usize) -> Option<Vec<usize>> {
        let gaps = |square: Square| square.pixels().filter(|&at| !self.solid[at]).collect::<Vec<_>>();
        self.squares_over(pixel, side)
            .map(gaps)
            .filter(|gaps| gaps.iter().all(|&at| self.is_free(at)))
            .min_by_key(Vec::len)
    }

    pub fn fill(&mut self, pixels: &[usize], solid: bool) {
        pixels.iter().for_each(|&pixel| self.solid[pixel] = solid);
    }

    /// Thickens thin walls, and removes those that a held void leaves no room for.
    pub fn thicken(&mut self) {
        for pixel in 0..self.solid.len() {
            if self.is_thin(pixel) {
                match self.cheapest_cover(pixel, self.wall) {
                    Some(gaps) => self.fill(&gaps, true),
                    None => self.solid[pixel] = !self.is_free(pixel),
                }
            }
        }
    }

    pub fn flaws(&self) -> Vec<String> {
        let (size, mut flaws) = (self.size(), Vec::new());
        let pieces = regions(size, &self.solid, true);
        if pieces.len() > 1 {
            flaws.push(format!("the solid is in {} pieces", pieces.len()));
        }
        if !pieces.iter().any(|piece| size.spans(piece)) {
            flaws.push("no solid spans from top to bottom".into());
        }
        let specks =
            regions(size, &self.solid, false).iter().filter(|pore| pore.len() <= SPECK_PIXELS).count();
        if specks > 0 {
            flaws.push(format!("{specks} pores are specks"));
        }
        let thin = (0..self.solid.len()).filter(|&pixel| self.is_thin(pixel)).count();
        if thin > 0 {
            flaws.push(format!("{thin} pixels are in walls thinner than {}", self.wall));
        }
        flaws
    }
}
