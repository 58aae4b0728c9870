//! A bound on the highest part of a curve. With a wish for the most area under that curve, the best one is a
//! plateau just below the bound.

use super::objective::Evaluation;
use crate::goal::Goal;
use crate::physics::plateau;
use crate::physics::residuals::{Measure, Residuals};

/// The plateau lies at this share of the bound, which leaves room for its ripples.
const PLATEAU: f64 = 0.83;
/// A part that stands this share of the bound above the plateau is pushed down as hard as the area pulls it up.
const GIVE: f64 = 0.07;
/// The peak is to stay under this share of the bound.
const BRINK: f64 = 0.95;
/// Finishing can raise a low curve, but can hardly put off the meeting of walls. So while sampling, a part that
/// is too low counts by this share.
const SHORTFALL: f64 = 0.2;
/// A highest part that is to be as low as possible gets a bound at this share of what it is now.
const LOWERING: f64 = 0.9;
/// The share of a change's variance that is likely to raise the highest part.
const RISK: f64 = 0.5;

/// Whether a goal asks for the most area under a curve.
pub fn is_area(goal: Goal, evaluation: &Evaluation) -> bool {
    goal == Goal::Maximise && evaluation.parts(Measure::Mean).is_some()
}

#[derive(Clone, Copy)]
pub struct Ceiling {
    pub bound: f64,
}

impl Ceiling {
    /// With the parts that it bounds.
    pub fn of(goal: Goal, evaluation: &Evaluation) -> Option<(Self, &Residuals)> {
        let bound = match goal {
            Goal::AtMost(bound) => bound,
            Goal::Minimise => LOWERING * evaluation.value,
            _ => return None,
        };
        Some((Self { bound }, evaluation.parts(Measure::Highest)?))
    }

    /// Lower by the half of an error bar that a merit counts.
    pub fn leaving_room(self, uncertainty: f64) -> Self {
        Self { bound: (self.bound - uncertainty / 2.0).max(self.bound / 2.0) }
    }

    /// The level to aim at, this far along the curve.
    fn plateau(self, along: f64) -> f64 {
        PLATEAU * self.bound * plateau::highest(along)
    }

    /// How far each part is above the plateau, or below the ramp to it if the area is wanted.
    pub fn misses(self, parts: &Residuals, wants_area: bool) -> Residuals {
        let miss = |(at, &part): (usize, &f32)| {
            let along = (at + 1) as f64 / parts.values.len() as f64;
            let level = self.plateau(along) + GIVE * self.bound;
            let floor = if wants_area { level * plateau::reached(along) } else { 0.0 };
            (part - level as f32).max(0.0) + SHORTFALL as f32 * (part - floor as f32).min(0.0)
        };
        Residuals {
            values: parts.values.iter().enumerate().map(miss).collect(),
            measure: Measure::Rms,
            ..parts.clone()
        }
    }

    /// What the parts above the plateau cost, in the unit of their mean. A peak past the brink also costs what lowering
    /// the whole plateau by that much would, so that it never pays to leave it there.
    pub fn penalty(self, parts: impl ExactSizeIterator<Item = f64>, variance: f64) -> f64 {
        let (count, mut squares, mut peak) = (parts.len().max(1) as f64, 0.0, f64::MIN);
        for (at, part) in parts.enumerate() {
            squares += (part - self.plateau((at + 1) as f64 / count)).max(0.0).powi(2);
            peak = peak.max(part);
        }
        (squares / count + RISK * variance) / (2.0 * GIVE * self.bound)
            + PLATEAU * (peak - BRINK * self.bound).max(0.0)
    }
}
