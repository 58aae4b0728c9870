//! Gradient-ranked flips toward the targets and bounds that are cheap to check.
//! Gradients only propose a round of them; the solvers' values on the
//! binary foam decide whether it stays.

use crate::design::requirement::Requirement;
use crate::design::shape::Flip;
use crate::design::shape::Shape;
use crate::design::{Evaluation, Request};
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::physics::interface::Use;

/// Landing stops when the goals are this near, in units of their tolerances.
const NEAR_ENOUGH: f64 = 0.003;
/// A bound is aimed at from this far inside, likewise.
pub const BOUND_MARGIN: f64 = 0.1;
/// A round flips at most one pixel in this many.
const PIXELS_PER_FLIP: usize = 48;
const FRUITLESS_ROUNDS: usize = 10;

/// A shape, with every goal's evaluation of it at full fidelity.
pub struct Checked<'a> {
    pub shape: Shape<'a>,
    pub evaluations: Vec<Evaluation>,
}

pub struct Lander<'a> {
    pub requirements: &'a [Requirement],
    pub request: Request<'a>,
    /// Each goal's latest gradient; empty until it is needed.
    gradients: Vec<Vec<f32>>,
    /// How each goal's effects have strayed from its gradient's: by this share of their size,
    /// whatever their sign, as a convex or concave response makes them.
    skews: Vec<f64>,
    /// How often each goal has been evaluated while finishing.
    pub calls: Vec<usize>,
}

/// A flip is a whole change of phase, which the slope at a sharp wall misjudges many times over.
/// The slope at a slightly blurred wall is within about a factor of two.
fn softened(shape: &Shape<'_>) -> Result<Foam> {
    let density = |pixel: usize| {
        let unlike =
            shape.lattice().neighbours(pixel).filter(|&next| shape.solid[next] != shape.solid[pixel]).count()
                as f32
                / 8.0;
        if shape.solid[pixel] { 1.0 - unlike } else { unlike }
    };
    Foam::new(shape.lattice().size(), (0..shape.solid.len()).map(density).collect())
}

impl Requirement {
    pub(super) fn is_cheap_constraint(&self) -> bool {
        self.goal.number().is_some() && !self.objective.is_costly()
    }

    /// The shortfall in tolerances.
    pub(super) fn miss(&self, value: f64) -> f64 {
        self.goal.shortfall(value, BOUND_MARGIN * self.tolerance()) / self.tolerance()
    }
}

/// The most flips in one round.
pub fn largest_round(shape: &Shape<'_>) -> usize {
    shape.solid.len().max(PIXELS_PER_FLIP) / PIXELS_PER_FLIP
}

impl<'a> Lander<'a> {
    pub fn new(requirements: &'a [Requirement], request: Request<'a>) -> Self {
        Self {
            requirements,
            request,
            gradients: vec![Vec::new(); requirements.len()],
            skews: vec![0.0; requirements.len()],
            calls: vec![0; requirements.len()],
        }
    }

    /// The values of the cheap constraints, with zeros for the other goals.
    fn cheap_values(&mut self, shape: &Shape<'_>) -> Result<Vec<f64>> {
        let (foam, mut values) = (shape.foam(), vec![0.0; self.requirements.len()]);
        for (goal, requirement) in self.requirements.iter().enumerate() {
            if requirement.is_cheap_constraint() {
                self.calls[goal] += 1;
                values[goal] = requirement.evaluate(&foam, self.request, Use::Check)?.value;
            }
        }
        Ok(values)
    }

    fn cheap_error(&self, value: impl Fn(usize) -> f64) -> f64 {
        let cheap =
            self.requirements.iter().enumerate().filter(|(_, requirement)| requirement.is_cheap_constraint());
        cheap.map(|(goal, requirement)| requirement.miss(value(goal)).powi(2)).sum::<f64>().sqrt()
    }

    /// If the softened foam fails to solve, the sharp one stands in. If that fails too, a gradient
    /// of zeros proposes nothing.
    pub fn refresh_gradients(
        &mut self,
        shape: &Shape<'_>,
        checks: &[Evaluation],
        is_wanted: impl Fn(&Requirement, &[f32]) -> bool,
    ) -> Result<()> {
        let foams = [softened(shape)?, shape.foam()];
        for (goal, (requirement, gradient)) in self.requirements.iter().zip(&mut self.gradients).enumerate() {
            if is_wanted(requirement, gradient) {
                let known_curve = checks.get(goal).and_then(|check| check.run.as_ref()?.curve());
                *gradient = vec![0.0; shape.solid.len()];
                for foam in &foams {
                    self.calls[goal] += 1;
                    match requirement.evaluate(foam, Request { known_curve, ..self.request }, Use::Steer) {
                        Err(Error::Numerical(_)) => continue,
                        other => *gradient = other?.gradient,
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    /// The change that a flip is expected to make to a goal's value.
    pub fn effect(&self, goal: usize, flip: &Flip) -> f64 {
        let sum: f32 = flip.pixels.iter().filter_map(|&pixel| self.gradients[goal].get(pixel)).sum();
        f64::from(if flip.to_solid { sum } else { -sum }) + self.skews[goal] * f64::from(sum.abs())
    }

    /// How welcome each flip is to the goals with these signs, each scaled to an RMS of one.
    pub fn benefits(&self, flips: &[Flip], signs: &[f64]) -> Vec<f64> {
        let mut benefits = vec![0.0; flips.len()];
        for (goal, sign) in signs.iter().enumerate() {
            let effects: Vec<f64> = flips.iter().map(|flip| self.effect(goal, flip)).collect();
            let rms = (effects.iter().map(|effect| effect * effect).sum::<f64>() / flips.len() as f64).sqrt();
            benefits
                .iter_mut()
                .zip(effects)
                .for_each(|(benefit, effect)| *benefit += sign * effect / rms.max(f64::MIN_POSITIVE));
        }
        benefits
    }

    pub fn meet_cheap_goals<'s>(&mut self, mut shape: Shape<'s>) -> Result<Shape<'s>> {
        let mut values = self.cheap_values(&shape)?;
        let most = largest_round(&shape);
        let (mut budget, mut failures) = (most, 0);
        let mut is_barred = vec![false; shape.solid.len()];
        for _ in 0..self.request.settings.finishing.landing_rounds {
            let error = self.cheap_error(|goal| values[goal]);
            if error <= NEAR_ENOUGH || failures == FRUITLESS_ROUNDS {
                break;
            }
            if failures == 0 {
                self.refresh_gradients(&shape, &[], |requirement, known| {
                    known.is_empty() || requirement.is_cheap_constraint()
                })?;
            }
            let mut trial = shape.clone();
            let made = self.propose(&mut trial, values.clone(), budget, &is_barred);
            if made.is_empty() {
                break;
            }
            let trial_values = self.cheap_values(&trial)?;
            self.learn_skews(&made, &values, &trial_values);
            if self.cheap_error(|goal| trial_values[goal]) < error {
                (shape, values, failures, budget) = (trial, trial_values, 0, most.min(2 * budget));
            } else {
                is_barred[made[0].pixels[0]] = true;
                (failures, budget) = (failures + 1, made.len().div_ceil(2));
            }
        }
        Ok(shape)
    }

    fn learn_skews(&mut self, made: &[Flip], before: &[f64], after: &[f64]) {
        for goal in (0..before.len()).filter(|&goal| self.requirements[goal].is_cheap_constraint()) {
            let effects = || made.iter().map(|flip| self.effect(goal, flip));
            let surprise = (after[goal] - before[goal] - effects().sum::<f64>())
                / effects().map(f64::abs).sum::<f64>().max(f64::MIN_POSITIVE);
            // A few flips say little about the rest.
            let trust = made.len() as f64 / (made.len() as f64 + 8.0);
            self.skews[goal] = (self.skews[goal] + trust * surprise).clamp(-0.7, 0.7);
        }
    }

    /// Makes flips while one is expected to bring the cheap constraints nearer, and returns them.
    /// Among the helpful ones it favours smooth walls and the other goals.
    fn propose(
        &self,
        shape: &mut Shape<'_>,
        mut values: Vec<f64>,
        budget: usize,
        is_barred: &[bool],
    ) -> Vec<Flip> {
        let flips = shape.flips();
        let signs: Vec<f64> =
            self.requirements.iter().map(|requirement| requirement.goal.direction().unwrap_or(0.0)).collect();
        let appeal = |(flip, benefit): (&Flip, f64)| {
            flip.smoothness.powi(2) * (1.5 + benefit / (1.0 + benefit.abs())).powi(3)
        };
        let appeals: Vec<f64> = flips.iter().zip(self.benefits(&flips, &signs)).map(appeal).collect();
        let effects: Vec<Vec<f64>> = flips
            .iter()
            .map(|flip| (0..values.len()).map(|goal| self.effect(goal, flip)).collect())
            .collect();
        let mut open: Vec<usize> =
            (0..flips.len()).filter(|&flip| !is_barred[flips[flip].pixels[0]]).collect();
        let mut made = Vec::new();
        while made.len() < budget {
            let error = self.cheap_error(|goal| values[goal]);
            let score = |flip: usize| {
                appeals[flip] * (error - self.cheap_error(|goal| values[goal] + effects[flip][goal]))
            };
            let best =
                open.iter().map(|&flip| score(flip)).enumerate().max_by(|(_, a), (_, b)| a.total_cmp(b));
            let Some((position, _)) = best.filter(|&(_, score)| score > 0.0 && error > NEAR_ENOUGH / 4.0)
            else {
                break;
            };
            let flip = open.swap_remove(position);
            if shape.apply(&flips[flip]) {
                values.iter_mut().zip(&effects[flip]).for_each(|(value, effect)| *value += effect);
                made.push(flips[flip].clone());
            }
        }
        made
    }
}
