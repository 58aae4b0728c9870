//! Reading users' files, and writing results.

mod archive;
mod artifact;
pub mod curve;
pub mod export;
mod lock;
pub mod npy;
mod output;
pub mod picture;
mod plot;
pub mod scan;
mod table;
mod text;

pub use artifact::{Artifact, RECORD_CAPTION, RECORD_FILE, band_csv, curve_csv, curve_svg, record_figure};
pub use output::{OutputDir, check_output_file, write_atomically};
pub use plot::{Panel, Series, Stroke, plot};
pub use table::Table;
pub use text::read_text;
