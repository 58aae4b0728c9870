//! The small edits of a wall's surface that keep a foam's pieces, pores and wall thickness.

use super::Shape;
use crate::foam::{Offset, SPECK_PIXELS};

/// Clockwise from above; even entries share an edge with the centre.
const RING: [Offset; 8] =
    [[0, -1, 0], [0, -1, 1], [0, 0, 1], [0, 1, 1], [0, 1, 0], [0, 1, -1], [0, 0, -1], [0, -1, -1]];

/// Pixels that change phase together: one, or more where a thinnest wall ties them.
#[derive(Clone)]
pub struct Flip {
    pub pixels: Vec<usize>,
    pub to_solid: bool,
    /// The share of the first pixel's neighbours already in the new phase; the more, the smoother.
    pub smoothness: f64,
}

impl Shape<'_> {
    /// Every flip that is allowed now.
    pub fn flips(&mut self) -> Vec<Flip> {
        let mut flips = Vec::new();
        for pixel in 0..self.solid.len() {
            if let Some(flip) = self.flip_at(pixel) {
                self.fill(&flip.pixels, !flip.to_solid);
                flips.push(flip);
            }
        }
        flips
    }

    /// Makes a listed flip, unless those made since have changed what it would do.
    pub fn apply(&mut self, flip: &Flip) -> bool {
        let Some(made) = self.flip_at(flip.pixels[0]) else { return false };
        let is_same = made.to_solid == flip.to_solid && made.pixels == flip.pixels;
        if !is_same {
            self.fill(&made.pixels, !made.to_solid);
        }
        is_same
    }

    /// Flips a pixel and whatever must go with it, or changes nothing.
    fn flip_at(&mut self, pixel: usize) -> Option<Flip> {
        let to_solid = !self.solid[pixel];
        let ring = self.ring(pixel);
        let smoothness = ring.iter().filter(|&&phase| phase == Some(to_solid)).count() as f64
            / ring.iter().flatten().count() as f64;
        if smoothness < 0.3 || !self.may_flip(pixel) {
            return None;
        }
        self.solid[pixel] = to_solid;
        let mut flip = Flip { pixels: vec![pixel], to_solid, smoothness };
        let mut pending =
            if to_solid { self.cheapest_cover(pixel, self.wall) } else { Some(self.thinned_by(pixel)) };
        while let Some(rest) = pending.as_mut().filter(|rest| !rest.is_empty()) {
            let Some(next) = rest.iter().position(|&next| self.may_flip(next)) else { break };
            let next = rest.swap_remove(next);
            self.solid[next] = to_solid;
            flip.pixels.push(next);
        }
        let leaves_speck =
            |&flipped: &usize| self.lattice().neighbours(flipped).any(|next| self.is_in_speck(next));
        if pending.is_some_and(|rest| rest.is_empty()) && !flip.pixels.iter().any(leaves_speck) {
            return Some(flip);
        }
        self.fill(&flip.pixels, !to_solid);
        None
    }

    /// The solid pixels that relied on a square through one that is now void.
    fn thinned_by(&self, pixel: usize) -> Vec<usize> {
        let mut near: Vec<usize> = self.lattice().blocks_over(pixel, self.wall).flatten().collect();
        near.sort_unstable();
        near.dedup();
        near.retain(|&at| self.is_thin(at));
        near
    }

    /// The phases around a pixel; none outside the image.
    fn ring(&self, pixel: usize) -> [Option<bool>; 8] {
        self.lattice().around(pixel, RING).map(|next| Some(self.solid[next?]))
    }

    /// A flip splits and joins nothing if each phase is one arc of the ring, and touches an edge.
    fn may_flip(&self, pixel: usize) -> bool {
        let ring = self.ring(pixel);
        let is_one_arc = |phase| {
            let arcs =
                (0..8).filter(|&at| ring[at] == Some(phase) && ring[(at + 1) % 8] != Some(phase)).count();
            arcs == 1 && ring.iter().step_by(2).any(|&edge| edge == Some(phase))
        };
        let is_on_plate = ring[0].is_none() || ring[4].is_none();
        let is_last_contact =
            self.solid[pixel] && is_on_plate && ring[2] != Some(true) && ring[6] != Some(true);
        self.is_free(pixel) && is_one_arc(true) && is_one_arc(false) && !is_last_contact
    }

    fn is_in_speck(&self, pixel: usize) -> bool {
        let (mut region, mut visited) = (vec![pixel], 0);
        while visited < region.len() && region.len() <= SPECK_PIXELS {
            let alike = self
                .lattice()
                .neighbours(region[visited])
                .filter(|&next| self.solid[next] == self.solid[pixel]);
            let new: Vec<usize> = alike.filter(|next| !region.contains(next)).collect();
            region.extend(new);
            visited += 1;
        }
        region.len() <= SPECK_PIXELS
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::design::canvas::Canvas;
    use crate::foam::Size;

    proptest! {
        #![proptest_config(crate::random::seeded_cases(96))]

        #[test]
        fn any_image_becomes_printable_and_flips_keep_it_so(
            solid in (0.0..1.0).prop_flat_map(|share| prop::collection::vec(prop::bool::weighted(share), 20 * 24)),
            wall in 1..4_usize,
            picks in prop::collection::vec(any::<usize>(), 30),
        ) {
            let size = Size { rows: 20, columns: 24 };
            // A solid block beside a void one.
            let hold = |pixel: usize| ((6..11).contains(&(pixel / 24)) && (8..16).contains(&(pixel % 24))).then_some(pixel % 24 < 12);
            let canvas = Canvas { lattice: size.into(), held: (0..size.pixels()).map(hold).collect() };
            let solid = solid.iter().zip(&canvas.held).map(|(&solid, held)| held.unwrap_or(solid)).collect();
            let mut shape = Shape { canvas: &canvas, solid, wall };
            shape.clean_up();
            prop_assert_eq!(shape.flaws(), Vec::<String>::new());

            let pores = shape.foam().morphology().pores;
            for pick in picks {
                let flips = shape.flips();
                prop_assert!(flips.is_empty() || shape.apply(&flips[pick % flips.len()]));
            }
            prop_assert_eq!(shape.flaws(), Vec::<String>::new());
            prop_assert_eq!(shape.foam().morphology().pores, pores);
            prop_assert!(shape.solid.iter().zip(&canvas.held).all(|(&solid, held)| held.is_none_or(|held| held == solid)));
        }
    }
}
