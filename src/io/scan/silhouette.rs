//! The outline of a part, from a picture or an SVG drawing.

use std::collections::VecDeque;
use std::path::Path;

use super::options::ReadOptions;
use super::resize::resampled;
use super::{MAX_FILE_BYTES, Stacking, segment, stack, svg};
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Lattice, Size};
use crate::io::text::read_bytes;

/// Ink that is nowhere wider than this share of its extent is a drawn line, and not a filled shape.
const LINE_SHARE: f64 = 0.06;
/// A larger picture is shrunk to this side first.
const MAX_SIDE: usize = 2048;
const OPEN: &str = "its outline is open, and so encloses nothing; close the gap, or fill the shape";

/// The region that a design is to fill. [`Runner::read_outline`](crate::Runner::read_outline) makes one.
#[derive(Debug, Clone)]
pub struct Silhouette {
    size: Size,
    is_inside: Vec<bool>,
    /// Of a drawing that states its size.
    pixel_mm: Option<f64>,
}

/// The lines, and what an odd number of them surround. None if they surround nothing.
fn enclosed(size: Size, is_line: &[bool]) -> Option<Vec<bool>> {
    let (lattice, mut depths) = (Lattice::from(size), vec![usize::MAX; is_line.len()]);
    let mut queue = VecDeque::new();
    let mut reach = |pixel: usize, depth: usize, is_deeper: bool, queue: &mut VecDeque<(usize, usize)>| {
        if depth < depths[pixel] {
            depths[pixel] = depth;
            if is_deeper { queue.push_back((pixel, depth)) } else { queue.push_front((pixel, depth)) }
        }
    };
    for pixel in (0..is_line.len()).filter(|&pixel| lattice.is_at_border(pixel)) {
        reach(pixel, usize::from(is_line[pixel]), is_line[pixel], &mut queue);
    }
    while let Some((pixel, depth)) = queue.pop_front() {
        for next in lattice.neighbours(pixel) {
            let enters = is_line[next] && !is_line[pixel];
            reach(next, depth + usize::from(enters), enters, &mut queue);
        }
    }
    let is_inside: Vec<bool> =
        depths.iter().zip(is_line).map(|(depth, &is_line)| is_line || depth % 2 == 1).collect();
    let count = |mask: &[bool]| mask.iter().filter(|&&is_set| is_set).count();
    (count(&is_inside) > 2 * count(is_line)).then_some(is_inside)
}

impl Silhouette {
    pub(crate) fn read(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let bytes = read_bytes(path, MAX_FILE_BYTES)?;
        let shape = if svg::is_svg(&bytes) {
            Self::drawn(&bytes, warnings)
        } else {
            Self::pictured(bytes, options, warnings)
        };
        shape.map_err(|cause| Error::reading(path, cause))
    }

    fn drawn(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Self> {
        let svg::Drawing { size, is_filled, is_line, pixel_mm } = svg::render(bytes)?;
        let (has_fill, has_lines, within_lines) =
            (is_filled.contains(&true), is_line.contains(&true), enclosed(size, &is_line));
        require!(
            has_fill || has_lines,
            "its outline is empty: it draws no shape on its page, and text and pictures are not read"
        );
        require!(has_fill || within_lines.is_some(), "{OPEN}");
        warnings.extend(
            (has_lines && within_lines.is_none())
                .then(|| "its open lines enclose nothing, and are left out".into()),
        );
        let is_inside = within_lines
            .map_or(is_filled.clone(), |within| within.iter().zip(&is_filled).map(|(a, b)| a | b).collect());
        Ok(Self { size, is_inside, pixel_mm })
    }

    fn pictured(bytes: Vec<u8>, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let mut file = segment(stack(bytes, options)?, options, Stacking::Volume)?;
        let foam = file.foams.remove(0);
        require!(
            !foam.is_volume(),
            "an outline is one picture, and this is {}; choose one with --slice",
            foam.lattice()
        );
        warnings.append(&mut file.warnings);
        let mut shape = Self { size: foam.size(), is_inside: foam.mask(), pixel_mm: None };
        require!(
            shape.is_inside.contains(&true),
            "its outline is empty: nothing in it is dark, or high in an array; see --invert"
        );
        if shape.size.rows.max(shape.size.columns) > MAX_SIDE {
            // Any ink counts, so that a thin line stays closed.
            let size = shape.fitted_size(Size::square(MAX_SIDE));
            shape = Self {
                size,
                is_inside: shape.shares(size).iter().map(|&share| share > 0.05).collect(),
                pixel_mm: None,
            };
        }
        let (Size { rows, columns }, extent) = (shape.size, shape.trimmed().size);
        let blank = image::GrayImage::from_fn(columns as u32 + 2, rows as u32 + 2, |x, y| {
            let [row, column] = [y, x].map(|at| (at as usize).wrapping_sub(1));
            image::Luma([u8::from(
                !(row < rows && column < columns && shape.is_inside[row * columns + column]),
            )])
        });
        let deepest = imageproc::distance_transform::euclidean_squared_distance_transform(&blank)
            .iter()
            .copied()
            .fold(0.0, f64::max)
            .sqrt();
        if 2.0 * deepest - 1.0 < LINE_SHARE * extent.rows.max(extent.columns) as f64 {
            shape.is_inside =
                enclosed(shape.size, &shape.is_inside).ok_or_else(|| Error::Input(OPEN.into()))?;
        }
        Ok(shape)
    }

    /// Of its picture or its page.
    pub(crate) fn size(&self) -> Size {
        self.size
    }

    pub(crate) fn width_mm(&self) -> Option<f64> {
        self.pixel_mm.map(|pixel_mm| pixel_mm * self.size.columns as f64)
    }

    /// Without the margin around it.
    pub(crate) fn trimmed(&self) -> Self {
        let lattice = Lattice::from(self.size);
        let places = || {
            (0..self.is_inside.len())
                .filter(|&pixel| self.is_inside[pixel])
                .map(|pixel| lattice.position(pixel))
        };
        let corner = [0, 1, 2].map(|axis| places().map(|place| place[axis]).min().unwrap_or(0));
        let sides =
            [0, 1, 2].map(|axis| places().map(|place| place[axis] - corner[axis] + 1).max().unwrap_or(1));
        Self {
            size: Size { rows: sides[1], columns: sides[2] },
            is_inside: lattice.piece(&self.is_inside, corner, sides),
            ..*self
        }
    }

    /// The largest with its proportions that fits in this one.
    pub(crate) fn fitted_size(&self, room: Size) -> Size {
        let scale =
            (room.rows as f64 / self.size.rows as f64).min(room.columns as f64 / self.size.columns as f64);
        let [rows, columns] =
            [self.size.rows, self.size.columns].map(|side| ((scale * side as f64).round() as usize).max(1));
        Size { rows, columns }
    }

    fn shares(&self, size: Size) -> Vec<f32> {
        resampled(&Vec::from_iter(self.is_inside.iter().copied().map(f32::from)), self.size, size)
    }

    /// Solid inside.
    pub(crate) fn mask(&self, size: Size) -> Foam {
        Foam::from_mask(size, self.shares(size).into_iter().map(|share| share > 0.5))
    }
}
