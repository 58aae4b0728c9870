//! A bound on the highest part of a curve. With a wish for the most area under that curve, the best one is a
//! plateau just below the bound.

use super::objective::{Evaluation, Request};
use super::requirement::{Requirement, evaluate};
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::goal::Goal;
use crate::physics::residuals::{Measure, Residuals};

/// The plateau lies at this share of the bound, which leaves room for its ripples.
const PLATEAU: f64 = 0.83;
/// It is to be reached within this share of the curve.
const RAMP: f64 = 0.2;
/// Walls meet by chance toward the end, so over this last share of the curve the plateau sinks by the second.
const TAIL: f64 = 0.25;
const SINKING: f64 = 0.2;
/// A part that stands this share of the bound above the plateau is pushed down as hard as the area pulls it up.
const GIVE: f64 = 0.07;
/// Above this share of the bound, a part is pushed down this many times harder still.
const BRINK: f64 = 0.95;
const BREACH: f64 = 2.0;
/// Finishing can raise a low curve, but can hardly put off the meeting of walls. So while sampling, a part that
/// is too low counts by this share.
const SHORTFALL: f64 = 0.2;
/// The share of a change's variance that is likely to raise the highest part.
const RISK: f64 = 0.5;

/// A curve whose mean is this share of the bound is full enough to end the search.
const FULL: f64 = 0.74;

/// See [`promise`]. Finishing takes such a foam the rest of the way.
pub const PROMISING: f64 = 0.66;

/// A finished cushion is worth another attempt if its mean is below this share of the bound, unless its peak is
/// below the second, where something else than the bound holds it back.
const POOR: f64 = 0.68;
const UNBOUND: f64 = 0.5;
/// It is too, if its error bar reaches this far past the bound.
const DOUBTFUL: f64 = 1.05;

/// Whether the goals ask for the most of one number of the curve, with a bound on another.
pub fn is_cushion(requirements: &[Requirement]) -> bool {
    let goals =
        || requirements.iter().filter(|each| each.is_of_curve() && !each.is_distance()).map(|each| each.goal);
    goals().any(|goal| goal == Goal::Maximise) && goals().any(|goal| matches!(goal, Goal::AtMost(_)))
}

/// The mean of a foam's curve less its penalty, as a share of the ceiling.
pub fn promise(requirements: &[Requirement], foam: &Foam, request: &Request<'_>) -> Result<f64> {
    let outcomes =
        evaluate(requirements, Requirement::is_of_curve, std::slice::from_ref(foam), request).remove(0);
    for (requirement, outcome) in requirements.iter().zip(outcomes) {
        let evaluation = match outcome {
            Some(Err(Error::Numerical(_))) => return Ok(f32::MIN.into()),
            other => other.transpose()?,
        };
        if let Some((ceiling, parts)) =
            evaluation.as_ref().and_then(|found| Ceiling::of(requirement.goal, found))
        {
            let penalty = ceiling.penalty(parts.values.iter().copied().map(f64::from), 0.0);
            return Ok((mean(parts) - penalty) / ceiling.bound.max(f64::MIN_POSITIVE));
        }
    }
    Ok(PROMISING)
}

/// Whether a finished cushion leaves no reason to start over.
pub fn is_sound(requirements: &[Requirement], checks: &[Evaluation], request: &Request<'_>) -> bool {
    requirements.iter().zip(checks).all(|(requirement, check)| {
        let is_full = |(ceiling, parts): (Ceiling, &Residuals)| {
            ceiling.is_filled_by(mean(parts), check.value, check.uncertainty.unwrap_or(0.0))
        };
        requirement.is_met(check.value, request) && Ceiling::of(requirement.goal, check).is_none_or(is_full)
    })
}

fn mean(parts: &Residuals) -> f64 {
    f64::from(parts.values.iter().sum::<f32>()) / parts.values.len() as f64
}

/// Whether a goal asks for the most area under a curve.
pub fn is_area(goal: Goal, evaluation: &Evaluation) -> bool {
    goal == Goal::Maximise && evaluation.parts(Measure::Mean).is_some()
}

/// Whether the most area is wanted under a ceiling, and the curve lies well below that.
pub fn has_room(requirements: &[Requirement], evaluations: &[Evaluation]) -> bool {
    let each = || requirements.iter().map(|requirement| requirement.goal).zip(evaluations);
    let is_low = |(ceiling, parts): (Ceiling, &Residuals)| mean(parts) < FULL * ceiling.bound;
    each().any(|(goal, evaluation)| is_area(goal, evaluation))
        && each().filter_map(|(goal, evaluation)| Ceiling::of(goal, evaluation)).any(is_low)
}

#[derive(Clone, Copy)]
pub struct Ceiling {
    pub bound: f64,
}

impl Ceiling {
    /// With the parts that it bounds.
    pub fn of(goal: Goal, evaluation: &Evaluation) -> Option<(Self, &Residuals)> {
        let Goal::AtMost(bound) = goal else { return None };
        Some((Self { bound }, evaluation.parts(Measure::Highest)?))
    }

    fn is_filled_by(self, mean: f64, peak: f64, peak_uncertainty: f64) -> bool {
        peak + peak_uncertainty <= DOUBTFUL * self.bound
            && (mean >= POOR * self.bound || peak < UNBOUND * self.bound)
    }

    /// The level to aim at, this far along the curve.
    fn plateau(self, along: f64) -> f64 {
        PLATEAU * self.bound * (1.0 - SINKING * (1.0 - (1.0 - along) / TAIL).max(0.0))
    }

    /// How far each part is above the plateau, or below the ramp to it if the area is wanted.
    pub fn misses(self, parts: &Residuals, wants_area: bool) -> Residuals {
        let miss = |(at, &part): (usize, &f32)| {
            let along = (at + 1) as f64 / parts.values.len() as f64;
            let level = self.plateau(along) + GIVE * self.bound;
            let floor = if wants_area { level * (along / RAMP).min(1.0) } else { 0.0 };
            (part - level as f32).max(0.0) + SHORTFALL as f32 * (part - floor as f32).min(0.0)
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
        let cost = |(at, part): (usize, f64)| {
            let over = |level: f64| (part - level).max(0.0).powi(2);
            over(self.plateau((at + 1) as f64 / count)) + BREACH * over(BRINK * self.bound)
        };
        let squares: f64 = parts.enumerate().map(cost).sum();
        (squares / count + RISK * variance) / (2.0 * GIVE * self.bound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weak_or_doubtful_pad_is_not_the_last_attempt() {
        let ceiling = Ceiling { bound: 30.0 };
        assert!(ceiling.is_filled_by(22.0, 27.0, 3.0));
        assert!(!ceiling.is_filled_by(15.3, 21.3, 1.4) && !ceiling.is_filled_by(22.0, 27.0, 9.0));
        assert!(ceiling.is_filled_by(5.0, 8.0, 1.0), "no foam reaches such a limit");
    }
}
