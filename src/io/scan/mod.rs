//! Foams from arrays, pictures, stacks and folders of them.

mod advice;
mod arrays;
mod levels;
mod options;
mod pictures;
mod raster;
mod resize;
mod tiff_pages;

use std::path::{Path, PathBuf};

pub use advice::advise_on_phases;
pub use options::{Crop, ReadOptions};

use super::output::is_litter;
use super::text::read_bytes;
use super::{archive, npy};
use crate::error::{Error, Result, require};
use crate::foam::{Foam, MAX_STACK_PIXELS, Size};
use levels::Levels;
use raster::{Raster, Stack};

const MAX_FILE_BYTES: u64 = 2 << 30;
const EXTENSIONS: [&str; 8] = ["npy", "npz", "png", "tif", "tiff", "bmp", "jpg", "jpeg"];

/// The slices of one file.
pub struct FoamFile {
    pub foams: Vec<Foam>,
    pub levels: Levels,
    /// Where the reading may not be what the user meant.
    pub warnings: Vec<String>,
}

/// The foams of a file or a folder.
#[derive(Default)]
pub struct FoamSet {
    pub foams: Vec<Foam>,
    /// By file.
    pub warnings: Vec<(PathBuf, String)>,
}

/// Reads a file that holds, or with `slice` selects, exactly one foam.
pub fn read_foam(path: &Path, options: &ReadOptions) -> Result<FoamFile> {
    let file = read_file(path, options)?;
    if let [first, _, ..] = &file.foams[..] {
        let cause = format!(
            "it is a stack of {} slices of {}; choose one with --slice",
            file.foams.len(),
            first.size()
        );
        return Err(Error::reading(path, cause));
    }
    Ok(file)
}

/// Reads every slice of a file, or of each file in a folder by name. They must share a size.
pub fn read_foams(path: &Path, options: &ReadOptions) -> Result<FoamSet> {
    let mut set = FoamSet::default();
    let mut files = vec![path.to_owned()];
    if path.is_dir() {
        let entries =
            std::fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        files = entries.map_err(|cause| Error::reading(path, cause))?;
        files.retain(|file| !is_litter(&file.file_name().unwrap_or_default().to_string_lossy()));
        files.sort();
        let is_skipped = |file: &mut PathBuf| {
            !is_foam_file(file)
                || (options.is_first_release && file.extension().is_some_and(|ending| ending == "npz"))
        };
        set.warnings.extend(
            files
                .extract_if(.., is_skipped)
                .map(|file| (file, "skipped, as it is no array or picture".into())),
        );
        require!(!files.is_empty(), "{} holds no .npy, .npz, PNG, TIFF, BMP or JPEG file", path.display());
    }
    for file in &files {
        let FoamFile { foams, warnings, .. } = read_file(file, options)?;
        set.warnings.extend(warnings.into_iter().map(|warning| (file.clone(), warning)));
        for foam in foams {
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

fn read_file(path: &Path, options: &ReadOptions) -> Result<FoamFile> {
    decode(read_bytes(path, MAX_FILE_BYTES)?, options).map_err(|cause| Error::reading(path, cause))
}

/// The contents decide the format, not the name.
fn stack(bytes: Vec<u8>, options: &ReadOptions) -> Result<Stack> {
    require!(!bytes.is_empty(), "it is empty");
    if bytes.starts_with(archive::MAGIC) {
        return arrays::slices(arrays::of_archive(&bytes, options.array.as_deref())?);
    }
    require!(options.array.is_none(), "it is no .npz file, so it has no --array");
    match image::guess_format(&bytes) {
        _ if bytes.starts_with(npy::MAGIC) => arrays::slices(npy::decode(&bytes)?),
        _ if tiff_pages::is_tiff(&bytes) => tiff_pages::decode(bytes),
        format => pictures::decode(&bytes, format.ok()),
    }
}

pub fn decode(bytes: Vec<u8>, options: &ReadOptions) -> Result<FoamFile> {
    let (mut stack, mut warnings) = (stack(bytes, options)?, Vec::new());
    match options.crop {
        Some(crop) => stack.rasters.iter_mut().try_for_each(|raster| crop.apply(raster))?,
        None => warnings.extend(advice::caption_strip(&stack.rasters[0])),
    }
    let levels = Levels::choose(&stack, options, &mut warnings)?;
    let mut rasters = stack.rasters;
    if let Some(slice) = options.slice {
        require!(slice < rasters.len(), "--slice counts from 0, and it has {} slices", rasters.len());
        rasters = vec![rasters.swap_remove(slice)];
    }
    let resized_pixels = options.resize.map_or(0, Size::pixels).saturating_mul(rasters.len());
    require!(
        resized_pixels <= MAX_STACK_PIXELS,
        "resized, it would exceed the limit of {MAX_STACK_PIXELS} pixels"
    );
    let mut lost_walls = false;
    let to_foam = |Raster { size, values }| {
        let foam = Foam::new(size, values.into_iter().map(|value| levels.density(value)).collect())?;
        let Some(size) = options.resize else { return Ok(foam) };
        let resized = resize::resize(&foam, size)?;
        lost_walls |= resized.has_lost_walls;
        Ok(resized.foam)
    };
    let foams = rasters.into_iter().map(to_foam).collect::<Result<_>>()?;
    warnings.extend(lost_walls.then(|| "--resize has lost walls that are thinner than half a new pixel; choose a larger size, or --crop a part".into()));
    Ok(FoamFile { foams, levels, warnings })
}

#[cfg(test)]
mod tests;
