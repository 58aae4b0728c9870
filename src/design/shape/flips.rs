//! The changes of single pixels that keep a foam's pieces, pores and wall thickness.

use super::Shape;
use crate::foam::{Offset, SPECK_PIXELS};

/// Clockwise from above; even entries share an edge with the centre.
const RING: [Offset; 8] =
    [[0, -1, 0], [0, -1, 1], [0, 0, 1], [0, 1, 1], [0, 1, 0], [0, 1, -1], [0, 0, -1], [0, -1, -1]];

impl Shape<'_> {
    /// Flips a pixel and whatever a thinnest wall ties to it, and lists them; or changes nothing.
    pub(super) fn flip(&mut self, pixel: usize) -> Option<Vec<usize>> {
        if !self.may_flip(pixel) {
            return None;
        }
        let (to_solid, mut flipped) = (!self.solid[pixel], vec![pixel]);
        self.solid[pixel] = to_solid;
        let mut pending = match to_solid {
            _ if self.wall == 1 => Some(Vec::new()),
            true => self.cheapest_cover(pixel, self.wall),
            false => Some(self.thinned_by(pixel)),
        };
        while let Some(rest) = pending.as_mut().filter(|rest| !rest.is_empty()) {
            let Some(next) = rest.iter().position(|&next| self.may_flip(next)) else { break };
            let next = rest.swap_remove(next);
            self.solid[next] = to_solid;
            flipped.push(next);
        }
        let is_shrunk_to_speck = |next: usize| self.solid[next] != to_solid && self.is_in_speck(next);
        let leaves_speck = |&pixel: &usize| self.lattice().neighbours(pixel).any(is_shrunk_to_speck);
        if pending.is_some_and(|rest| rest.is_empty())
            && !flipped.iter().any(|pixel| leaves_speck(pixel) || self.has_hinge_near(*pixel))
        {
            return Some(flipped);
        }
        self.fill(&flipped, !to_solid);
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
