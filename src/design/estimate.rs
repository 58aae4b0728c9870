//! The one place where a grey estimate becomes a binary foam.

use super::canvas::Canvas;
use super::shape::Shape;
use crate::foam::{Foam, highest};
use crate::settings::FinishingSettings;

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
        Cut::Half => estimate.mask(),
        Cut::KeepingFraction => {
            let density: Vec<f64> = estimate.density().iter().copied().map(f64::from).collect();
            highest(&density, density.iter().sum::<f64>().round() as usize)
        }
    };
    let solid = solid.into_iter().zip(&canvas.held).map(|(solid, held)| held.unwrap_or(solid)).collect();
    let mut shape = Shape { canvas, solid, wall: canvas.finishing(settings).min_wall_pixels };
    if settings.clean_up {
        shape.clean_up();
    } else {
        shape.thicken();
    }
    shape
}
