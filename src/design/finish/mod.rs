//! From the sampler's last image to the foam that is delivered: clean-up, then a few flips of
//! boundary pixels that keep it printable.

mod clean_up;
mod flips;
mod landing;
mod polish;
mod shape;

use serde::{Deserialize, Serialize};

use super::brief::{Canvas, Requirement};
use super::{Evaluation, Request};
use crate::error::Result;
use crate::foam::Foam;
use crate::range::within;
use landing::Lander;
use shape::Shape;

pub struct Finished {
    pub foam: Foam,
    /// One per goal, of this foam at full fidelity.
    pub evaluations: Vec<Evaluation>,
    /// How many pixels differ from the foam before landing.
    pub flipped_pixels: usize,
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

/// The finished foam, with every goal checked on it at full fidelity.
pub(super) fn finish(
    image: &[f32],
    canvas: &Canvas,
    requirements: &[Requirement],
    request: Request<'_>,
) -> Result<Finished> {
    let settings = &request.settings.finishing;
    let solid = image.iter().zip(&canvas.held).map(|(&value, held)| held.unwrap_or(value > 0.0)).collect();
    let (start, mut lander) = (prepared(canvas, solid, settings), Lander::new(requirements, request));
    let mut shape = lander.meet_cheap_goals(start.clone())?;
    let evaluations = lander.polish(&mut shape)?;
    let flipped_pixels = shape.solid.iter().zip(&start.solid).filter(|(now, before)| now != before).count();
    Ok(Finished { foam: shape.foam(), evaluations, flipped_pixels })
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
