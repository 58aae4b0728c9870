//! A goal with its objective, and the evaluation of several at once.

use super::objective::{Evaluation, Objective, Request};
use super::property::evaluate_together;
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::goal::Goal;
use crate::physics::interface::Use;

pub struct Requirement {
    pub objective: Box<dyn Objective>,
    pub goal: Goal,
}

/// One foam's outcome for each goal; none for a goal that was not asked.
pub type Outcomes = Vec<Option<Result<Evaluation>>>;

/// The outcomes of each foam. Goals on one built-in test share its solve.
pub fn evaluate(
    requirements: &[Requirement],
    is_asked: impl Fn(&Requirement) -> bool,
    foams: &[Foam],
    request: &Request<'_>,
) -> Vec<Outcomes> {
    let mut outcomes: Vec<Outcomes> =
        foams.iter().map(|_| requirements.iter().map(|_| None).collect()).collect();
    let mut open: Vec<usize> =
        (0..requirements.len()).filter(|&goal| is_asked(&requirements[goal])).collect();
    let built_in = |goal: usize| requirements[goal].objective.built_in();
    let test = |goal: usize| built_in(goal).map(|output| output.listed.about.name);
    while let Some(&first) = open.first() {
        let goals: Vec<usize> = open
            .extract_if(.., |&mut goal| goal == first || (test(goal).is_some() && test(goal) == test(first)))
            .collect();
        let outputs: Vec<_> = goals.iter().filter_map(|&goal| built_in(goal)).collect();
        let objective = &requirements[first].objective;
        let mut answers = match outputs.is_empty() {
            true => objective.evaluate_each(foams, request).into_iter().map(|only| Ok(vec![only?])).collect(),
            false => evaluate_together(&outputs, foams, request),
        }
        .into_iter();
        let missing = || {
            Error::Input(format!("{} gave too few evaluations for {} foams", objective.name(), foams.len()))
        };
        for (foam, outcomes) in foams.iter().zip(&mut outcomes) {
            let mut answer = answers.next().unwrap_or_else(|| Err(missing()));
            for &goal in &goals {
                let evaluation =
                    answer.as_mut().map(|evaluations| evaluations.remove(0)).map_err(|error| error.clone());
                let name = requirements[goal].objective.name();
                outcomes[goal] =
                    Some(evaluation.and_then(|evaluation| evaluation.checked(name, foam.size(), request)));
            }
        }
    }
    outcomes
}

impl Requirement {
    pub fn evaluate(&self, foam: &Foam, request: Request<'_>, purpose: Use) -> Result<Evaluation> {
        let request = Request { purpose, ..request };
        self.objective.evaluate(foam, &request)?.checked(self.objective.name(), foam.size(), &request)
    }

    /// Finishing hits these again after each of its steps.
    pub fn is_cheap_constraint(&self) -> bool {
        self.goal.number().is_some() && !self.objective.is_costly()
    }

    pub fn is_met(&self, value: f64, request: &Request<'_>) -> bool {
        match self.goal.number() {
            Some(_) => self.goal.is_met(value, self.tolerance()),
            None => self.objective.is_acceptable(value, request),
        }
    }

    /// Never zero, since errors are measured in it.
    pub fn tolerance(&self) -> f64 {
        self.goal.number().map_or(1.0, |number| self.objective.tolerance(number)).max(1e-12)
    }
}
