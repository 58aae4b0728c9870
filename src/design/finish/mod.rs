//! The search's moves on foams: a sample is mended, and a step moves stretches of wall toward the goals while it keeps
//! the foam a foam.

mod forecast;
mod landing;
mod limits;
mod merit;
mod region;

use serde::{Deserialize, Serialize};

use super::objective::Evaluation;
use super::requirement::{Goals, Requirement, own_failure};
use super::search::{Budget, Search, Task};
use super::shape::{Editor, Stretch};
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::physics::interface::Use;
use forecast::{Forecast, Level, open_loss};
use landing::{Lander, Lesson};
use merit::merit;
pub use merit::{Candidate, budget};
use region::{Aim, Region};

/// In edges per pixel. A sample with less interface has gathered its solid into lumps.
const FOAM_INTERFACE: f64 = 0.155;
/// The same in a volume.
const VOLUME_INTERFACE: f64 = 0.22;
/// Of a step that costly solves judge, and of one in a volume. A smaller one would gain less than it stirs.
const LEAST_COSTLY_PIXELS: usize = 16;
const LEAST_VOXELS: usize = 8;

/// All that the search for one design needs to go on.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    pub search: Search<Candidate>,
    /// One for each goal.
    pub lessons: Vec<Lesson>,
    /// Whether a check has changed what the cheap constraints aim at.
    must_land: bool,
    /// Trials and checks so far.
    pub solves: usize,
}

impl Progress {
    /// Whether a stored one belongs to a search of this size.
    pub fn fits(&self, pixels: usize, goals: usize, samples: usize) -> bool {
        self.search.candidates().all(|each| each.solid.len() == pixels && each.sample < samples)
            && [0, goals].contains(&self.lessons.len())
    }
}

/// A foam that waits for its solve.
pub struct Question {
    candidate: Candidate,
    pub task: Task,
    /// Of a step: what it moved, the model that chose it, and the loss that this expects to save.
    made: Vec<Stretch>,
    model: Vec<Forecast>,
    promised: f64,
}

impl Question {
    fn about(candidate: Candidate, task: Task) -> Self {
        Self { candidate, task, made: Vec::new(), model: Vec::new(), promised: 0.0 }
    }

    pub fn foam(&self, goals: Goals<'_>) -> Foam {
        self.candidate.shape(goals).foam()
    }

    pub fn purpose(task: Task) -> Use {
        if task == Task::Check { Use::Check } else { Use::Trial }
    }
}

/// One design's search, with the solves that are too large to save. A resumed one makes them again.
pub struct Finisher<'a> {
    goals: Goals<'a>,
    budget: Budget,
    pub progress: Progress,
    solved: Vec<(Vec<bool>, Use, Vec<Evaluation>)>,
    /// The last, to be reported if no foam can be checked.
    failure: Error,
}

impl<'a> Finisher<'a> {
    pub fn new(goals: Goals<'a>, progress: &Progress) -> Self {
        let mut progress = progress.clone();
        progress.lessons.resize(goals.each.len(), Lesson::default());
        let failure = Error::Numerical("the solver failed on every foam of this design".into());
        Self { goals, budget: budget(goals), progress, solved: Vec::new(), failure }
    }

    fn lander(&mut self) -> Lander<'_> {
        Lander { goals: self.goals, lessons: &mut self.progress.lessons }
    }

    pub fn next(&mut self) -> Option<Task> {
        let Progress { search, lessons, .. } = &mut self.progress;
        search.next(self.budget, |each| merit(each, self.goals, lessons))
    }

    pub fn give_up(&mut self, failure: Error) {
        (self.failure, self.progress.search.is_over) = (failure, true);
    }

    fn recall(&mut self, candidate: &Candidate, purpose: Use) -> Result<Vec<Evaluation>> {
        let mut known = self.solved.iter().filter(|(solid, ..)| *solid == candidate.solid);
        if let Some((.., evaluations)) = known.find(|(_, known, _)| *known == purpose) {
            return Ok(evaluations.clone());
        }
        let outcomes = self.goals.of_one(purpose, |_| true, candidate.shape(self.goals).foam());
        let evaluations: Vec<Evaluation> = outcomes.into_iter().flatten().collect::<Result<_>>()?;
        self.solved.push((candidate.solid.clone(), purpose, evaluations.clone()));
        Ok(evaluations)
    }

    /// The sample mended, and landed on the cheap constraints. None if that is all that the search needs of it.
    pub fn enter(&mut self, solid: &[bool], sample: usize) -> Result<Option<Question>> {
        let Self { goals: goals @ Goals { canvas, .. }, budget, .. } = *self;
        let (shape, limits) = self.lander().enter(solid)?;
        let is_raced = canvas.is_voronoi && budget.samples > 1;
        let interface = is_raced.then(|| shape.foam().morphology().interface);
        let usual = if canvas.lattice.is_volume() { VOLUME_INTERFACE } else { FOAM_INTERFACE };
        let lumpiness = interface.map_or(0.0, |own| (1.0 - own / (usual * canvas.share(None))).max(0.0));
        let least = if canvas.lattice.is_volume() { LEAST_VOXELS } else { 1 };
        let least = if goals.any(|each| each.objective.is_costly()) { LEAST_COSTLY_PIXELS } else { least };
        let (region, solid) = (Region::new(&shape, least), shape.solid);
        let candidate = Candidate { sample, solid, lumpiness, limits, region, ..Candidate::default() };
        let question = Question::about(candidate, Task::Draw);
        let can_move = goals.any(|each| !each.is_cheap_constraint() || goals.has_rough_trials(each));
        if budget.samples > 1 || (budget.steps > 0 && can_move) {
            return Ok(Some(question));
        }
        self.record(question, None);
        Ok(None)
    }

    /// For a step or a check. None if there is no step to try.
    pub fn ask(&mut self, task: Task) -> Result<Option<Question>> {
        let Search { centre, best, .. } = &self.progress.search;
        let Some(from) = if task == Task::Check { best } else { centre }.clone() else { return Ok(None) };
        if task == Task::Check {
            return Ok(Some(Question::about(from, task)));
        }
        let step = own_failure(self.step(from))?.unwrap_or(None);
        if step.is_none() {
            self.progress.search.stalled();
        }
        Ok(step)
    }

    /// The best moves within the trust region, with the cheap constraints met again.
    fn step(&mut self, centre: Candidate) -> Result<Option<Question>> {
        let (goals, mut editor) = (self.goals, Editor::new(centre.shape(self.goals)));
        if std::mem::take(&mut self.progress.must_land) {
            let unknown = goals.each.iter().map(Forecast::unknown).collect();
            let solid = self.lander().land(editor.clone(), unknown, centre.limits)?;
            if solid != centre.solid {
                return Ok(Some(Question::about(Candidate { solid, ..centre }, Task::Step)));
            }
        }
        if goals.each.iter().all(Requirement::is_cheap_constraint) {
            return Ok(None);
        }
        let trials = Vec::from_iter(self.recall(&centre, Use::Trial)?.into_iter().map(Some));
        let model = Vec::from_iter(self.lander().forecasts(&trials, editor.shape())?.into_iter().flatten());
        let mut expected = model.clone();
        let made = centre.region.step(&mut editor, &mut expected, centre.limits, Aim::Improve);
        let promised = open_loss(&model, &[]) - open_loss(&expected, &[]);
        if promised <= 0.0 {
            return Ok(None);
        }
        let candidate = Candidate { solid: self.lander().land(editor, expected, centre.limits)?, ..centre };
        Ok(Some(Question { candidate, task: Task::Step, made, model, promised }))
    }

    pub fn tell(&mut self, question: Question, outcome: Result<Vec<Evaluation>>) -> Result<()> {
        self.progress.lessons.iter_mut().for_each(|lesson| lesson.calls += 1);
        let found = own_failure(outcome)?.map_err(|error| self.failure = error).ok();
        let (solid, purpose) = (question.candidate.solid.clone(), Question::purpose(question.task));
        self.record(question, found.as_deref());
        self.solved.extend(found.map(|found| (solid, purpose, found)));
        self.solved.retain(|(solid, ..)| self.progress.search.candidates().any(|kept| kept.solid == *solid));
        Ok(())
    }

    fn record(&mut self, question: Question, found: Option<&[Evaluation]>) {
        let Question { mut candidate, task, made, mut model, promised } = question;
        let (Progress { search, lessons, must_land, solves }, goals) = (&mut self.progress, self.goals);
        *solves += 1;
        let levels = found.into_iter().flatten().map(Level::of).collect();
        let trials = std::mem::replace(&mut candidate.levels, levels);
        candidate.is_checked = task == Task::Check;
        for (goal, (lesson, level)) in lessons.iter_mut().zip(&candidate.levels).enumerate() {
            lesson.scale.get_or_insert(level.value().abs().max(1e-30));
            if candidate.is_checked {
                lesson.shift.learn(level, trials.get(goal));
                *must_land = goals.any(|each| each.is_cheap_constraint() && goals.has_rough_trials(each));
            }
        }
        let merit = |each: &Candidate| merit(each, goals, lessons);
        match task {
            Task::Draw => search.drew(candidate, merit),
            Task::Check => search.was_checked(found.map(|_| candidate), self.budget, merit),
            Task::Step => {
                let before = open_loss(&model, &[]);
                for ((forecast, level), lesson) in model.iter_mut().zip(&candidate.levels).zip(&*lessons) {
                    forecast.level = level.plus(&lesson.shift);
                }
                let kept = if made.is_empty() { 1.0 } else { (before - open_loss(&model, &[])) / promised };
                let is_taken = search.stepped(found.map(|_| candidate), kept, merit);
                search.centre.iter_mut().for_each(|centre| centre.region.learn(&made, kept, is_taken));
            }
        }
    }

    /// The best foam, with its check. It fails if no foam could be checked.
    pub fn finished(mut self) -> Result<(Candidate, Vec<Evaluation>)> {
        let Some(checked) = self.progress.search.checked.take() else { return Err(self.failure) };
        self.recall(&checked, Use::Check).map(|evaluations| (checked, evaluations))
    }
}
