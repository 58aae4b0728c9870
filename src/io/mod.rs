//! Reading users' files, and writing results.

mod artifact;
pub mod curve;
pub mod export;
mod foam_reader;
mod levels;
pub mod npy;
mod output;
pub mod picture;
mod picture_reader;
mod plot;
mod table;
mod text;

pub use artifact::{Artifact, band_csv, curve_csv, curve_svg};
pub use foam_reader::{ReadOptions, decode as decode_foams, read_foam, read_foams};
pub use output::{OutputDir, check_output_file, write_atomically};
pub use plot::{Panel, Series, Stroke, plot};
pub use table::Table;
pub use text::read_text;
