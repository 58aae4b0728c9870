//! The flags that say how to read a foam.

use crate::foam::Size;
use crate::io::scan::{Crop, ReadOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading foams")]
pub struct FoamInput {
    /// Swap solid and void. Without it, dark is solid in pictures and high is solid in arrays
    #[arg(long)]
    invert: bool,
    /// Where the phases part: a stored value, or a picture's brightness from 0 to 1 [default: by the histogram]
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true, value_parser = parse_level)]
    threshold: Option<f32>,
    /// In a file of labels, those that are solid
    #[arg(
        long,
        value_name = "N,...",
        value_delimiter = ',',
        allow_negative_numbers = true,
        conflicts_with = "threshold"
    )]
    solid_labels: Vec<i32>,
    /// Keep only this rectangle; X and Y count from the top left corner
    #[arg(long, value_name = "WxH+X+Y")]
    crop: Option<Crop>,
    /// Which array of an .npz file [default: its only image]
    #[arg(long, value_name = "NAME")]
    array: Option<String>,
    /// Resample to this size in pixels
    #[arg(long, value_name = "SIDE|WIDTHxHEIGHT", value_parser = parse_size)]
    resize: Option<Size>,
    /// Which slice of a stack or a multi-page TIFF, from 0
    #[arg(long, value_name = "N")]
    slice: Option<usize>,
}

impl FoamInput {
    pub fn options(&self) -> ReadOptions {
        let Self { invert, threshold, resize, slice, crop, .. } = *self;
        let (solid_labels, array) = (self.solid_labels.clone(), self.array.clone());
        ReadOptions { invert, threshold, resize, slice, crop, solid_labels, array, ..ReadOptions::default() }
    }
}

fn parse_level(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|level: &f32| level.is_finite()).ok_or("expected a number")
}

pub fn parse_size(text: &str) -> Result<Size, &'static str> {
    let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=8192).contains(side));
    let size = side(height).zip(side(width)).map(|(rows, columns)| Size { rows, columns });
    size.ok_or("expected pixels from 1 to 8192, such as 64 or 128x64")
}
