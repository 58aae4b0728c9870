//! The part: the smooth shape that a binary foam stands for. It is a pure function of the foam, and
//! every exporter and every part solver takes it from here.
//!
//! Meshes have pixels of side 1, with y up.

mod fitted;
mod mesh;
mod outline;
mod rim;
mod tracing;
mod triangulation;
mod wall_slopes;

use serde::{Deserialize, Serialize};

pub use mesh::{GAUSS_POINTS, Mesh, Sample};
pub use outline::{Outline, Walls};
pub use triangulation::Triangulation;
pub use wall_slopes::WallSlopes;

/// Which shape a number belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fidelity {
    /// The smooth part that `export` writes, with an error bar on each value
    Part,
    /// The foam's square pixels, as in the paper
    Pixel,
}
