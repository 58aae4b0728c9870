//! A binary foam being edited, and the thinnest wall that it may have.
//!
//! A wall is thick enough where it is covered by solid squares or cubes of that side, which is to say that
//! a morphological opening by the square leaves it unchanged.

mod cavities;
mod clean_up;
mod editor;
mod flips;
mod hinges;
mod necks;
mod partition;

pub use editor::{Editor, Stretch};

use super::canvas::Canvas;
use crate::foam::{Foam, Lattice, SPECK_PIXELS};

#[derive(Clone)]
pub struct Shape<'a> {
    pub canvas: &'a Canvas,
    pub solid: Vec<bool>,
    pub wall: usize,
}

impl Shape<'_> {
    pub fn lattice(&self) -> Lattice {
        self.canvas.lattice
    }

    pub fn foam(&self) -> Foam {
        Foam::from_mask(self.lattice(), self.solid.iter().copied())
    }

    pub fn is_free(&self, pixel: usize) -> bool {
        self.canvas.held[pixel].is_none()
    }

    /// Whether it shares an edge with the other phase.
    pub fn is_on_wall(&self, pixel: usize) -> bool {
        self.lattice().neighbours(pixel).any(|next| self.solid[next] != self.solid[pixel])
    }

    pub fn is_thin(&self, pixel: usize) -> bool {
        self.solid[pixel]
            && !self.lattice().blocks_over(pixel, self.wall).any(|mut square| square.all(|at| self.solid[at]))
    }

    /// The void pixels of the fullest square over a pixel, among those that may be filled.
    pub fn cheapest_cover(&self, pixel: usize, side: usize) -> Option<Vec<usize>> {
        self.lattice()
            .blocks_over(pixel, side)
            .map(|square| square.filter(|&at| !self.solid[at]).collect::<Vec<_>>())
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
        let (lattice, mut flaws) = (self.lattice(), Vec::new());
        let pieces = lattice.regions(&self.solid, true);
        if pieces.len() > 1 {
            flaws.push(format!("the solid is in {} pieces", pieces.len()));
        }
        if !(self.canvas.has_outline || pieces.iter().any(|piece| lattice.spans(piece))) {
            flaws.push(
                if lattice.wraps {
                    "no solid joins its own copies in every direction"
                } else {
                    "no solid spans from top to bottom"
                }
                .into(),
            );
        }
        let (count, what) = match lattice.is_volume() {
            true => (self.cavities().len(), "cavities are sealed"),
            false => (
                lattice.regions(&self.solid, false).iter().filter(|pore| pore.len() <= SPECK_PIXELS).count(),
                "pores are specks",
            ),
        };
        if count > 0 {
            flaws.push(format!("{count} {what}"));
        }
        let thin = (0..self.solid.len()).filter(|&pixel| self.is_thin(pixel)).count();
        if thin > 0 {
            flaws.push(format!("{thin} pixels are in walls thinner than {}", self.wall));
        }
        flaws.extend(self.necks(0.0).first().zip(self.canvas.least_wall).map(|(neck, wall)| {
            format!(
                "a wall has only {:.0}% of the least thickness",
                (100.0 * neck.pixels / wall.pixels).floor()
            )
        }));
        flaws
    }
}
