//! From the sampler's last image to the foam that is delivered: clean-up, then a few flips of
//! boundary pixels that keep it printable.

mod ascent;
mod fit;
mod landing;
mod polish;

use super::canvas::Canvas;
use super::estimate::{Cut, binary};
use super::objective::{Evaluation, Request};
use super::requirement::{Outcomes, Requirement, evaluate};
use super::shape::Shape;
use crate::error::Result;
use crate::foam::Foam;
use crate::physics::interface::Use;
use landing::{Checked, Lander};
use polish::Polisher;

pub struct Finished {
    pub foam: Foam,
    /// One per goal, of this foam at full fidelity.
    pub evaluations: Vec<Evaluation>,
    /// How many pixels differ from the foam before landing.
    pub flipped_pixels: usize,
    /// How often each goal was evaluated.
    pub calls: Vec<usize>,
}

/// The finished foams, with every goal checked on them at full fidelity. Each goes its own way,
/// but their checks are made together.
pub(super) fn finish<'a>(
    images: &[Foam],
    canvas: &'a Canvas,
    requirements: &[Requirement],
    request: Request<'a>,
) -> Result<Vec<Finished>> {
    let request = Request { canvas: Some(canvas), ..request };
    let (mut starts, mut landers, mut shapes) = (Vec::new(), Vec::new(), Vec::new());
    for image in images {
        let start = binary(image, Cut::Half, canvas, &request.settings.finishing);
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
    let checked = |(shape, outcomes): (Shape<'a>, Outcomes)| {
        Ok(Checked { shape, evaluations: outcomes.into_iter().flatten().collect::<Result<_>>()? })
    };
    shapes
        .into_iter()
        .zip(evaluate(requirements, |_| true, &foams, &Request { purpose, ..request }))
        .map(checked)
        .collect()
}
