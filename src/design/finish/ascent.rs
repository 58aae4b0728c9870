//! Chooses a round of flips by the goals' gradients.

use super::landing::{BOUND_MARGIN, Checked, Lander, largest_round};
use crate::design::Evaluation;
use crate::design::requirement::Requirement;
use crate::design::shape::Shape;
use crate::error::Result;
use crate::goal::Goal;

const SMALLEST_BUDGET: usize = 4;

/// What one round passes to the next. A flip goes by its first pixel.
pub struct Ascent {
    budget: usize,
    most: usize,
    /// The shape has changed since its gradients were taken.
    is_stale: bool,
    barred: Vec<usize>,
    /// By the last round, best first.
    made: Vec<usize>,
}

impl Ascent {
    pub fn new(shape: &Shape<'_>) -> Self {
        let most = largest_round(shape);
        Self { budget: most, most, is_stale: true, barred: Vec::new(), made: Vec::new() }
    }

    /// The shape after the flips that most help the goals with these signs; none if none does.
    pub fn propose<'a>(
        &mut self,
        lander: &mut Lander<'_>,
        Checked { shape, evaluations: now }: &Checked<'a>,
        signs: &[f64],
    ) -> Result<Option<Shape<'a>>> {
        lander.refresh_gradients(shape, now, |requirement, _| {
            self.is_stale && !requirement.is_cheap_constraint()
        })?;
        let mut trial = shape.clone();
        let flips = trial.flips();
        let scores = lander
            .benefits(&flips, signs)
            .into_iter()
            .zip(&flips)
            .map(|(benefit, flip)| (benefit * flip.smoothness, flip));
        let mut ranked: Vec<_> =
            scores.filter(|&(score, flip)| score > 0.0 && !self.barred.contains(&flip.pixels[0])).collect();
        ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        // No more is asked of the flips than there is to gain: an error cannot fall below zero.
        let room = |(requirement, evaluation): (&Requirement, &Evaluation)| match requirement.goal {
            Goal::Maximise => f64::INFINITY,
            Goal::Minimise => evaluation.value.abs(),
            goal => goal.shortfall(evaluation.value, requirement.tolerance() * BOUND_MARGIN).abs(),
        };
        let mut rooms: Vec<f64> = lander.requirements.iter().zip(now).map(room).collect();
        self.made.clear();
        for (_, flip) in ranked {
            if self.made.len() == self.budget
                || rooms.iter().zip(signs).any(|(&room, &sign)| sign != 0.0 && room < 0.0)
            {
                break;
            }
            if trial.apply(flip) {
                rooms
                    .iter_mut()
                    .enumerate()
                    .for_each(|(goal, room)| *room -= signs[goal] * lander.effect(goal, flip));
                self.made.push(flip.pixels[0]);
            }
        }
        Ok((!self.made.is_empty()).then_some(trial))
    }

    pub fn learn(&mut self, was_better: bool) {
        let made = self.made.len();
        self.is_stale = was_better;
        if was_better {
            self.budget = self.most.min(made + made.div_ceil(2));
        } else {
            // The steepest slopes are the likeliest to hold over less than a whole flip.
            self.barred.extend(&self.made[..made.div_ceil(4)]);
            self.budget = (made / 2).max(SMALLEST_BUDGET);
        }
    }
}
