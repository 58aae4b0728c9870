//! A binary foam under a Gaussian blur of one pixel, kept up to date as pixels change. The pixels
//! that the blur would change are the bumps, notches and hairlines of its walls.

use super::Size;

const REACH: usize = 4;
/// Weights are whole numbers, so that undoing a change restores every level exactly.
const UNIT: f64 = (1 << 20) as f64;

#[derive(Clone)]
pub(super) struct Blur {
    columns: usize,
    /// By axis, then by a pixel's place: what it gives to those from `REACH` before it to `REACH` after.
    weights: [Vec<[i64; 2 * REACH + 1]>; 2],
    /// Each blurred pixel, doubled, less a full one.
    levels: Vec<i64>,
    /// How many pixels the blur would change.
    pub changed: isize,
}

impl Blur {
    /// Of a foam that is all void. Its edges reflect.
    pub fn new(size: Size) -> Self {
        let gaussian: [i64; 2 * REACH + 1] = std::array::from_fn(|at| {
            (UNIT * (-(at.abs_diff(REACH).pow(2) as f64) / 2.0).exp()).round() as i64
        });
        let weights = [size.rows, size.columns].map(|side| {
            let mut weights = vec![[0; 2 * REACH + 1]; side];
            for (target, at) in (0..side).flat_map(|target| (0..=2 * REACH).map(move |at| (target, at))) {
                let folded = (target + at + 2 * side * REACH - REACH) % (2 * side);
                let source = folded.min(2 * side - 1 - folded);
                weights[source][target + REACH - source] += gaussian[at];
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
        let near =
            |at: usize, axis: usize| at.saturating_sub(REACH)..(at + REACH + 1).min(self.weights[axis].len());
        let (rows, columns) = (near(row, 0), near(column, 1));
        for target_row in rows {
            let down = sign * self.weights[0][row][target_row + REACH - row];
            for target_column in columns.clone() {
                let target = target_row * self.columns + target_column;
                let was_solid = self.levels[target] > 0;
                self.levels[target] += down * self.weights[1][column][target_column + REACH - column];
                if was_solid != (self.levels[target] > 0) {
                    self.changed += if was_solid == solid[target] { 1 } else { -1 };
                }
            }
        }
    }
}
