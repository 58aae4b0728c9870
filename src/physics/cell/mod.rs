//! Periodic homogenisation: the effective tensor of a cell that repeats, with one multilinear element for
//! each site. The conductivity and the stiffness test share all of it.

mod bounds;
mod homogenise;
mod multigrid;
mod outcome;
mod pictures;
mod test;

pub use bounds::{check_below, check_ranges};
pub use multigrid::Law;
pub use outcome::{Phases, Picture, Quantities};
pub use test::{CellTest, solve};
#[cfg(feature = "internals")]
pub use {homogenise::homogenise, multigrid::Hierarchy};
