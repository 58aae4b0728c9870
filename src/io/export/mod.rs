//! Files for printers, cutters and other solvers.

mod drawing;
mod inp;
mod periodic_inp;
mod stl;
mod vti;
pub mod vtu;

pub use drawing::{dxf, svg};
pub use inp::{Solid, inp};
pub use periodic_inp::periodic_inp;
pub use stl::{stl, surface_stl};
pub use vti::vti;
