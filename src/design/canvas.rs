//! The image that a design fills.

use crate::foam::Lattice;

pub struct Canvas {
    pub lattice: Lattice,
    /// For each pixel that is held, whether it is solid.
    pub held: Vec<Option<bool>>,
}
