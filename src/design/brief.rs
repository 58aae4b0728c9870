//! The order for a design: its goals, its size and what must stay as it is.

use super::objective::Use;
use super::{Evaluation, Goal, Objective, Request};
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size};
use crate::range::within;

/// What to design. An empty brief gives unguided samples of the prior's own size.
#[derive(Default)]
#[must_use]
pub struct Brief {
    pub(super) requirements: Vec<Requirement>,
    size: Option<Size>,
    keep_solid: Option<Foam>,
    keep_void: Option<Foam>,
    pub(super) start: Option<Start>,
}

pub(super) struct Start {
    pub foam: Foam,
    pub strength: f64,
}

pub(super) struct Requirement {
    pub objective: Box<dyn Objective>,
    pub goal: Goal,
}

/// The image that a design fills.
pub(super) struct Canvas {
    pub size: Size,
    /// For each pixel that is held, whether it is solid.
    pub held: Vec<Option<bool>>,
}

impl Brief {
    /// Adds a goal. Goals need no weights: targets and bounds come first, and what freedom they
    /// leave goes to the quantities to maximise or minimise.
    pub fn goal(mut self, objective: impl Objective + 'static, goal: Goal) -> Self {
        self.requirements.push(Requirement { objective: Box::new(objective), goal });
        self
    }

    /// Sets the size. The built-in prior takes sides that are multiples of 16.
    pub fn size(self, size: Size) -> Self {
        Self { size: Some(size), ..self }
    }

    /// Holds solid the pixels where the mask is solid.
    pub fn keep_solid(self, mask: Foam) -> Self {
        Self { keep_solid: Some(mask), ..self }
    }

    /// Holds void the pixels where the mask is solid.
    pub fn keep_void(self, mask: Foam) -> Self {
        Self { keep_void: Some(mask), ..self }
    }

    /// Starts from a foam, noised to the diffusion time `strength`: 0 keeps its layout, and 1
    /// forgets it.
    pub fn start_from(self, foam: Foam, strength: f64) -> Self {
        Self { start: Some(Start { foam, strength }), ..self }
    }

    /// Checks the brief. Without a size it takes that of its images, or else the default.
    pub(super) fn canvas(&self, default: Size) -> Result<Canvas> {
        for (index, Requirement { objective, goal }) in self.requirements.iter().enumerate() {
            let name = objective.name();
            require!(goal.number().is_none_or(f64::is_finite), "the goal for {name} is not a finite number");
            require!(
                self.requirements[..index].iter().all(|earlier| earlier.objective.name() != name),
                "{name} has two goals"
            );
        }
        self.start.as_ref().map_or(Ok(()), |start| within("the strength", start.strength, 0.0..=1.0))?;

        let images = [
            ("the foam to start from", self.start.as_ref().map(|start| &start.foam)),
            ("the mask to keep solid", self.keep_solid.as_ref()),
            ("the mask to keep void", self.keep_void.as_ref()),
        ];
        let size =
            self.size.or(images.iter().find_map(|(_, image)| image.map(Foam::size))).unwrap_or(default);
        for (what, found) in images.into_iter().filter_map(|(what, image)| Some((what, image?.size()))) {
            require!(found == size, "{what} is {found}, but the design is {size}");
        }
        require!(
            (1..=2048).contains(&size.rows) && (1..=2048).contains(&size.columns),
            "a design's sides must be up to 2048 pixels, not {size}"
        );
        let [solid, void] = [&self.keep_solid, &self.keep_void]
            .map(|mask| mask.as_ref().map_or(vec![false; size.pixels()], Foam::mask));
        let overlap = solid.iter().zip(&void).filter(|(solid, void)| **solid && **void).count();
        require!(overlap == 0, "the masks to keep solid and to keep void overlap in {overlap} pixels");
        Ok(Canvas {
            size,
            held: solid.iter().zip(&void).map(|(&solid, &void)| (solid || void).then_some(solid)).collect(),
        })
    }
}

impl Requirement {
    pub fn evaluate(&self, foam: &Foam, request: Request<'_>, purpose: Use) -> Result<Evaluation> {
        let request = Request { purpose, ..request };
        self.objective.evaluate(foam, &request)?.checked(self.objective.name(), foam.size(), &request)
    }

    pub fn evaluate_each(
        &self,
        foams: &[Foam],
        request: Request<'_>,
        purpose: Use,
    ) -> Vec<Result<Evaluation>> {
        let (request, name) = (Request { purpose, ..request }, self.objective.name());
        let mut evaluations = self.objective.evaluate_each(foams, &request).into_iter();
        let missing =
            || Err(Error::Input(format!("{name} gave too few evaluations for {} foams", foams.len())));
        let checked =
            |foam: &Foam| evaluations.next().unwrap_or_else(missing)?.checked(name, foam.size(), &request);
        foams.iter().map(checked).collect()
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
