//! What the user says of a file.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::raster::Raster;
use crate::error::{Result, require};
use crate::foam::Size;

/// How to turn a file's values into a foam.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Swaps solid and void.
    pub invert: bool,
    /// In the file's own values. For a picture of 8 or 16 bits, one from 0 to 1 is a brightness.
    pub threshold: Option<f32>,
    /// The size to resample to.
    pub resize: Option<Size>,
    /// Which slice of a stack, from 0.
    pub slice: Option<usize>,
    /// The part to keep.
    #[serde(default)]
    pub crop: Option<Crop>,
    /// The stored values that are solid, in a file of labels.
    #[serde(default)]
    pub solid_labels: Vec<i32>,
    /// Which array of an .npz file.
    #[serde(default)]
    pub array: Option<String>,
    /// A training run that release 0.1 started must get the same foams again. That release split a
    /// picture halfway between its extremes, and stored no such key.
    #[serde(default = "yes")]
    pub(crate) is_first_release: bool,
}

fn yes() -> bool {
    true
}

/// A rectangle of pixels. It parses from `WIDTHxHEIGHT+X+Y`, where X and Y count from the top left corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crop {
    size: Size,
    left: usize,
    top: usize,
}

impl FromStr for Crop {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let numbers = |text: &str, by: &[char]| {
            text.split(by)
                .map(|number| number.trim().parse::<u32>().ok().map(|number| number as usize))
                .collect::<Option<Vec<_>>>()
        };
        let (size, corner) = text.split_once('+').unwrap_or((text, "0+0"));
        match (numbers(size, &['x', 'X']).as_deref(), numbers(corner, &['+']).as_deref()) {
            (Some(&[columns @ 1..=usize::MAX, rows @ 1..=usize::MAX]), Some(&[left, top])) => {
                Ok(Self { size: Size { rows, columns }, left, top })
            }
            _ => Err("expected WIDTHxHEIGHT+X+Y in pixels, such as 1024x700+0+0"),
        }
    }
}

impl Crop {
    pub(super) fn apply(self, raster: &mut Raster) -> Result<()> {
        let Self { size, left, top } = self;
        require!(
            left + size.columns <= raster.size.columns && top + size.rows <= raster.size.rows,
            "--crop reaches past its edge: it is {} wide and {} high",
            raster.size.columns,
            raster.size.rows
        );
        let rows = raster.values.chunks(raster.size.columns).skip(top).take(size.rows);
        *raster =
            Raster { size, values: rows.flat_map(|row| &row[left..][..size.columns]).copied().collect() };
        Ok(())
    }
}
