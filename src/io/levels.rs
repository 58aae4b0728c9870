//! Decides which values of an array or picture are solid.

use std::fmt;

use crate::error::{Result, require};
use crate::foam::Size;

/// One slice of a file, as it was stored.
pub(super) struct Raster {
    pub size: Size,
    pub values: Vec<f32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Array,
    /// Brightness from 0 to 1.
    Picture,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Levels {
    /// The values are densities already.
    Density {
        inverted: bool,
    },
    SolidAbove(f32),
    SolidUpTo(f32),
}

/// A picture with more than two levels and less contrast than this is noise on one phase.
const MIN_CONTRAST: f32 = 0.03;

impl Levels {
    pub(super) fn choose(
        rasters: &[Raster],
        source: Source,
        threshold: Option<f32>,
        invert: bool,
    ) -> Result<Self> {
        let values = || rasters.iter().flat_map(|raster| raster.values.iter().copied());
        let (low, high) =
            values().fold((f32::MAX, f32::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let has_two_levels = values().all(|value| value == low || value == high);
        let middle = low / 2.0 + high / 2.0;
        let cut = match (threshold, source) {
            (Some(cut), Source::Array) => cut,
            (Some(cut), Source::Picture) => {
                require!(
                    (0.0..=1.0).contains(&cut),
                    "--threshold for a picture is a brightness from 0 to 1, not {cut}"
                );
                cut
            }
            (None, Source::Picture) if low == high => 0.5,
            (None, Source::Picture) => {
                require!(
                    has_two_levels || high - low >= MIN_CONTRAST,
                    "its brightness only runs from {low:.4} to {high:.4}; pass --threshold"
                );
                middle
            }
            // The margin lets in a density that rounding took just past its ends.
            (None, Source::Array) if low >= -1e-6 && high <= 1.0 + 1e-6 => {
                return Ok(Self::Density { inverted: invert });
            }
            (None, Source::Array) if low == high => 0.5,
            (None, Source::Array) => {
                require!(
                    has_two_levels,
                    "its values run from {low} to {high}, so they are neither densities nor two levels; pass --threshold"
                );
                middle
            }
        };
        Ok(if (source == Source::Array) != invert { Self::SolidAbove(cut) } else { Self::SolidUpTo(cut) })
    }

    pub(super) fn density(self, value: f32) -> f32 {
        match self {
            Self::Density { inverted } => if inverted { 1.0 - value } else { value }.clamp(0.0, 1.0),
            Self::SolidAbove(cut) => f32::from(value > cut),
            Self::SolidUpTo(cut) => f32::from(value <= cut),
        }
    }
}

impl fmt::Display for Levels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Density { inverted } => write!(f, "{} is solid", u8::from(!inverted)),
            Self::SolidAbove(cut) => write!(f, "solid above {cut:.4}"),
            Self::SolidUpTo(cut) => write!(f, "solid up to {cut:.4}"),
        }
    }
}
