//! Resamples a foam.

use image::imageops::FilterType;

use crate::error::Result;
use crate::foam::{Foam, Size};

/// A wall leaves a ridge at least this much denser than the void beside it.
const FAINTEST_RIDGE: f32 = 0.02;
/// Walls count as lost once their ridges have this share of the pixels. Fewer are the tips of stubs.
const LOST_SHARE: f64 = 0.002;

pub struct Resized {
    pub foam: Foam,
    pub has_lost_walls: bool,
}

/// A binary foam stays binary.
pub fn resize(foam: &Foam, size: Size) -> Result<Resized> {
    let Size { rows, columns } = foam.size();
    let picture =
        image::ImageBuffer::<image::Luma<f32>, _>::from_raw(columns as u32, rows as u32, foam.density());
    let picture = picture.expect("a foam fills its size");
    let grey = image::imageops::resize(&picture, size.columns as u32, size.rows as u32, FilterType::Triangle)
        .into_raw();
    let is_binary = foam.is_binary();
    let settle = |&value: &f32| if is_binary { value.round() } else { value }.clamp(0.0, 1.0);
    let foam = Foam::new(size, grey.iter().map(settle).collect())?;
    let is_lost = |&pixel: &usize| {
        let [left, right, up, down] =
            foam.lattice().around(pixel, [[0, 0, -1], [0, 0, 1], [0, -1, 0], [0, 1, 0]]);
        let is_ridge = |sides: Option<(usize, usize)>| {
            sides.is_some_and(|(before, after)| {
                grey[pixel] > grey[before] + FAINTEST_RIDGE && grey[pixel] >= grey[after]
            })
        };
        grey[pixel] < 0.5 && (is_ridge(left.zip(right)) || is_ridge(up.zip(down)))
    };
    let is_shrunk = size.rows < rows || size.columns < columns;
    let has_lost_walls = is_binary
        && is_shrunk
        && (0..grey.len()).filter(is_lost).count() as f64 > LOST_SHARE * grey.len() as f64;
    Ok(Resized { foam, has_lost_walls })
}
