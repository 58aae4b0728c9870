//! Carries a brief through sampling, finishing and the final check.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::brief::Brief;
use super::canvas::Canvas;
use super::finish::{self, Finished};
use super::guidance::{Guide, History, StepRecord};
use super::objective::{Objective, Request};
use super::shape::Shape;
use crate::diffusion::{Guidance, Latent, Model, ModelFile, Sampler};
use crate::error::{Error, Result};
use crate::foam::{Foam, Size};
use crate::goal::Goal;
use crate::gpu::Gpu;
use crate::physics::interface::{Run, Use};
use crate::settings::{Config, Settings};

/// An open device with a prior on it.
pub struct Designer {
    settings: Settings,
    model: Model,
}

/// A finished design. Its numbers are those of `foam`, simulated at full fidelity.
#[non_exhaustive]
pub struct Design {
    /// Every density is 0 or 1.
    pub foam: Foam,
    /// One per goal of the brief, in its order.
    pub verdicts: Vec<Verdict>,
    /// What would keep it from printing as one part; empty if nothing does.
    pub flaws: Vec<String>,
    pub(crate) history: History,
    pub(crate) runs: Vec<Arc<dyn Run>>,
    pub(crate) flipped_pixels: usize,
}

impl Design {
    /// The sampling steps that went unguided because an objective failed numerically.
    pub fn failed_steps(&self) -> usize {
        self.history.steps.iter().filter(|step| step.failed).count()
    }
}

/// How a design did on one goal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The objective's name.
    pub name: String,
    /// What was asked.
    pub goal: Goal,
    /// What was delivered.
    pub value: f64,
    /// For a quantity to maximise or minimise, see [`Objective::is_acceptable`].
    pub met: bool,
    /// How often the objective was evaluated for this design, with or without its gradient.
    #[serde(default)]
    pub solver_calls: usize,
}

/// A design on its way: all that an interrupted run must save.
#[derive(Clone, Serialize, Deserialize)]
pub struct Draft {
    pub latent: Latent,
    pub history: History,
}

impl Designer {
    /// The built-in prior on the best adapter.
    pub fn new(config: &Config) -> Result<Self> {
        Self::open(config, None, None)
    }

    /// A model file of `foam-wgpu train`, and an adapter by name or index, in place of the defaults.
    pub fn open(config: &Config, model: Option<&Path>, adapter: Option<&str>) -> Result<Self> {
        let open = || {
            let (settings, model) = (config.resolve()?, ModelFile::read(model)?);
            Self::on(&Gpu::open(adapter, settings.device.schedule)?, settings, &model)
        };
        open().map_err(Error::unreadable_as_input)
    }

    pub(crate) fn on(gpu: &Gpu, settings: Settings, model: &ModelFile) -> Result<Self> {
        Ok(Self { settings, model: model.load(gpu)? })
    }

    /// Makes design `index` of a seed. On one adapter, the same arguments give the same foam.
    pub fn design(&self, brief: &Brief, seed: u64, index: usize) -> Result<Design> {
        let job = self.job(brief, seed)?;
        let mut drafts = [job.start(index)];
        while job.steps_left(&drafts[0]) > 0 {
            job.step(&mut drafts)?;
        }
        Ok(job.finish(&drafts)?.remove(0))
    }

    /// An objective's value for any foam, at full fidelity.
    pub fn measure(&self, objective: &dyn Objective, foam: &Foam) -> Result<f64> {
        let request = self.request();
        Ok(objective.evaluate(foam, &request)?.checked(objective.name(), foam.size(), &request)?.value)
    }

    /// The size of the foams that the prior was trained on.
    pub fn size(&self) -> Size {
        self.model.size
    }

    pub(crate) fn request(&self) -> Request<'_> {
        Request {
            gpu: self.model.gpu(),
            settings: &self.settings,
            purpose: Use::Check,
            canvas: None,
            known_curve: None,
            time: 0.0,
        }
    }

    pub(crate) fn job<'a>(&'a self, brief: &'a Brief, seed: u64) -> Result<Job<'a>> {
        let canvas = brief.canvas(self.model.size)?;
        for requirement in &brief.requirements {
            requirement.objective.check_goal(requirement.goal, canvas.lattice.size(), &self.request())?;
        }
        let sampler = Sampler::new(&self.model, &self.settings.sampling, canvas.lattice.size(), seed)?
            .holding(&canvas.held);
        Ok(Job { brief, canvas, sampler, request: self.request() })
    }
}

/// A checked brief with its seed, for callers that batch designs or save them between steps.
pub struct Job<'a> {
    brief: &'a Brief,
    canvas: Canvas,
    sampler: Sampler<'a>,
    request: Request<'a>,
}

impl Job<'_> {
    /// Whether a stored draft has the shape of this job's.
    pub fn accepts(&self, draft: &Draft) -> bool {
        let has_goals = |step: &StepRecord| step.values.len() == self.brief.requirements.len();
        draft.latent.image.len() == self.canvas.lattice.sites() && draft.history.steps.iter().all(has_goals)
    }

    /// How many designs to step together. Beside a costly solver that takes them in turn, batching
    /// the network gains nothing and delays the first result.
    pub fn batch(&self) -> usize {
        let is_costly = self.brief.requirements.iter().any(|requirement| requirement.objective.is_costly());
        if is_costly && self.request.gpu.is_software() { 1 } else { self.sampler.batch() }
    }

    pub fn start(&self, index: usize) -> Draft {
        let latent = match &self.brief.start {
            Some(start) => self.sampler.start_from(index, &start.foam, start.strength),
            None => self.sampler.start(index),
        };
        Draft { latent, history: History::default() }
    }

    pub fn steps_left(&self, draft: &Draft) -> usize {
        self.request.settings.sampling.steps.saturating_sub(draft.latent.steps_done)
    }

    /// Advances drafts that are all at the same step.
    pub fn step(&self, drafts: &mut [Draft]) -> Result<()> {
        let (mut latents, histories): (Vec<_>, _) =
            drafts.iter_mut().map(|draft| (&mut draft.latent, &mut draft.history)).unzip();
        let requirements = &self.brief.requirements;
        let mut guide = Guide { requirements, canvas: &self.canvas, request: self.request, histories };
        self.sampler.step(&mut latents, (!requirements.is_empty()).then_some(&mut guide as &mut dyn Guidance))
    }

    pub fn finish(&self, drafts: &[Draft]) -> Result<Vec<Design>> {
        let images =
            drafts.iter().map(|draft| self.sampler.finish(&draft.latent)).collect::<Result<Vec<_>>>()?;
        let finished = finish::finish(&images, &self.canvas, &self.brief.requirements, self.request)?;
        Ok(finished.into_iter().zip(drafts).map(|(finished, draft)| self.design(finished, draft)).collect())
    }

    fn design(&self, finished: Finished, draft: &Draft) -> Design {
        let Finished { foam, evaluations, flipped_pixels, calls } = finished;
        let verdicts = self.brief.requirements.iter().enumerate().map(|(goal, requirement)| {
            let guided = draft.history.steps.iter().filter(|step| step.failed || step.values[goal].is_some());
            Verdict {
                name: requirement.objective.name().to_owned(),
                goal: requirement.goal,
                value: evaluations[goal].value,
                met: requirement.is_met(evaluations[goal].value, &self.request),
                solver_calls: guided.count() + calls[goal],
            }
        });
        let mut runs: Vec<Arc<dyn Run>> = Vec::new();
        for run in evaluations.iter().filter_map(|evaluation| evaluation.run.as_ref()) {
            if !runs.iter().any(|known| Arc::ptr_eq(known, run)) {
                runs.push(Arc::clone(run));
            }
        }
        let wall = self.request.settings.finishing.min_wall_pixels;
        Design {
            verdicts: verdicts.collect(),
            flaws: Shape { canvas: &self.canvas, solid: foam.mask(), wall }.flaws(),
            history: draft.history.clone(),
            runs,
            foam,
            flipped_pixels,
        }
    }
}
