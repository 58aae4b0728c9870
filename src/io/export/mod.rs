//! Files for printers, cutters and other solvers.

mod drawing;
mod inp;
mod outline;
mod stl;
pub mod vtu;

pub use drawing::{dxf, svg};
pub use inp::{Tension, inp};
pub use outline::{Outline, Walls};
pub use stl::stl;
