//! Foams from arrays, pictures, stacks and folders of them.

use std::path::{Path, PathBuf};

use image::imageops::FilterType;
use serde::{Deserialize, Serialize};

use super::levels::{Levels, Raster, Source};
use super::text::read_bytes;
use super::{npy, picture_reader};
use crate::error::{Error, Result, require};
use crate::foam::{Foam, MAX_STACK_PIXELS, Size};

const MAX_FILE_BYTES: u64 = 2 << 30;
const EXTENSIONS: [&str; 7] = ["npy", "png", "tif", "tiff", "bmp", "jpg", "jpeg"];

/// How to turn a file's values into a foam.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Swaps solid and void.
    pub invert: bool,
    /// In an array's own values, or as a brightness from 0 to 1.
    pub threshold: Option<f32>,
    /// The size to resample to.
    pub resize: Option<Size>,
    /// Which slice of a stack, from 0.
    pub slice: Option<usize>,
}

/// The slices of one file.
pub struct FoamFile {
    pub foams: Vec<Foam>,
    pub levels: Levels,
}

/// The foams of a file or a folder, and the entries of the folder that are not foam files.
#[derive(Default)]
pub struct FoamSet {
    pub foams: Vec<Foam>,
    pub skipped: Vec<PathBuf>,
}

/// Reads a file that holds, or with `slice` selects, exactly one foam.
pub fn read_foam(path: &Path, options: ReadOptions) -> Result<(Foam, Levels)> {
    let FoamFile { mut foams, levels } = read_file(path, options)?;
    if foams.len() > 1 {
        let cause = format!(
            "it is a stack of {} slices of {}; choose one with --slice",
            foams.len(),
            foams[0].size()
        );
        return Err(Error::reading(path, cause));
    }
    Ok((foams.remove(0), levels))
}

/// Reads every slice of a file, or of each file in a folder by name. They must share a size.
pub fn read_foams(path: &Path, options: ReadOptions) -> Result<FoamSet> {
    let mut set = FoamSet::default();
    let mut files = vec![path.to_owned()];
    if path.is_dir() {
        let entries =
            std::fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        files = entries.map_err(|cause| Error::reading(path, cause))?;
        files.sort();
        (files, set.skipped) = files.into_iter().partition(|file| is_foam_file(file));
        require!(!files.is_empty(), "{} holds no .npy, PNG, TIFF, BMP or JPEG file", path.display());
    }
    for file in &files {
        for foam in read_file(file, options)?.foams {
            let size = set.foams.first().unwrap_or(&foam).size();
            require!(
                foam.size() == size,
                "{} has a foam of {}, but the first is {size}; pass --resize",
                file.display(),
                foam.size()
            );
            set.foams.push(foam);
            require!(
                set.foams.len() * size.pixels() <= MAX_STACK_PIXELS,
                "{} exceeds the limit of {MAX_STACK_PIXELS} pixels",
                path.display()
            );
        }
    }
    Ok(set)
}

fn is_foam_file(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let has_extension = path
        .extension()
        .is_some_and(|found| EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)));
    has_extension && !is_hidden && !path.is_dir()
}

fn read_file(path: &Path, options: ReadOptions) -> Result<FoamFile> {
    decode(&read_bytes(path, MAX_FILE_BYTES)?, options).map_err(|cause| Error::reading(path, cause))
}

/// The contents decide the format, not the name.
pub fn decode(bytes: &[u8], options: ReadOptions) -> Result<FoamFile> {
    require!(!bytes.is_empty(), "it is empty");
    let (source, mut rasters) = if bytes.starts_with(npy::MAGIC) {
        (Source::Array, slices(npy::decode(bytes)?)?)
    } else {
        (Source::Picture, picture_reader::decode(bytes)?)
    };
    let levels = Levels::choose(&rasters, source, options.threshold, options.invert)?;
    if let Some(slice) = options.slice {
        require!(slice < rasters.len(), "--slice counts from 0, and it has {} slices", rasters.len());
        rasters = vec![rasters.swap_remove(slice)];
    }
    let resized_pixels = options.resize.map_or(0, Size::pixels) * rasters.len();
    require!(
        resized_pixels <= MAX_STACK_PIXELS,
        "resized, it would exceed the limit of {MAX_STACK_PIXELS} pixels"
    );
    let to_foam = |Raster { size, values }| {
        let foam = Foam::new(size, values.into_iter().map(|value| levels.density(value)).collect())?;
        options.resize.map_or_else(|| Ok(foam.clone()), |size| resize(&foam, size))
    };
    Ok(FoamFile { foams: rasters.into_iter().map(to_foam).collect::<Result<_>>()?, levels })
}

/// Drops extra axes of length one, and cuts a stack along its first axis.
fn slices(array: npy::Array) -> Result<Vec<Raster>> {
    let mut shape = array.shape.clone();
    while let Some(axis) = shape.iter().position(|&side| side == 1).filter(|_| shape.len() > 2) {
        shape.remove(axis);
    }
    let ([rows, columns] | [_, rows, columns]) = shape[..] else {
        return Err(Error::Input(format!(
            "its shape is {:?}, not (rows, columns) or a stack of those",
            array.shape
        )));
    };
    let size = Size { rows, columns };
    Ok(array.values.chunks(size.pixels()).map(|values| Raster { size, values: values.to_vec() }).collect())
}

/// A binary foam stays binary.
fn resize(foam: &Foam, size: Size) -> Result<Foam> {
    let Size { rows, columns } = foam.size();
    let picture =
        image::ImageBuffer::<image::Luma<f32>, _>::from_raw(columns as u32, rows as u32, foam.density());
    let picture = picture.expect("a foam fills its size");
    let density =
        image::imageops::resize(&picture, size.columns as u32, size.rows as u32, FilterType::Triangle)
            .into_raw();
    let is_binary = foam.is_binary();
    let settle = |value: f32| if is_binary { value.round() } else { value }.clamp(0.0, 1.0);
    Foam::new(size, density.into_iter().map(settle).collect())
}

#[cfg(test)]
#[path = "foam_reader_tests.rs"]
mod tests;
