//! The image that the prior draws, around a design that fills an outline. That may have any size, and the prior
//! knows nothing of a void around a foam.

use crate::error::Result;
use crate::foam::{Foam, Lattice};

pub struct Frame {
    design: Lattice,
    /// It starts at the same corner.
    pub drawn: Lattice,
    /// Of the design; empty without an outline.
    is_outside: Vec<bool>,
}

impl Frame {
    /// The prior takes sides that are multiples of `multiple`.
    pub fn new(design: Lattice, outline: Option<&Foam>, multiple: usize) -> Self {
        Self {
            design,
            drawn: if outline.is_some() {
                design.resized(|side| side.next_multiple_of(multiple))
            } else {
                design
            },
            is_outside: outline
                .iter()
                .flat_map(|outline| outline.mask())
                .map(|is_inside| !is_inside)
                .collect(),
        }
    }

    /// The design's values in the prior's image, with `beyond` for all that is not inside the outline.
    pub fn padded<T: Copy>(&self, values: &[T], beyond: T) -> Vec<T> {
        let mut padded = vec![beyond; self.drawn.sites()];
        for (site, &value) in
            values.iter().enumerate().filter(|&(site, _)| self.is_outside.get(site) != Some(&true))
        {
            padded[self.drawn.site(self.design.position(site))] = value;
        }
        padded
    }

    pub fn cut_out(&self, image: &Foam) -> Result<Foam> {
        let mut density = self.drawn.piece(image.density(), [0; 3], self.design.sides);
        density
            .iter_mut()
            .zip(&self.is_outside)
            .filter(|(_, is_outside)| **is_outside)
            .for_each(|(density, _)| *density = 0.0);
        Foam::on(self.design, density)
    }
}
