//! The flags that say how to read a foam.

use crate::foam::Size;
use crate::io::ReadOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading foams")]
pub struct FoamInput {
    /// Swap solid and void. Without it, dark is solid in pictures and high is solid in arrays
    #[arg(long)]
    invert: bool,
    /// Where the phases part: an array's own value, or a picture's brightness from 0 to 1
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true, value_parser = parse_level)]
    threshold: Option<f32>,
    /// Resample to this size in pixels
    #[arg(long, value_name = "SIDE|WIDTHxHEIGHT", value_parser = parse_size)]
    resize: Option<Size>,
    /// Which slice of a stack or a multi-page TIFF, from 0
    #[arg(long, value_name = "N")]
    slice: Option<usize>,
}

impl FoamInput {
    pub fn options(&self) -> ReadOptions {
        let Self { invert, threshold, resize, slice } = *self;
        ReadOptions { invert, threshold, resize, slice }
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
