//! Files for printers, cutters and other solvers.

mod drawing;
mod inp;
mod stl;
pub mod vtu;

pub use drawing::{dxf, svg};
pub use inp::{Tension, inp};
pub use stl::stl;
