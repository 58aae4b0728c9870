//! Chooses a round of flips that together cancel a goal's residuals.
//!
//! Each flip's effect is only roughly known, and any change stirs the buckling a little. So a flip
//! must gain more than its expected error costs, and the search may pass through slightly worse
//! shapes instead of resting on one that was lucky.

use std::array::from_fn;

use super::landing::largest_round;
use crate::design::Evaluation;
use crate::design::shape::Flip;
use crate::design::shape::Shape;
use crate::physics::residuals::Spans;
use crate::physics::residuals::{Residuals, mean_product};

/// The variance of a flip's effect, over that effect's square. The pixels with the largest effects
/// are the points of contact, where a flip is as likely to start a snap-through.
const DOUBT: f32 = 8.0;
/// A flip on a wall of middling smoothness must gain this share of the squared error.
const TOLL: f32 = 3e-4;
/// The toll's rise as smoothness falls. It is negative for flips that remove a bump or a notch.
const ROUGHNESS_TOLL: f32 = 12.0;
/// The search moves to any shape whose error is within this factor of the lowest so far.
const SLACK: f64 = 1.1;
const SMALLEST_BUDGET: usize = 16;

pub struct Fit<'a> {
    /// Where the search stands.
    shape: Shape<'a>,
    residuals: Residuals,
    value: f64,
    lowest: f64,
    budget: usize,
    /// By the last round.
    made: Vec<Flip>,
}

impl<'a> Fit<'a> {
    pub fn new(shape: &Shape<'a>, evaluation: &Evaluation) -> Option<Self> {
        let (residuals, value) = (evaluation.residuals.clone()?, evaluation.value);
        Some(Self {
            shape: shape.clone(),
            residuals,
            value,
            lowest: value,
            budget: largest_round(shape),
            made: Vec::new(),
        })
    }

    fn effect(&self, flip: &Flip) -> Spans {
        let sign = if flip.to_solid { 1.0 } else { -1.0 };
        from_fn(|span| {
            sign * flip.pixels.iter().map(|&pixel| self.residuals.slopes[pixel][span]).sum::<f32>()
        })
    }

    /// The shape after the flips, taken greedily; none if none is worth its cost.
    pub fn propose(&mut self) -> Option<Shape<'a>> {
        let mut trial = self.shape.clone();
        let mut left = self.residuals.values;
        let toll = TOLL * mean_product(&left, &left);
        let priced = |flip: Flip| {
            let effect = self.effect(&flip);
            let cost = (1.0 + DOUBT) * mean_product(&effect, &effect)
                + toll * (1.0 + ROUGHNESS_TOLL * (0.5 - flip.smoothness as f32));
            (flip, effect, cost)
        };
        let mut open: Vec<_> = trial.flips().into_iter().map(priced).collect();
        self.made.clear();
        while self.made.len() < self.budget {
            let changes = open.iter().map(|(_, effect, cost)| 2.0 * mean_product(&left, effect) + cost);
            let best = changes.enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b));
            let Some((position, _)) = best.filter(|&(_, change)| change < 0.0) else { break };
            let (flip, effect, _) = open.swap_remove(position);
            if trial.apply(&flip) {
                left = from_fn(|span| left[span] + effect[span]);
                self.made.push(flip);
            }
        }
        (!self.made.is_empty()).then_some(trial)
    }

    /// Takes in what the last round gave; none if its check failed.
    pub fn learn(&mut self, outcome: Option<(&Shape<'a>, &Evaluation)>) {
        let (made, most) = (self.made.len(), largest_round(&self.shape));
        let found = outcome
            .and_then(|(shape, evaluation)| Some((shape, evaluation.residuals.as_ref()?, evaluation.value)));
        let is_gain = found.is_some_and(|(_, _, value)| value < self.value);
        self.budget = if is_gain { made + made.div_ceil(3) } else { 3 * made / 5 };
        self.budget = self.budget.max(SMALLEST_BUDGET).min(most);
        match found {
            Some((shape, residuals, value)) if value < SLACK * self.lowest => {
                (self.shape, self.residuals, self.value) = (shape.clone(), residuals.clone(), value);
                self.lowest = self.lowest.min(value);
            }
            Some((_, residuals, _)) => self.explain(&residuals.values),
            None => {
                self.made.iter().for_each(|flip| self.residuals.slopes[flip.pixels[0]] = Spans::default())
            }
        }
    }

    /// Broyden's update: each flip is blamed for the surprise by the size of its effect.
    fn explain(&mut self, found: &Spans) {
        let effects: Vec<Spans> = self.made.iter().map(|flip| self.effect(flip)).collect();
        let expected = |span: usize| {
            self.residuals.values[span] + effects.iter().map(|effect| effect[span]).sum::<f32>()
        };
        let surprise: Spans = from_fn(|span| found[span] - expected(span));
        let size = |effect: &Spans| mean_product(effect, effect).sqrt() + f32::MIN_POSITIVE;
        let total: f32 = effects.iter().map(size).sum();
        for (flip, effect) in self.made.iter().zip(&effects) {
            let share = if flip.to_solid { 1.0 } else { -1.0 } * size(effect) / total;
            let slopes = &mut self.residuals.slopes[flip.pixels[0]];
            *slopes = from_fn(|span| slopes[span] + share * surprise[span]);
        }
    }
}
