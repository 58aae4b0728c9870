//! An error that is the RMS of several differences, with the slope of each. Knowing them apart, a
//! step can mend one part of a curve without spoiling another.

use std::array::from_fn;

use crate::dense::solve_positive_definite;

/// The points of a curve after its origin.
pub const CURVE_POINTS: usize = 100;
/// Curve points between frames.
pub const FRAME_POINTS: usize = 4;
/// The equal parts of the travel, each from one frame to the next.
pub const SPANS: usize = CURVE_POINTS / FRAME_POINTS;
/// A value for each of them.
pub type Spans = [f32; SPANS];

/// Keeps a step from chasing the combinations that the pixels can hardly move, as a share of the
/// mean stiffness.
const DAMPING: f64 = 0.1;
/// At 1, each residual is damped by its own stiffness instead, as Marquardt proposed. At 0, the
/// start of a curve would be neglected, since the pixels move it far less than its end.
const EVENNESS: f64 = 0.6;

/// In the unit of the objective's value.
#[derive(Clone)]
pub struct Residuals {
    pub values: Spans,
    /// By each pixel's density.
    pub slopes: Vec<Spans>,
}

/// The mean of a curve's values over each span.
pub fn span_means(values: &[f64]) -> Spans {
    from_fn(|span| {
        let points = &values[span * FRAME_POINTS..][..=FRAME_POINTS];
        (points.windows(2).map(|pair| pair[0] + pair[1]).sum::<f64>() / (2 * FRAME_POINTS) as f64) as f32
    })
}

pub fn mean_product(a: &Spans, b: &Spans) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>() / SPANS as f32
}

impl Residuals {
    /// Of the RMS.
    pub fn gradient(&self) -> Vec<f32> {
        let rms = mean_product(&self.values, &self.values).sqrt().max(1e-12);
        self.slopes.iter().map(|slopes| mean_product(slopes, &self.values) / rms).collect()
    }

    /// The damped Gauss-Newton step, in variables that move each density at these rates.
    pub fn step(&self, rates: &[f64]) -> Vec<f64> {
        let row = |pixel: usize| self.slopes[pixel].map(|slope| f64::from(slope) * rates[pixel]);
        let mut gram = [[0.0; SPANS]; SPANS];
        for row in (0..rates.len()).map(row) {
            gram = from_fn(|i| from_fn(|j| gram[i][j] + row[i] * row[j]));
        }
        let mean = (0..SPANS).map(|i| gram[i][i]).sum::<f64>() / SPANS as f64;
        let ridge = |i: usize| DAMPING * mean * (gram[i][i] / mean).max(1e-9).powf(EVENNESS);
        let entry = |i: usize, j: usize| gram[i][j] + if i == j { ridge(i) } else { 0.0 };
        let weights = solve_positive_definite(entry, &self.values.map(f64::from)).unwrap_or_default();
        (0..rates.len())
            .map(|pixel| -row(pixel).iter().zip(&weights).map(|(a, b)| a * b).sum::<f64>())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_mends_stiff_and_soft_residuals_alike_and_spares_held_pixels() {
        // Pixel i moves residual i alone, by a stiffness that varies tenfold.
        let stiffness = |span: usize| 1.0 + 9.0 * span as f32 / SPANS as f32;
        let slopes =
            (0..SPANS).map(|pixel| from_fn(|span| if span == pixel { stiffness(span) } else { 0.0 }));
        let residuals = Residuals { values: [2.0; SPANS], slopes: slopes.collect() };
        let rates: Vec<f64> = (0..SPANS).map(|pixel| if pixel == 3 { 0.0 } else { 0.5 }).collect();
        let step = residuals.step(&rates);
        assert_eq!(step[3], 0.0);
        for span in (0..SPANS).filter(|&span| span != 3) {
            let left = 2.0 + step[span] * rates[span] * f64::from(stiffness(span));
            assert!((0.0..0.7).contains(&left), "{left} is left of span {span}");
        }
    }
}
