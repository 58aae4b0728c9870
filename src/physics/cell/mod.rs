//! Periodic homogenisation: the effective tensor of a cell that repeats, with one multilinear element for
//! each site. The conductivity and the stiffness test share all of it.

mod bounds;
mod homogenise;
mod multigrid;
mod outcome;
mod pictures;
mod problem;
mod refinement;
mod test;

pub use bounds::{check_below, check_ranges};
pub use homogenise::{Homogenised, homogenise};
#[cfg(feature = "internals")]
pub use multigrid::Hierarchy;
pub use outcome::{Phases, Picture, Polar, Quantities};
pub use problem::{Law, Problem};
pub use refinement::{ErrorBar, Refinement};
pub use test::{CellTest, solve, tolerance};
