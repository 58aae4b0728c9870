//! Flips for the goals without a number, and for costly ones. Each round costs a full check, so
//! there are few.

use super::Shape;
use super::landing::{BOUND_MARGIN, Lander, largest_round};
use crate::design::brief::Requirement;
use crate::design::{Evaluation, Goal};
use crate::error::{Error, Result};

/// Polishing may not leave a goal further off than this, in units of its tolerance.
const POLISH_SLACK: f64 = 0.3;
const SMALLEST_BUDGET: usize = 4;
/// While one of these goals is missed, polishing goes on for this many times its rounds.
const PERSISTENCE: usize = 3;

/// What one round passes to the next. A flip goes by its first pixel.
struct Search {
    budget: usize,
    /// The shape has changed since its gradients were taken.
    is_stale: bool,
    barred: Vec<usize>,
    /// By the last round, best first.
    made: Vec<usize>,
}

impl Lander<'_> {
    /// Improves the shape, and returns every goal's evaluation of it at full fidelity.
    pub fn polish(&mut self, shape: &mut Shape<'_>) -> Result<Vec<Evaluation>> {
        let mut evaluations = self.check(shape)?;
        let mut search =
            Search { budget: largest_round(shape), is_stale: true, barred: Vec::new(), made: Vec::new() };
        let rounds = self.request.settings.finishing.polish_rounds;
        for round in 0..PERSISTENCE * rounds {
            let is_settled = |(requirement, evaluation): (&Requirement, &Evaluation)| {
                requirement.is_cheap_constraint() || requirement.is_met(evaluation.value, &self.request)
            };
            if round >= rounds && self.requirements.iter().zip(&evaluations).all(is_settled) {
                break;
            }
            let outcome = match self.polished(shape, &evaluations, &mut search) {
                Ok(None) => break,
                Ok(Some(trial)) => self.check(&trial).map(|checked| (trial, checked)),
                Err(error) => Err(error),
            };
            let made = search.made.len();
            match outcome {
                Ok((trial, checked)) if self.is_better(&checked, &evaluations) => {
                    (*shape, evaluations, search.is_stale) = (trial, checked, true);
                    search.budget = largest_round(shape).min(made + made.div_ceil(2));
                }
                // The steepest slopes are the likeliest to hold over less than a whole flip.
                Ok(_) | Err(Error::Numerical(_)) => {
                    search.barred.extend(&search.made[..made.div_ceil(4)]);
                    (search.budget, search.is_stale) = ((made / 2).max(SMALLEST_BUDGET), false);
                }
                Err(other) => return Err(other),
            }
        }
        Ok(evaluations)
    }

    /// The shape after the flips that most help the remaining goals, with the cheap constraints
    /// met again; none if there is nothing to gain.
    fn polished<'s>(
        &mut self,
        shape: &Shape<'s>,
        now: &[Evaluation],
        search: &mut Search,
    ) -> Result<Option<Shape<'s>>> {
        let sign = |(requirement, evaluation): (&Requirement, &Evaluation)| {
            let miss = requirement.miss(evaluation.value);
            let is_wanting = requirement.objective.is_costly()
                && !requirement.goal.is_met(evaluation.value, POLISH_SLACK * requirement.tolerance());
            requirement.goal.direction().unwrap_or(if is_wanting { miss.signum() } else { 0.0 })
        };
        let signs: Vec<f64> = self.requirements.iter().zip(now).map(sign).collect();
        if signs.iter().all(|&sign| sign == 0.0) {
            return Ok(None);
        }
        self.refresh_gradients(shape, now, |requirement, _| {
            search.is_stale && !requirement.is_cheap_constraint()
        })?;
        let mut trial = shape.clone();
        let flips = trial.flips();
        let scores = self
            .benefits(&flips, &signs)
            .into_iter()
            .zip(&flips)
            .map(|(benefit, flip)| (benefit * flip.smoothness, flip));
        let mut ranked: Vec<_> =
            scores.filter(|&(score, flip)| score > 0.0 && !search.barred.contains(&flip.pixels[0])).collect();
        ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        // No more is asked of the flips than there is to gain: an error cannot fall below zero.
        let room = |(requirement, evaluation): (&Requirement, &Evaluation)| match requirement.goal {
            Goal::Maximise => f64::INFINITY,
            Goal::Minimise => evaluation.value.abs(),
            goal => goal.shortfall(evaluation.value, requirement.tolerance() * BOUND_MARGIN).abs(),
        };
        let mut rooms: Vec<f64> = self.requirements.iter().zip(now).map(room).collect();
        search.made.clear();
        for (_, flip) in ranked {
            if search.made.len() == search.budget
                || rooms.iter().zip(&signs).any(|(&room, &sign)| sign != 0.0 && room < 0.0)
            {
                break;
            }
            if trial.apply(flip) {
                rooms
                    .iter_mut()
                    .enumerate()
                    .for_each(|(goal, room)| *room -= signs[goal] * self.effect(goal, flip));
                search.made.push(flip.pixels[0]);
            }
        }
        if search.made.is_empty() {
            return Ok(None);
        }
        self.meet_cheap_goals(trial).map(Some)
    }

    /// Constraints first; once they hold, the relative gains of the other goals.
    fn is_better(&self, trial: &[Evaluation], now: &[Evaluation]) -> bool {
        let error = |evaluations: &[Evaluation]| {
            let miss = |(requirement, evaluation): (&Requirement, &Evaluation)| {
                let is_met =
                    requirement.goal.is_met(evaluation.value, POLISH_SLACK * requirement.tolerance());
                if is_met { 0.0 } else { requirement.miss(evaluation.value).powi(2) }
            };
            self.requirements.iter().zip(evaluations).map(miss).sum::<f64>()
        };
        let gain = |goal: usize| {
            let change = (trial[goal].value - now[goal].value) / now[goal].value.abs().max(f64::MIN_POSITIVE);
            self.requirements[goal].goal.direction().map_or(0.0, |sign| sign * change)
        };
        error(trial) < error(now)
            || (error(trial) == error(now) && (0..now.len()).map(gain).sum::<f64>() > 0.0)
    }
}
