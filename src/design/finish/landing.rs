//! The steps that cheap solves can judge: mending the foam's form, and hitting the targets and bounds
//! that are cheap to check.

use serde::{Deserialize, Serialize};

use super::forecast::{Forecast, Level, cheap_error};
use super::limits::Limits;
use super::region::{Aim, Region};
use crate::design::requirement::{Goals, own_failure};
use crate::design::shape::{Editor, Shape, Stretch};
use crate::design::{Evaluation, Request};
use crate::error::Result;
use crate::foam::Foam;
use crate::goal::Goal;
use crate::physics::interface::Use;

const FRUITLESS_ROUNDS: usize = 10;
/// A round moves a wall by one pixel, so this many can cross a large cell.
const MENDING_ROUNDS: usize = 20;
/// A skew is learnt by half from this many stretches.
const TELLING_STRETCHES: f64 = 8.0;
const MAX_SKEW: f64 = 0.7;

/// What a search has learnt of one goal.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Lesson {
    /// See [`Forecast::skew`].
    pub skew: f64,
    /// How often it was evaluated.
    pub calls: usize,
    /// What turns a trial's level into that of a check, with the last check's uncertainty.
    pub shift: Level,
    /// The size of its first value, which its gains are counted in.
    pub scale: Option<f64>,
}

pub struct Lander<'a> {
    pub goals: Goals<'a>,
    pub lessons: &'a mut [Lesson],
}

/// Filling a pixel is a whole change of phase, which the slope at a sharp wall misjudges many times
/// over. The slope at a slightly blurred wall is within about a factor of two.
fn softened(shape: &Shape<'_>) -> Result<Foam> {
    let density = |pixel: usize| {
        let unlike =
            shape.lattice().neighbours(pixel).filter(|&next| shape.solid[next] != shape.solid[pixel]);
        let share = unlike.count() as f32 / (4 * shape.lattice().dimensions()) as f32;
        if shape.solid[pixel] { 1.0 - share } else { share }
    };
    Foam::on(shape.lattice(), (0..shape.solid.len()).map(density).collect())
}

impl<'a> Lander<'a> {
    /// One for each goal that has a trial, with what has been learnt of it. Where the trial gave no slopes, they are
    /// those of the softened foam, or else of the sharp one. If both fail to solve, the goal proposes nothing.
    pub fn forecasts(
        &mut self,
        trials: &[Option<Evaluation>],
        shape: &Shape<'_>,
    ) -> Result<Vec<Option<Forecast>>> {
        let each = || self.goals.each.iter().zip(trials);
        let mut sloped = Vec::from_iter(each().map(|(each, trial)| {
            trial.clone().filter(|trial| each.listed().is_some() && !trial.gradient.is_empty())
        }));
        let mut distances = each().filter(|(each, _)| each.target().is_some());
        let known_curve = distances.find_map(|(_, trial)| trial.as_ref()?.run.as_ref()?.curve());
        let goals = Goals { request: Request { known_curve, ..self.goals.request }, ..self.goals };
        for foam in [softened(shape)?, shape.foam()] {
            let is_open = |goal: usize| trials[goal].is_some() && sloped[goal].is_none();
            for (goal, outcome) in goals.of_one(Use::Steer, is_open, foam).into_iter().enumerate() {
                let Some(outcome) = outcome else { continue };
                self.lessons[goal].calls += 1;
                sloped[goal] = own_failure(outcome)?.ok();
            }
        }
        let forecast = |(goal, sloped): (usize, Option<Evaluation>)| {
            let (each, Lesson { shift, skew, .. }) = (&goals.each[goal], &self.lessons[goal]);
            let sloped = sloped.unwrap_or(Evaluation::new(0.0, Vec::new()));
            let mut own = Forecast::new(each, trials[goal].as_ref()?, &sloped, shape);
            (own.level, own.skew) = (own.level.plus(shift), *skew);
            // A bound is kept at a distance, and a target is hit as well as it can be.
            if own.is_cheap_constraint && own.uncertainty == 0.0 && !matches!(each.goal, Goal::Equal(_)) {
                own.uncertainty = shift.uncertainty;
            }
            // In the plane, a wide bar comes from a snap that a step may mend. A volume's comes from its bricks, and stays.
            if shape.lattice().is_volume() {
                own.leave_room(shift.uncertainty);
            }
            Some(own)
        };
        Ok(sloped.into_iter().enumerate().map(forecast).collect())
    }

    /// Solves for the cheap constraints, and leaves the other forecasts as they are.
    fn refresh(&mut self, shape: &Shape<'_>, forecasts: &mut [Forecast]) -> Result<()> {
        let is_cheap = |goal: usize| self.goals.each[goal].is_cheap_constraint();
        let outcomes = self.goals.of_one(Use::Trial, is_cheap, shape.foam());
        let trials = outcomes.into_iter().map(Option::transpose).collect::<Result<Vec<_>>>()?;
        for (goal, forecast) in self.forecasts(&trials, shape)?.into_iter().enumerate() {
            let Some(forecast) = forecast else { continue };
            self.lessons[goal].calls += 1;
            forecasts[goal] = forecast;
        }
        Ok(())
    }

    /// A sample, mended and landed, with the limits of its form from here on.
    pub fn enter(&mut self, solid: &[bool]) -> Result<(Shape<'a>, Limits)> {
        let Goals { each, canvas, .. } = self.goals;
        let mut editor = Editor::new(Shape { canvas, solid: solid.to_vec() });
        let mut forecasts = Vec::from_iter(each.iter().map(Forecast::unknown));
        if canvas.finishing.landing_rounds > 0 && !each.is_empty() {
            self.refresh(editor.shape(), &mut forecasts)?;
            if canvas.is_voronoi
                && canvas.finishing.clean_up
                && (canvas.keeps_struts() || !canvas.lattice.is_volume())
            {
                self.mend(&mut editor, &mut forecasts)?;
            }
        }
        let limits = Limits::from(editor.tally(), canvas);
        Ok((Shape { canvas, solid: self.land_from(editor, forecasts, limits)? }, limits))
    }

    /// Closes broken walls, takes back stubs, rounds corners and struts, and thickens hairlines, until the form is within its limits.
    fn mend(&mut self, editor: &mut Editor<'_>, forecasts: &mut [Forecast]) -> Result<()> {
        let settings = &self.goals.canvas.finishing;
        let (limits, region) =
            (Limits::wanted(editor.tally(), self.goals.canvas), Region::new(editor.shape(), 1));
        if editor.tally().convexity() < settings.min_convexity {
            let mut shape = editor.shape().clone();
            shape.partition();
            *editor = Editor::new(shape);
            self.refresh(editor.shape(), forecasts)?;
        }
        for _ in 0..MENDING_ROUNDS.min(settings.landing_rounds) {
            let before = editor.tally();
            if limits.excess(before) == 0.0
                || (self.goals.canvas.keeps_struts() && before.surplus_voxels() > 0.0)
            {
                break;
            }
            if before.convexity() < settings.min_convexity {
                editor.trim_stubs();
            }
            if editor.tally() == before {
                if region.step(editor, forecasts, limits, Aim::Improve).is_empty() {
                    break;
                }
                // Thinning a stub would only hide it from the tally.
                editor.trim_stubs();
            }
            editor.restore_walls();
            self.refresh(editor.shape(), forecasts)?;
        }
        Ok(())
    }

    pub fn land(
        &mut self,
        editor: Editor<'_>,
        mut forecasts: Vec<Forecast>,
        limits: Limits,
    ) -> Result<Vec<bool>> {
        self.refresh(editor.shape(), &mut forecasts)?;
        self.land_from(editor, forecasts, limits)
    }

    /// The cheap constraints' forecasts must be fresh.
    fn land_from(
        &mut self,
        mut editor: Editor<'_>,
        mut forecasts: Vec<Forecast>,
        limits: Limits,
    ) -> Result<Vec<bool>> {
        let (mut region, mut failures) = (Region::new(editor.shape(), 1), 0);
        for _ in 0..self.goals.canvas.finishing.landing_rounds {
            let error = cheap_error(&forecasts, &[]);
            if error == 0.0 || failures == FRUITLESS_ROUNDS {
                break;
            }
            let (mut trial, mut expected) = (editor.clone(), forecasts.clone());
            let made = region.step(&mut trial, &mut expected, limits, Aim::Land);
            if made.is_empty() {
                break;
            }
            let mut found = expected.clone();
            self.refresh(trial.shape(), &mut found)?;
            self.learn_skews(&made, &expected, &found);
            let gain = error - cheap_error(&found, &[]);
            region.learn(&made, gain / (error - cheap_error(&expected, &[])), gain > 0.0);
            if gain > 0.0 {
                (editor, forecasts, failures) = (trial, found, 0);
            } else {
                failures += 1;
            }
            forecasts.iter_mut().zip(&*self.lessons).for_each(|(own, lesson)| own.skew = lesson.skew);
        }
        Ok(editor.shape().solid.clone())
    }

    fn learn_skews(&mut self, made: &[Stretch], expected: &[Forecast], found: &[Forecast]) {
        let trust = made.len() as f64 / (made.len() as f64 + TELLING_STRETCHES);
        for ((Lesson { skew, .. }, expected), found) in self.lessons.iter_mut().zip(expected).zip(found) {
            let size: f64 = made.iter().map(|stretch| expected.effect(stretch).value().abs()).sum();
            let surprise = (found.level.value() - expected.level.value()) / size.max(f64::MIN_POSITIVE);
            *skew = (*skew + trust * surprise).clamp(-MAX_SKEW, MAX_SKEW);
        }
    }
}
