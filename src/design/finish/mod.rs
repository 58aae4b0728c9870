//! From the sampler's last image to the foam that is delivered: clean-up, then a few flips of
//! boundary pixels that keep it printable.

mod ascent;
mod clean_up;
mod fit;
mod flips;
mod landing;
mod polish;
mod shape;

use serde::{Deserialize, Serialize};

use super::brief::{Canvas, Requirement};
use super::objective::Use;
use super::{Evaluation, Request};
use crate::error::Result;
use crate::foam::Foam;
use crate::range::within;
use landing::Lander;
use polish::{Checked, Polisher};
use shape::Shape;

pub struct Finished {
    pub foam: Foam,
    /// One per goal, of this foam at full fidelity.
    pub evaluations: Vec<Evaluation>,
    /// How many pixels differ from the foam before landing.
    pub flipped_pixels: usize,
    /// How often each goal was evaluated.
    pub calls: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FinishingSettings {
    pub clean_up: bool,
    pub min_wall_pixels: usize,
    pub landing_rounds: usize,
    pub polish_rounds: usize,
}

impl FinishingSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("finishing.min_wall_pixels", self.min_wall_pixels, 1..=16)?;
        within("finishing.landing_rounds", self.landing_rounds, 0..=10_000)?;
        within("finishing.polish_rounds", self.polish_rounds, 0..=10_000)
    }
}

/// The finished foams, with every goal checked on them at full fidelity. Each goes its own way,
/// but their checks are made together.
pub(super) fn finish(
    images: &[Vec<f32>],
    canvas: &Canvas,
    requirements: &[Requirement],
    request: Request<'_>,
) -> Result<Vec<Finished>> {
    let (mut starts, mut landers, mut shapes) = (Vec::new(), Vec::new(), Vec::new());
    for image in images {
        let solid =
            image.iter().zip(&canvas.held).map(|(&value, held)| held.unwrap_or(value > 0.0)).collect();
        let start = prepared(canvas, solid, &request.settings.finishing);
        let mut lander = Lander::new(requirements, request);
        shapes.push(lander.meet_cheap_goals(start.clone())?);
        lander.calls.iter_mut().for_each(|calls| *calls += 1);
        starts.push(start);
        landers.push(lander);
    }
    let checks = check(shapes, requirements, request, Use::Check).into_iter().zip(landers);
    let mut polishers =
        checks.map(|(checked, lander)| Ok(Polisher::new(lander, checked?))).collect::<Result<Vec<_>>>()?;
    loop {
        let (mut busy, mut trials) = (Vec::new(), Vec::new());
        for polisher in &mut polishers {
            if let Some(trial) = polisher.propose()? {
                polisher.lander.calls.iter_mut().for_each(|calls| *calls += 1);
                trials.push(trial);
                busy.push(polisher);
            }
        }
        if busy.is_empty() {
            break;
        }
        for (polisher, outcome) in busy.into_iter().zip(check(trials, requirements, request, Use::Trial)) {
            polisher.judge(outcome)?;
        }
    }
    let finished = |(polisher, start): (Polisher<'_>, Shape<'_>)| {
        let Checked { shape, evaluations } = polisher.best;
        let flipped_pixels =
            shape.solid.iter().zip(&start.solid).filter(|(now, before)| now != before).count();
        Finished { foam: shape.foam(), evaluations, flipped_pixels, calls: polisher.lander.calls }
    };
    Ok(polishers.into_iter().zip(starts).map(finished).collect())
}

fn check<'a>(
    shapes: Vec<Shape<'a>>,
    requirements: &[Requirement],
    request: Request<'_>,
    purpose: Use,
) -> Vec<Result<Checked<'a>>> {
    let foams: Vec<Foam> = shapes.iter().map(Shape::foam).collect();
    let evaluations =
        |requirement: &Requirement| requirement.evaluate_each(&foams, request, purpose).into_iter();
    let mut by_goal: Vec<_> = requirements.iter().map(evaluations).collect();
    let checked = |shape| {
        let outcomes: Vec<_> = by_goal.iter_mut().filter_map(Iterator::next).collect();
        Ok(Checked { shape, evaluations: outcomes.into_iter().collect::<Result<_>>()? })
    };
    shapes.into_iter().map(checked).collect()
}

/// The foam after the clean-up that the settings ask for.
pub(super) fn cleaned(canvas: &Canvas, solid: Vec<bool>, settings: &FinishingSettings) -> Foam {
    prepared(canvas, solid, settings).foam()
}

fn prepared<'a>(canvas: &'a Canvas, solid: Vec<bool>, settings: &FinishingSettings) -> Shape<'a> {
    let mut shape = Shape { canvas, solid, wall: settings.min_wall_pixels };
    if settings.clean_up {
        shape.clean_up();
    } else {
        shape.thicken();
    }
    shape
}

/// What would keep a foam from printing as one part.
pub(super) fn flaws(foam: &Foam, canvas: &Canvas, settings: &FinishingSettings) -> Vec<String> {
    Shape { canvas, solid: foam.mask(), wall: settings.min_wall_pixels }.flaws()
}
