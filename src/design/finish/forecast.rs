//! The cheap model of one goal: its value where the search stands, and its slope by each pixel.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::design::Evaluation;
use crate::design::ceiling::Ceiling;
use crate::design::requirement::Requirement;
use crate::design::shape::{Shape, Stretch};
use crate::goal::Goal;
use crate::physics::residuals::{Measure, Residuals};

/// A bound is aimed at from this far inside, in tolerances, beyond the value's own uncertainty.
const BOUND_MARGIN: f64 = 0.1;
/// A target is hit when it is this near, likewise.
const NEAR_ENOUGH: f64 = 0.003;
/// The same in a volume, where a solve is dear.
const NEAR_ENOUGH_IN_VOLUME: f64 = 0.1;
/// A target that is missed by this many pixels' worth pulls as hard as a goal to maximise.
const GIVE_PIXELS: f64 = 8.0;
/// However far it is missed, it pulls at most this many times as hard.
const STEEPEST: f64 = 6.0;
/// The variance of a pixel's effect on a residual, over that effect's square. The largest effects are
/// at points of contact, where a move is as likely to start a snap-through.
const NOISY_DOUBT: f64 = 5.0;
/// The same where nothing snaps.
const DOUBT: f64 = 0.1;
/// Two meshes give different curves partly by chance. The next foam shares this much of the difference.
const SHARED_DIFFERENCE: f64 = 0.7;

/// A goal's value, or the parts that it is the RMS or the highest of.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Level {
    parts: Vec<f64>,
    /// For a value that has parts, the mean square that they leave out.
    rest: Option<f64>,
    /// See [`Residuals::are_noisy`].
    pub is_noisy: bool,
    pub is_highest: bool,
    pub uncertainty: f64,
}

/// Those that a forecast keeps apart. A mean changes as its value does.
fn parts_of(evaluation: &Evaluation) -> Option<&Residuals> {
    evaluation.residuals.as_ref().filter(|parts| parts.measure != Measure::Mean)
}

fn mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    values.map(|value| value * value).sum::<f64>() / count
}

impl Level {
    pub fn of(evaluation: &Evaluation) -> Self {
        let uncertainty = evaluation.uncertainty.unwrap_or(0.0);
        let Some(Residuals { values, measure, are_noisy, .. }) = parts_of(evaluation) else {
            return Self { parts: vec![evaluation.value], uncertainty, ..Self::default() };
        };
        let parts = Vec::from_iter(values.iter().copied().map(f64::from));
        let (is_highest, rest) =
            (*measure == Measure::Highest, evaluation.value.powi(2) - mean_square(parts.iter().copied()));
        let rest = Some(if is_highest { 0.0 } else { rest.max(0.0) });
        Self { parts, rest, is_noisy: *are_noisy, is_highest, uncertainty }
    }

    pub fn value(&self) -> f64 {
        self.after(&Self::default())
    }

    fn parts_after(&self, change: &Self) -> impl ExactSizeIterator<Item = f64> {
        self.parts.iter().enumerate().map(|(at, part)| part + change.parts.get(at).unwrap_or(&0.0))
    }

    /// The value after a change. What a change leaves out is its variance.
    fn after(&self, change: &Self) -> f64 {
        let parts = self.parts_after(change);
        match self.rest {
            _ if self.is_highest => parts.fold(f64::MIN, f64::max),
            Some(rest) => (mean_square(parts) + rest + change.rest.unwrap_or(0.0)).sqrt(),
            None => parts.sum(),
        }
    }

    /// How far it is past a target or a bound. A highest part jumps about, so there all the parts count.
    pub fn excess(&self, goal: Goal) -> f64 {
        match goal {
            Goal::AtMost(bound) if self.is_highest => {
                Ceiling { bound }.penalty(self.parts.iter().copied(), 0.0)
            }
            _ => goal.shortfall(self.value(), 0.0).abs(),
        }
    }

    pub fn plus(&self, change: &Self) -> Self {
        let rest = self.rest.map(|rest| rest + change.rest.unwrap_or(0.0));
        Self { parts: self.parts_after(change).collect(), rest, ..*self }
    }

    /// Moves what is added to a trial's level toward the difference from this check of the same foam.
    pub fn learn(&mut self, check: &Self, trial: Option<&Self>) {
        self.uncertainty = check.uncertainty;
        let Some(trial) = trial else { return };
        let share = if check.is_noisy { SHARED_DIFFERENCE } else { 1.0 };
        self.parts.resize(check.parts.len(), 0.0);
        for ((shift, check), trial) in self.parts.iter_mut().zip(&check.parts).zip(&trial.parts) {
            *shift += share * (check - trial - *shift);
        }
    }
}

#[derive(Clone)]
pub struct Forecast {
    pub level: Level,
    /// How its effects have strayed from its slopes: by this share of their size, whatever their sign,
    /// as a convex or concave response makes them.
    pub skew: f64,
    pub is_cheap_constraint: bool,
    goal: Goal,
    ceiling: Option<Ceiling>,
    tolerance: f64,
    pub uncertainty: f64,
    /// Pixel by pixel, one for each part of the level. It is empty if they are not known.
    slopes: Arc<[f32]>,
    /// The RMS of the value's slopes along the walls: what a pixel is worth.
    pixel_worth: f64,
    /// How near to a target is near enough. That is at least half of what a pixel can change.
    near: f64,
}

impl Forecast {
    /// One that no move changes.
    pub fn unknown(requirement: &Requirement) -> Self {
        Self {
            level: Level::default(),
            skew: 0.0,
            is_cheap_constraint: requirement.is_cheap_constraint(),
            goal: requirement.goal,
            ceiling: None,
            tolerance: requirement.tolerance(),
            uncertainty: 0.0,
            slopes: Arc::default(),
            pixel_worth: 0.0,
            near: NEAR_ENOUGH * requirement.tolerance(),
        }
    }

    /// The level of one evaluation, with the slopes of the same or another.
    pub fn new(goal: &Requirement, found: &Evaluation, sloped: &Evaluation, shape: &Shape<'_>) -> Self {
        let share = if shape.lattice().is_volume() { NEAR_ENOUGH_IN_VOLUME } else { NEAR_ENOUGH };
        // The highest part is weighed against the mean, so it is priced in the mean's slopes.
        let of_mean = |parts: &Residuals| Residuals { measure: Measure::Mean, ..parts.clone() }.gradient();
        let priced = sloped.parts(Measure::Highest).map_or_else(|| sloped.gradient.clone(), of_mean);
        let on_walls = (0..priced.len()).filter(|&pixel| shape.is_on_wall(pixel));
        let sizes = Vec::from_iter(on_walls.map(|pixel| f64::from(priced[pixel].abs())));
        let finest = sizes.iter().copied().reduce(f64::min).unwrap_or(0.0);
        Self {
            level: Level::of(found),
            ceiling: Ceiling::of(goal.goal, found).map(|(ceiling, _)| ceiling),
            uncertainty: found.uncertainty.unwrap_or(0.0),
            slopes: parts_of(sloped).map_or(&sloped.gradient, |residuals| &residuals.slopes)[..].into(),
            near: (share * goal.tolerance()).max(0.501 * finest),
            pixel_worth: mean_square(sizes.into_iter()).sqrt(),
            ..Self::unknown(goal)
        }
    }

    /// Aims a bound on a highest part low enough for a check with this error bar.
    pub fn leave_room(&mut self, uncertainty: f64) {
        if matches!(self.goal, Goal::AtMost(_)) {
            self.ceiling = self.ceiling.map(|ceiling| ceiling.leaving_room(uncertainty));
        }
    }

    /// The change that moving a stretch is expected to make.
    pub fn effect(&self, stretch: &Stretch) -> Level {
        let (count, sign) = (self.level.parts.len(), if stretch.to_solid { 1.0 } else { -1.0 });
        let doubt = if self.level.is_noisy { NOISY_DOUBT } else { DOUBT };
        let (mut parts, mut variance) = (vec![0.0; count], 0.0);
        for slopes in
            stretch.pixels.iter().filter_map(|pixel| self.slopes.get(pixel * count..(pixel + 1) * count))
        {
            for (part, slope) in parts.iter_mut().zip(slopes.iter().copied().map(f64::from)) {
                *part += sign * slope + self.skew * slope.abs();
                variance += doubt * slope * slope / count as f64;
            }
        }
        Level { parts, rest: self.level.rest.map(|_| variance), ..self.level }
    }

    fn shortfall(&self, change: &Level) -> f64 {
        self.goal.shortfall(self.level.after(change), BOUND_MARGIN * self.tolerance + self.uncertainty)
    }

    /// How far a target or a bound would be missed after a change, in tolerances.
    pub fn miss(&self, change: &Level) -> f64 {
        let near = self.near.max(self.uncertainty / 4.0);
        (self.shortfall(change).abs() - near).max(0.0) / self.tolerance
    }

    /// How badly the goal would stand after a change, in pixels' worth. That has no unit, so goals add
    /// up without weights.
    pub fn loss(&self, change: &Level) -> f64 {
        if self.pixel_worth == 0.0 {
            return 0.0;
        }
        if let Some(ceiling) = self.ceiling {
            let variance = self.level.rest.unwrap_or(0.0) + change.rest.unwrap_or(0.0);
            return ceiling.penalty(self.level.parts_after(change), variance) / self.pixel_worth;
        }
        if let Some(sign) = self.goal.direction() {
            return -sign * self.level.after(change) / self.pixel_worth;
        }
        let pixels = self.shortfall(change).abs() / self.pixel_worth;
        let pull = (pixels / GIVE_PIXELS).min(STEEPEST);
        pull * (pixels - pull * GIVE_PIXELS / 2.0)
    }
}

/// The forecasts of the cheap constraints or of the other goals, each with its change if there is one.
pub fn with_changes<'a>(
    all: &'a [Forecast],
    changes: &'a [Level],
    are_cheap: bool,
) -> impl Iterator<Item = (&'a Forecast, &'a Level)> {
    static NONE: Level =
        Level { parts: Vec::new(), rest: None, is_noisy: false, is_highest: false, uncertainty: 0.0 };
    let changes = changes.iter().chain(std::iter::repeat(&NONE));
    all.iter().zip(changes).filter(move |(forecast, _)| forecast.is_cheap_constraint == are_cheap)
}

/// The distance from the cheap constraints, in tolerances, after each goal's change.
pub fn cheap_error(forecasts: &[Forecast], changes: &[Level]) -> f64 {
    with_changes(forecasts, changes, true).map(|(own, change)| own.miss(change).powi(2)).sum::<f64>().sqrt()
}

/// The loss of the other goals, likewise.
pub fn open_loss(forecasts: &[Forecast], changes: &[Level]) -> f64 {
    with_changes(forecasts, changes, false).map(|(own, change)| own.loss(change)).sum()
}
