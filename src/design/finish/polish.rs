//! Rounds of flips for the goals without a number, and for costly ones. Each round costs a full
//! check, so there are few.

use super::ascent::Ascent;
use super::fit::Fit;
use super::landing::{Checked, Lander};
use crate::design::Evaluation;
use crate::design::requirement::Requirement;
use crate::design::shape::Shape;
use crate::error::{Error, Result};

/// Polishing may not leave a goal further off than this, in units of its tolerance.
const POLISH_SLACK: f64 = 0.3;
/// While one of these goals is missed, polishing goes on for this many times its rounds.
const PERSISTENCE: usize = 3;
/// A fit needs no backward run, so this many of its rounds count as one.
const FITS_PER_ROUND: usize = 3;

pub struct Polisher<'a> {
    pub lander: Lander<'a>,
    pub best: Checked<'a>,
    search: Search<'a>,
    /// None once there is nothing more to try.
    trials: Option<usize>,
}

enum Search<'a> {
    Ascent(Ascent),
    /// For a goal with residuals, where all others are cheap constraints.
    Fit {
        goal: usize,
        fit: Box<Fit<'a>>,
    },
}

impl<'a> Polisher<'a> {
    pub fn new(lander: Lander<'a>, best: Checked<'a>) -> Self {
        let mut open =
            (0..best.evaluations.len()).filter(|&goal| !lander.requirements[goal].is_cheap_constraint());
        let only = open.next().filter(|_| open.next().is_none());
        let fit = only.and_then(|goal| {
            Some(Search::Fit { goal, fit: Box::new(Fit::new(&best.shape, &best.evaluations[goal])?) })
        });
        let search = fit.unwrap_or_else(|| Search::Ascent(Ascent::new(&best.shape)));
        Self { lander, best, search, trials: Some(0) }
    }

    /// The next shape to check, with the cheap constraints met again; none when polishing is over.
    pub fn propose(&mut self) -> Result<Option<Shape<'a>>> {
        while let Some(trials) = self.trials {
            let (signs, rounds) = (self.signs(), self.rounds());
            let trial = match &mut self.search {
                _ if signs.iter().all(|&sign| sign == 0.0) => None,
                Search::Fit { fit, .. } if trials < FITS_PER_ROUND * rounds => fit.propose(),
                Search::Ascent(ascent) if trials < rounds => {
                    ascent.propose(&mut self.lander, &self.best, &signs)?
                }
                _ => None,
            };
            self.trials = trial.is_some().then_some(trials + 1);
            match trial.map(|trial| self.lander.meet_cheap_goals(trial)).transpose() {
                Err(error) => self.judge(Err(error))?,
                landed => return landed,
            }
        }
        Ok(None)
    }

    /// Takes in the check of the last proposal. A solver's failure only rejects it.
    pub fn judge(&mut self, outcome: Result<Checked<'a>>) -> Result<()> {
        let trial = match outcome {
            Err(Error::Numerical(_)) => None,
            other => Some(other?),
        };
        let is_better = trial
            .as_ref()
            .is_some_and(|trial| self.lander.is_better(&trial.evaluations, &self.best.evaluations));
        match &mut self.search {
            Search::Ascent(ascent) => ascent.learn(is_better),
            Search::Fit { goal, fit } => {
                fit.learn(trial.as_ref().map(|trial| (&trial.shape, &trial.evaluations[*goal])))
            }
        }
        if let Some(trial) = trial.filter(|_| is_better) {
            self.best = trial;
        }
        Ok(())
    }

    fn rounds(&self) -> usize {
        let Self { lander, best, .. } = self;
        let is_settled = |(requirement, evaluation): (&Requirement, &Evaluation)| {
            requirement.is_cheap_constraint() || requirement.is_met(evaluation.value, &lander.request)
        };
        let persistence =
            if lander.requirements.iter().zip(&best.evaluations).all(is_settled) { 1 } else { PERSISTENCE };
        persistence * lander.request.settings.finishing.polish_rounds
    }

    /// The way that each goal wants its value to go; zero for one that polishing leaves alone.
    fn signs(&self) -> Vec<f64> {
        let sign = |(requirement, evaluation): (&Requirement, &Evaluation)| {
            let is_wanting = requirement.objective.is_costly()
                && !requirement.goal.is_met(evaluation.value, POLISH_SLACK * requirement.tolerance());
            requirement.goal.direction().unwrap_or(if is_wanting {
                requirement.miss(evaluation.value).signum()
            } else {
                0.0
            })
        };
        self.lander.requirements.iter().zip(&self.best.evaluations).map(sign).collect()
    }
}

impl Lander<'_> {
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
