//! Which of two foams does better by a brief.

use crate::design::requirement::Requirement;
use crate::design::{Evaluation, Request};
use crate::goal::Goal;

/// A target that is this near, in tolerances, gives way to the other goals.
const SLACK: f64 = 0.3;
/// A distance from a target gets no further leg below this share of what is acceptable, and no further
/// step below the second, where the error band is as wide as the distance.
const WELL_WITHIN: f64 = 0.5;
const FAR_WITHIN: f64 = 0.25;

impl Requirement {
    /// How far a target or a bound is missed, in tolerances.
    fn miss(&self, value: f64) -> f64 {
        let is_met = self.goal.is_met(value, SLACK * self.tolerance());
        if is_met { 0.0 } else { self.goal.shortfall(value, 0.0).abs() / self.tolerance() }
    }

    /// Whether another leg of the search would be wasted on it.
    pub(super) fn is_well_met(&self, value: f64, request: &Request<'_>) -> bool {
        match self.goal {
            Goal::Equal(_) => self.is_met(value, request) && self.miss(value) < 2.0 * SLACK,
            Goal::Minimise if self.is_distance() => self.is_met(value / WELL_WITHIN, request),
            _ => self.is_met(value, request),
        }
    }
}

/// Each goal's checked value, made worse by a share of its uncertainty.
pub fn scores(requirements: &[Requirement], checks: &[Evaluation]) -> Vec<f64> {
    let each = requirements.iter().zip(checks);
    each.map(|(requirement, check)| requirement.goal.cautious(check.value, check.uncertainty)).collect()
}

/// Constraints first; once they hold, the relative gains of the other goals.
pub fn is_better(requirements: &[Requirement], values: &[f64], others: &[f64]) -> bool {
    let error = |values: &[f64]| -> f64 {
        requirements.iter().zip(values).map(|(requirement, &value)| requirement.miss(value).powi(2)).sum()
    };
    let gain = |((requirement, value), other): ((&Requirement, &f64), &f64)| {
        requirement
            .goal
            .direction()
            .map_or(0.0, |sign| sign * (value - other) / other.abs().max(f64::MIN_POSITIVE))
    };
    let gain: f64 = requirements.iter().zip(values).zip(others).map(gain).sum();
    error(values) < error(others) || (error(values) == error(others) && gain > 0.0)
}

/// Whether costly steps have nothing left to gain.
pub fn is_settled(requirements: &[Requirement], values: &[f64], request: &Request<'_>) -> bool {
    requirements.iter().zip(values).all(|(requirement, &value)| match requirement.goal.direction() {
        Some(_) => requirement.is_distance() && requirement.is_met(value / FAR_WITHIN, request),
        None => requirement.is_cheap_constraint() || requirement.miss(value) == 0.0,
    })
}
