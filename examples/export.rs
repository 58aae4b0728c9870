//! Writes a foam as a part to print: `cargo run --release --example export`.

use std::path::Path;

use foam_wgpu::{Export, Exported, ReadOptions, Result, Runner};

pub fn export(path: &str, out: &Path) -> Result<Exported> {
    let mut runner = Runner::default();
    let foam = runner.read_foam(path, &ReadOptions::default())?;
    let mut export = Export::default();
    (export.width_mm, export.depth_mm, export.pads) = (Some(64.0), Some(20.0), true);
    runner.export(&foam, &export, out)
}

fn main() -> Result<()> {
    println!("{} mm^3", export("data/examples/open.npy", "designs/part.stl".as_ref())?.volume_mm3);
    Ok(())
}
