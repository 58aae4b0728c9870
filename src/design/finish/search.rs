//! The search for one design. It asks for one costly evaluation at a time, so that a batch can share
//! them, and so that it can be saved between them.
//!
//! A leg takes trust-region steps, each judged by a trial, and ends with a check of its best foam. A
//! trial may be cheaper than a check, so the next leg shifts every trial by their difference.

use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::forecast::{Forecast, Level, open_loss};
use super::landing::{Lander, Ledger};
use super::limits::Limits;
use super::ranking::{is_better, is_settled, scores};
use super::region::{Aim, Region};
use crate::design::ceiling::has_room;
use crate::design::requirement::Requirement;
use crate::design::shape::{Editor, Shape, Stretch};
use crate::design::{Evaluation, Request};
use crate::error::{Error, Result};
use crate::physics::interface::Use;

/// Any change stirs the buckling a little. So the search moves to a foam whose RMS is within this
/// factor of the best, rather than rest on one that was lucky.
const SLACK: f64 = 1.1;
/// Likewise under a ceiling, it moves if it loses less than this share of what it hoped to gain.
const SETBACK: f64 = 0.3;

/// All that a search needs to go on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Progress {
    stage: Stage,
    limits: Limits,
    region: Region,
    pub ledger: Ledger,
    /// The foam before the first step, to fall back on.
    first: Vec<bool>,
    centre: Standing,
    /// Of this leg.
    best: Standing,
    /// The best that has been checked.
    checked: Option<Checked>,
    /// Whether the centre's slopes are still to be counted.
    is_centre_new: bool,
    /// Trials in a row that brought no gain.
    failures: usize,
    trials: usize,
    legs: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stage {
    /// The cheap constraints are to be hit again, with new shifts.
    Land,
    Start,
    Steps,
    Check,
    Done,
}

/// A foam, with each goal's level in its trial.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Standing {
    solid: Vec<bool>,
    levels: Vec<Level>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Checked {
    solid: Vec<bool>,
    /// Each goal's value, made worse by a share of its uncertainty.
    scores: Vec<f64>,
}

impl Progress {
    /// Whether a stored one belongs to a search of this size.
    pub fn fits(&self, pixels: usize, goals: usize) -> bool {
        let checked = self.checked.as_ref();
        [&self.first, &self.centre.solid, &self.best.solid]
            .into_iter()
            .chain(checked.map(|checked| &checked.solid))
            .all(|solid| solid.len() == pixels)
            && self.ledger.fits(goals)
            && (checked.is_some() || self.stage != Stage::Done)
    }
}

/// What the evaluation in hand is of.
enum Pending<'a> {
    /// The foam that the stage is about.
    Stage,
    Step {
        shape: Shape<'a>,
        made: Vec<Stretch>,
        promised: f64,
        model: Vec<Forecast>,
    },
}

pub struct Search<'a> {
    requirements: &'a [Requirement],
    request: Request<'a>,
    /// The foam as the sampler left it.
    pub start: Shape<'a>,
    pub progress: Progress,
    pending: Pending<'a>,
    // A resumed search makes what follows again.
    centre_trial: Option<Vec<Evaluation>>,
    best_trial: Option<Vec<Evaluation>>,
    forecasts: Option<Vec<Forecast>>,
    check: Option<Vec<Evaluation>>,
}

impl<'a> Search<'a> {
    pub fn new(
        requirements: &'a [Requirement],
        request: Request<'a>,
        start: Shape<'a>,
        saved: Option<Progress>,
    ) -> Result<Self> {
        let progress = saved.map_or_else(|| settle(requirements, request, &start), Ok)?;
        let pending = Pending::Stage;
        Ok(Self {
            requirements,
            request,
            start,
            progress,
            pending,
            centre_trial: None,
            best_trial: None,
            forecasts: None,
            check: None,
        })
    }

    fn shape(&self, solid: &[bool]) -> Shape<'a> {
        Shape { solid: solid.to_vec(), ..self.start }
    }

    fn values(&self, levels: &[Level]) -> Vec<f64> {
        levels
            .iter()
            .zip(&self.progress.ledger.shifts)
            .map(|(level, shift)| level.plus(shift).value())
            .collect()
    }

    /// The foam to deliver with its check, once nothing more is asked.
    pub fn result(&self) -> Option<(Shape<'a>, &[Evaluation])> {
        Some((self.shape(&self.progress.checked.as_ref()?.solid), self.check.as_ref()?))
    }

    /// The next foam to evaluate for every goal; none when the search is over.
    pub fn ask(&mut self) -> Result<Option<(Shape<'a>, Use)>> {
        self.pending = Pending::Stage;
        if self.progress.stage == Stage::Land {
            self.land_again()?;
        }
        while self.progress.stage == Stage::Steps {
            let (Progress { centre, trials, legs, failures, .. }, budget) =
                (&self.progress, Budget::of(self.requirements, self.start.lattice()));
            // Later legs start near their end.
            let thirds = self.request.settings.finishing.polish_rounds
                * budget.trials_per_round
                * if *legs == 0 { 3 } else { 2 };
            if 3 * trials >= thirds
                || *failures >= budget.failures
                || is_settled(self.requirements, &self.values(&centre.levels), &self.request)
            {
                self.progress.stage = Stage::Check;
            } else if self.centre_trial.is_none() {
                return Ok(Some((self.shape(&centre.solid), Use::Trial)));
            } else if let Some(shape) = self.propose()? {
                return Ok(Some((shape, Use::Trial)));
            }
        }
        let Progress { stage, centre, best, checked, .. } = &self.progress;
        Ok(match checked {
            _ if *stage == Stage::Start => Some((self.shape(&centre.solid), Use::Trial)),
            Some(checked) if *stage == Stage::Done || checked.solid == best.solid => {
                let again = self.check.is_none().then(|| (self.shape(&checked.solid), Use::Check));
                self.progress.stage = Stage::Done;
                again
            }
            _ => Some((self.shape(&best.solid), Use::Check)),
        })
    }

    /// If that fails, the foam stays as it is.
    fn land_again(&mut self) -> Result<()> {
        let (shape, limits) = (self.shape(&self.progress.centre.solid), self.progress.limits);
        let mut lander = Lander {
            requirements: self.requirements,
            request: self.request,
            ledger: &mut self.progress.ledger,
        };
        let mut forecasts = Vec::from_iter(self.requirements.iter().map(Forecast::unknown));
        match lander
            .refresh(&shape, &mut forecasts)
            .and_then(|()| lander.land(Editor::new(shape), forecasts, limits))
        {
            Err(Error::Numerical(_)) => {}
            landed => self.progress.centre.solid = landed?.solid,
        }
        self.progress.stage = Stage::Start;
        Ok(())
    }

    /// One step from the centre, with the cheap constraints met again.
    fn propose(&mut self) -> Result<Option<Shape<'a>>> {
        let mut editor = Editor::new(self.shape(&self.progress.centre.solid));
        let Self { requirements, request, progress, .. } = self;
        if self.forecasts.is_none() {
            let mut uncounted = progress.ledger.clone();
            let ledger = if std::mem::take(&mut progress.is_centre_new) {
                &mut progress.ledger
            } else {
                &mut uncounted
            };
            let mut lander = Lander { requirements, request: *request, ledger };
            let trials: Vec<_> = self.centre_trial.iter().flatten().cloned().map(Some).collect();
            self.forecasts = Some(lander.forecasts(&trials, editor.shape())?.into_iter().flatten().collect());
        }
        let forecasts = self.forecasts.iter().flatten().cloned().enumerate();
        let model: Vec<Forecast> = forecasts
            .map(|(goal, forecast)| progress.ledger.corrected(goal, forecast, &requirements[goal]))
            .collect();
        let mut expected = model.clone();
        let made = progress.region.step(&mut editor, &mut expected, progress.limits, Aim::Improve);
        let promised = open_loss(&model, &[]) - open_loss(&expected, &[]);
        if promised <= 0.0 {
            progress.stage = Stage::Check;
            return Ok(None);
        }
        progress.trials += 1;
        let mut lander = Lander { requirements, request: *request, ledger: &mut progress.ledger };
        match lander
            .refresh(editor.shape(), &mut expected)
            .and_then(|()| lander.land(editor, expected, progress.limits))
        {
            Err(Error::Numerical(_)) => {
                progress.region.learn(&made, 0.0, false);
                Ok(None)
            }
            landed => {
                let shape = landed?;
                self.pending = Pending::Step { shape: shape.clone(), made, promised, model };
                Ok(Some(shape))
            }
        }
    }

    /// Takes in what was asked. A solver's failure ends the search only if no foam of it can be checked.
    pub fn tell(&mut self, outcome: Result<Vec<Evaluation>>) -> Result<()> {
        let outcome = match outcome {
            Err(error) if !matches!(error, Error::Numerical(_)) => return Err(error),
            other => other,
        };
        match (std::mem::replace(&mut self.pending, Pending::Stage), self.progress.stage) {
            (Pending::Stage, Stage::Steps) => return outcome.map(|trial| self.centre_trial = Some(trial)),
            (Pending::Stage, Stage::Done) => return outcome.map(|check| self.check = Some(check)),
            (Pending::Stage, Stage::Check) => self.end_leg(outcome)?,
            (Pending::Stage, Stage::Land | Stage::Start) => {
                self.progress.stage = if outcome.is_ok() { Stage::Steps } else { Stage::Check };
                outcome
                    .into_iter()
                    .for_each(|trial| self.move_to(self.progress.centre.solid.clone(), trial, true));
            }
            (Pending::Step { shape, made, promised, model }, _) => match outcome {
                Ok(trial) => self.judge(shape, trial, &made, promised, model),
                Err(_) => self.progress.region.learn(&made, 0.0, false),
            },
        }
        self.progress.ledger.calls.iter_mut().for_each(|calls| *calls += 1);
        Ok(())
    }

    fn move_to(&mut self, solid: Vec<bool>, trial: Vec<Evaluation>, is_best: bool) {
        self.progress.centre = Standing { solid, levels: trial.iter().map(Level::of).collect() };
        if is_best {
            (self.progress.best, self.best_trial) = (self.progress.centre.clone(), Some(trial.clone()));
        }
        (self.centre_trial, self.forecasts, self.progress.is_centre_new) = (Some(trial), None, true);
    }

    fn judge(
        &mut self,
        shape: Shape<'a>,
        trial: Vec<Evaluation>,
        made: &[Stretch],
        promised: f64,
        mut model: Vec<Forecast>,
    ) {
        let levels: Vec<Level> = trial.iter().map(Level::of).collect();
        let before = open_loss(&model, &[]);
        for ((forecast, level), shift) in model.iter_mut().zip(&levels).zip(&self.progress.ledger.shifts) {
            forecast.level = level.plus(shift);
        }
        let (values, best) = (self.values(&levels), self.values(&self.progress.best.levels));
        let excused: Vec<f64> = values
            .iter()
            .zip(&levels)
            .map(|(value, level)| if level.is_noisy { value / SLACK } else { *value })
            .collect();
        let kept = (before - open_loss(&model, &[])) / promised;
        // The highest part of a curve jumps about, so under a ceiling the way is judged on all its parts.
        let has_moved = match levels.iter().any(|level| level.is_highest) {
            true => kept > -SETBACK || is_better(self.requirements, &values, &best),
            false => is_better(self.requirements, &excused, &best),
        };
        self.progress.region.learn(made, kept, has_moved);
        self.progress.failures = if has_moved { 0 } else { self.progress.failures + 1 };
        if has_moved {
            self.move_to(shape.solid, trial, is_better(self.requirements, &values, &best));
        }
    }

    fn end_leg(&mut self, outcome: Result<Vec<Evaluation>>) -> Result<()> {
        let (requirements, progress) = (self.requirements, &mut self.progress);
        let check = match outcome {
            Ok(check) => check,
            Err(error) if progress.checked.is_none() && progress.best.solid == progress.first => {
                return Err(error);
            }
            Err(_) => {
                progress.stage = if progress.checked.is_some() { Stage::Done } else { Stage::Check };
                progress.best = Standing { solid: progress.first.clone(), levels: Vec::new() };
                return Ok(());
            }
        };
        progress.legs += 1;
        for ((shift, check), trial) in
            progress.ledger.shifts.iter_mut().zip(&check).zip(&progress.best.levels)
        {
            shift.learn(&Level::of(check), trial);
        }
        let scores = scores(requirements, &check);
        progress.ledger.uncertainties = check.iter().map(|check| check.uncertainty.unwrap_or(0.0)).collect();
        let missed = || {
            requirements
                .iter()
                .zip(&scores)
                .filter(|(requirement, score)| !requirement.is_well_met(**score, &self.request))
                .map(|(requirement, _)| requirement)
        };
        let next = match () {
            () if progress.legs >= Budget::of(requirements, self.start.lattice()).legs
                || progress.best.levels.is_empty() =>
            {
                Stage::Done
            }
            () if missed().any(|requirement| lands_roughly(requirement, &self.request)) => Stage::Land,
            () if missed().any(|requirement| !requirement.is_cheap_constraint())
                || has_room(requirements, &check) =>
            {
                Stage::Steps
            }
            () => Stage::Done,
        };
        if progress.checked.as_ref().is_none_or(|checked| is_better(requirements, &scores, &checked.scores)) {
            (progress.checked, self.check) =
                (Some(Checked { solid: progress.best.solid.clone(), scores }), Some(check));
        }
        (progress.stage, progress.failures) = (next, 0);
        (progress.centre, progress.trials, progress.is_centre_new) = (progress.best.clone(), 0, true);
        (self.centre_trial, self.forecasts) = (self.best_trial.clone(), None);
        Ok(())
    }
}

/// Whether a goal is hit on trials that differ from its check.
fn lands_roughly(requirement: &Requirement, request: &Request<'_>) -> bool {
    requirement.is_cheap_constraint()
        && requirement.has_rough_trials(request)
        && request.settings.finishing.landing_rounds > 0
}

/// The start of a search: the foam mended, and landed on its cheap constraints.
fn settle(requirements: &[Requirement], request: Request<'_>, start: &Shape<'_>) -> Result<Progress> {
    let (settings, goals) = (&start.canvas.finishing(&request.settings.finishing), requirements.len());
    let mut ledger = Ledger::new(goals);
    let mut lander = Lander { requirements, request, ledger: &mut ledger };
    let (mut editor, mut forecasts) =
        (Editor::new(start.clone()), Vec::from_iter(requirements.iter().map(Forecast::unknown)));
    if settings.landing_rounds > 0 && goals > 0 {
        lander.refresh(start, &mut forecasts)?;
        if start.canvas.is_voronoi && settings.clean_up && !start.lattice().is_volume() {
            lander.mend(&mut editor, &mut forecasts)?;
        }
    }
    let limits = Limits::from(editor.tally(), settings);
    let first = lander.land(editor, forecasts, limits)?.solid;
    let has_steps = settings.polish_rounds > 0 && !requirements.iter().all(Requirement::is_cheap_constraint);
    let standing = Standing { solid: first.clone(), levels: Vec::new() };
    Ok(Progress {
        stage: if has_steps || requirements.iter().any(|requirement| lands_roughly(requirement, &request)) {
            Stage::Start
        } else {
            Stage::Check
        },
        limits,
        region: Region::new(start, Budget::of(requirements, start.lattice()).least_pixels),
        ledger,
        first,
        centre: standing.clone(),
        best: standing,
        checked: None,
        is_centre_new: true,
        failures: 0,
        trials: 0,
        legs: 0,
    })
}
