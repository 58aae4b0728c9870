//! From the sampler's last image to the foam that is delivered: clean-up, then one search that moves
//! stretches of wall toward the goals, and keeps the foam a foam.

mod budget;
mod forecast;
mod landing;
mod limits;
mod ranking;
mod region;
mod search;

pub use ranking::{is_better, scores};
pub use search::Progress;

use super::objective::{Evaluation, Request};
use super::requirement::{Requirement, evaluate};
use super::shape::Shape;
use crate::error::{Error, Result};
use crate::foam::Foam;
use crate::physics::interface::Use;
use search::Search;

pub struct Finished {
    pub foam: Foam,
    /// One per goal, as reported.
    pub evaluations: Vec<Evaluation>,
    /// How many pixels differ from the foam before the search.
    pub flipped_pixels: usize,
    /// How often each goal was evaluated.
    pub calls: Vec<usize>,
}

/// Each foam goes its own way, from where it was saved, but their costly solves are made together.
/// `save` hears of each round of those. A solver's failure ends only the search that met it.
pub(super) fn finish<'a>(
    starts: Vec<(Shape<'a>, Option<Progress>)>,
    requirements: &'a [Requirement],
    request: Request<'a>,
    mut save: impl FnMut(Vec<Option<Progress>>) -> Result<()>,
) -> Result<Vec<Result<Finished>>> {
    let start = |(shape, saved)| own_failure(Search::new(requirements, request, shape, saved));
    let mut searches: Vec<Result<Search<'a>>> = starts.into_iter().map(start).collect::<Result<_>>()?;
    loop {
        let mut asked = Vec::new();
        for (design, slot) in searches.iter_mut().enumerate() {
            match slot.as_mut().map(|search| own_failure(search.ask())).ok().transpose()? {
                Some(Ok(Some((shape, purpose)))) => asked.push((design, shape.foam(), purpose)),
                Some(Err(error)) => *slot = Err(error),
                _ => {}
            }
        }
        if asked.is_empty() {
            return Ok(searches.into_iter().map(|search| Ok(finished(&search?))).collect());
        }
        for purpose in [Use::Trial, Use::Check] {
            let (designs, foams): (Vec<usize>, Vec<Foam>) = asked
                .iter()
                .filter(|asked| asked.2 == purpose)
                .map(|(design, foam, _)| (*design, foam.clone()))
                .unzip();
            let outcomes = if foams.is_empty() {
                Vec::new()
            } else {
                evaluate(requirements, |_| true, &foams, &Request { purpose, ..request })
            };
            for (design, outcomes) in designs.into_iter().zip(outcomes) {
                if let Ok(search) = &mut searches[design]
                    && let Err(error) = own_failure(search.tell(outcomes.into_iter().flatten().collect()))?
                {
                    searches[design] = Err(error);
                }
            }
        }
        save(searches.iter().map(|search| Some(search.as_ref().ok()?.progress.clone())).collect())?;
    }
}

/// Sets a solver's failure on one foam apart from the errors that end a run.
fn own_failure<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if !matches!(error, Error::Numerical(_)) => Err(error),
        other => Ok(other),
    }
}

fn finished(search: &Search<'_>) -> Finished {
    let (shape, evaluations) = search.result().expect("a search ends only with a checked foam");
    Finished {
        foam: shape.foam(),
        evaluations: evaluations.to_vec(),
        flipped_pixels: shape
            .solid
            .iter()
            .zip(&search.start.solid)
            .filter(|(now, before)| now != before)
            .count(),
        calls: search.progress.ledger.calls.clone(),
    }
}
