//! A binary foam under a Gaussian blur of one pixel, kept up to date as pixels change. The pixels
//! that the blur would change are the bumps, notches and hairlines of its walls.

use super::Lattice;

const REACH: usize = 4;
/// Weights are whole numbers, so that undoing a change restores every level exactly.
const UNIT: f64 = (1 << 20) as f64;

#[derive(Clone)]
pub(super) struct Blur {
    columns: usize,
    /// By axis, then by a pixel's place: the places that it gives to, and how much.
    weights: [Vec<Vec<(usize, i64)>>; 2],
    /// Each blurred pixel, doubled, less a full one.
    levels: Vec<i64>,
    /// How many pixels the blur would change.
    pub changed: isize,
}

impl Blur {
    /// Of a foam that is all void. Edges that do not wrap reflect.
    pub fn new(lattice: Lattice) -> Self {
        let size = lattice.size();
        let gaussian: [i64; 2 * REACH + 1] = std::array::from_fn(|at| {
            (UNIT * (-(at.abs_diff(REACH).pow(2) as f64) / 2.0).exp()).round() as i64
        });
        let weights = [size.rows, size.columns].map(|side| {
            let mut weights = vec![Vec::<(usize, i64)>::new(); side];
            for (target, at) in (0..side).flat_map(|target| (0..=2 * REACH).map(move |at| (target, at))) {
                let folded = (target + at + 2 * side * REACH - REACH) % (2 * side);
                let shares = &mut weights
                    [if lattice.wraps { folded % side } else { folded.min(2 * side - 1 - folded) }];
                match shares.last_mut() {
                    Some((last, weight)) if *last == target => *weight += gaussian[at],
                    _ => shares.push((target, gaussian[at])),
                }
            }
            weights
        });
        let full = gaussian.iter().sum::<i64>().pow(2);
        Self { columns: size.columns, weights, levels: vec![-full; size.pixels()], changed: 0 }
    }

    /// `solid` already has the pixel in its new phase.
    pub fn flip(&mut self, pixel: usize, solid: &[bool]) {
        let (row, column, sign) =
            (pixel / self.columns, pixel % self.columns, if solid[pixel] { 2 } else { -2 });
        self.changed += if (self.levels[pixel] > 0) == solid[pixel] { -1 } else { 1 };
        for &(target_row, down) in &self.weights[0][row] {
            for &(target_column, across) in &self.weights[1][column] {
                let target = target_row * self.columns + target_column;
                let was_solid = self.levels[target] > 0;
                self.levels[target] += sign * down * across;
                if was_solid != (self.levels[target] > 0) {
                    self.changed += if was_solid == solid[target] { 1 } else { -1 };
                }
            }
        }
    }
}
