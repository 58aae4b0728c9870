//! The image that a design fills.

use crate::foam::Lattice;
use crate::settings::FinishingSettings;

/// A cell that folds on thinner walls would hang on hinges that no printer makes.
const REENTRANT_WALL_PIXELS: usize = 2;

pub struct Canvas {
    pub lattice: Lattice,
    /// For each pixel that is held, whether it is solid.
    pub held: Vec<Option<bool>>,
    /// Whether it is drawn afresh from the built-in prior. Any other foam has a form of its own, which
    /// finishing keeps but does not mend.
    pub is_voronoi: bool,
    /// Whether its goals need pores that bend inward.
    pub is_reentrant: bool,
}

impl Canvas {
    /// The settings as they apply here.
    pub fn finishing(&self, settings: &FinishingSettings) -> FinishingSettings {
        match self.is_reentrant && settings.clean_up {
            true => FinishingSettings {
                min_convexity: 0.0,
                min_wall_pixels: settings.min_wall_pixels.max(REENTRANT_WALL_PIXELS),
                ..settings.clone()
            },
            false => settings.clone(),
        }
    }
}
