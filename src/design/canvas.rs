//! The image that a design fills.

use crate::foam::Lattice;

pub struct Canvas {
    pub lattice: Lattice,
    /// For each pixel that is held, whether it is solid.
    pub held: Vec<Option<bool>>,
    /// Whether it is drawn afresh from the built-in prior. Any other foam has a form of its own, which
    /// finishing keeps but does not mend.
    pub is_voronoi: bool,
}
