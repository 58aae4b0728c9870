//! The one place where a grey estimate becomes a binary foam.

use super::canvas::Canvas;
use super::shape::Shape;
use crate::foam::Foam;
use crate::settings::FinishingSettings;

/// The built-in prior of volumes leaves features of one voxel, which no smooth surface can follow.
const SMOOTHING_VOXELS: f64 = 0.75;

/// Where the phases part.
#[derive(Debug, Clone, Copy)]
pub enum Cut {
    Half,
    /// So that the solid fraction stays. An early estimate may lie wholly on one side of a half.
    KeepingFraction,
}

/// With the masks held, and after the clean-up that the settings ask for.
pub fn binary<'a>(estimate: &Foam, cut: Cut, canvas: &'a Canvas, settings: &FinishingSettings) -> Shape<'a> {
    let solid = match cut {
        Cut::Half if canvas.lattice.is_volume() && canvas.is_voronoi && settings.clean_up => {
            estimate.smoothed_mask(SMOOTHING_VOXELS)
        }
        Cut::Half => estimate.mask(),
        Cut::KeepingFraction => estimate.mask_of_its_fraction(),
    };
    let solid = solid.into_iter().zip(&canvas.held).map(|(solid, held)| held.unwrap_or(solid)).collect();
    let mut shape = Shape { canvas, solid, wall: canvas.finishing(settings).min_wall_pixels };
    if settings.clean_up {
        shape.clean_up();
    } else {
        shape.thicken();
        shape.restore_walls();
    }
    shape
}
