//! How much a search may try, by what its trials cost.

use crate::design::requirement::Requirement;
use crate::foam::Lattice;

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// While a goal is missed, the search makes this many legs.
    pub legs: usize,
    /// For each of `finishing.polish_rounds`.
    pub trials_per_round: usize,
    /// A leg ends after this many trials in a row without a gain.
    pub failures: usize,
    /// Of a step.
    pub least_pixels: usize,
}

impl Budget {
    pub fn of(requirements: &[Requirement], lattice: Lattice) -> Self {
        let costly = || requirements.iter().filter(|requirement| requirement.objective.is_costly());
        match costly().next() {
            // The check of a volume's part costs as much as fifty trials.
            None if lattice.is_volume() => {
                Self { legs: 3, trials_per_round: 4, failures: 3, least_pixels: 8 }
            }
            None => Self { legs: 6, trials_per_round: 10, failures: 6, least_pixels: 1 },
            // A curve needs no backward run for its slopes. A smaller step would gain less than it stirs.
            Some(_) => Self {
                legs: 3,
                trials_per_round: 1 + usize::from(costly().any(Requirement::is_of_curve)),
                failures: usize::MAX,
                least_pixels: 16,
            },
        }
    }
}
