//! A bound on the highest part of a curve. With a wish for the most area under that curve, the best one is a
//! plateau just below the bound.

use crate::physics::residuals::{Measure, Residuals};

/// The plateau lies at this share of the bound, which leaves room for its ripples.
const PLATEAU: f64 = 0.9;
/// It is to be reached within this share of the curve.
const RAMP: f64 = 0.2;
/// A part that stands this share of the bound above the plateau is pushed down as hard as the area pulls it up.
const GIVE: f64 = 0.04;
/// The share of a change's variance that is likely to raise the highest part.
const RISK: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Ceiling {
    pub bound: f64,
}

impl Ceiling {
    /// How far each part is above the plateau, or below the ramp to it if the area is wanted.
    pub fn misses(self, parts: &Residuals, wants_area: bool) -> Residuals {
        let (plateau, count) = (PLATEAU * self.bound, parts.values.len() as f64);
        let miss = |(at, &part): (usize, &f32)| {
            let floor = if wants_area { plateau * ((at as f64 + 1.0) / count / RAMP).min(1.0) } else { 0.0 };
            part - part.clamp(floor as f32, plateau as f32)
        };
        Residuals {
            values: parts.values.iter().enumerate().map(miss).collect(),
            measure: Measure::Rms,
            ..parts.clone()
        }
    }

    /// What the parts above the plateau cost, in the unit of their mean.
    pub fn penalty(self, parts: impl ExactSizeIterator<Item = f64>, variance: f64) -> f64 {
        let count = parts.len().max(1) as f64;
        let squares: f64 = parts.map(|part| (part - PLATEAU * self.bound).max(0.0).powi(2)).sum();
        (squares / count + RISK * variance) / (2.0 * GIVE * self.bound)
    }
}
