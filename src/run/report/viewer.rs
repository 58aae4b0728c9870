//! A view of a volume that the reader can turn. `viewer.js` draws it without a GPU.

use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use crate::error::Result;
use crate::io::scan::{ReadOptions, read_foam};
use crate::part::LevelSet;

const SCRIPT: &str = include_str!("viewer.js");
/// The best designs get a view until the page holds this many voxels.
const MAX_VOXELS: usize = 1 << 22;

/// A browser reads every line ending as a line feed, and hashes that.
fn source() -> String {
    SCRIPT.replace("\r\n", "\n")
}

/// Lets this script run, and no other.
pub fn policy() -> String {
    format!("; script-src 'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(source())))
}

pub fn script() -> String {
    format!("<script>{}</script>\n", source())
}

/// `rank` counts from 1.
pub fn view(path: &Path, is_periodic: bool, rank: usize) -> Result<String> {
    let foam = read_foam(path, &ReadOptions::default())?.foams.remove(0).periodic(is_periodic);
    if rank * foam.density().len() > MAX_VOXELS {
        return Ok(String::new());
    }
    let LevelSet { lattice, levels } = LevelSet::of(&foam);
    let bytes = Vec::from_iter(levels.iter().map(|level| (100.0 * level).round() as i8 as u8));
    let ([slices, rows, columns], levels) = (lattice.sides, BASE64_STANDARD.encode(bytes));
    Ok(format!(
        "<figure class=\"view\"><canvas tabindex=\"0\" role=\"img\" aria-label=\"The foam in three dimensions\" \
         data-sides=\"{columns} {rows} {slices}\" data-levels=\"{levels}\"></canvas>\
         <figcaption>Drag the foam, or use the arrow keys, to turn it</figcaption></figure>\n"
    ))
}
