//! `dataset`.

use std::path::PathBuf;

use serde_json::json;

use super::common::{Common, Outcome};
use super::progress::Progress;
use crate::error::{Result, require};
use crate::io::{check_output_file, npy, write_atomically};

/// Generate random Voronoi foams, as one .npy stack
#[derive(clap::Args)]
#[command(after_help = "Example:\n  foam-wgpu dataset --count 100 --seed 1 --out foams.npy")]
pub struct Arguments {
    /// How many foams [default: dataset.count]
    #[arg(long, value_name = "N")]
    count: Option<u32>,
    /// Their side [default: dataset.size_pixels]
    #[arg(long, value_name = "PIXELS")]
    size: Option<u32>,
    /// Make cells that repeat without a seam
    #[arg(long)]
    periodic: bool,
    /// Foam i depends only on this and i
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The file to write
    #[arg(long, value_name = "FOAMS.npy")]
    out: PathBuf,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<Outcome> {
    let Arguments { seed, ref out, .. } = *arguments;
    let mut config = common.config()?;
    for (key, value) in [("dataset.count", arguments.count), ("dataset.size_pixels", arguments.size)] {
        value.map_or(Ok(()), |value| config.set(&format!("{key}={value}")))?;
    }
    if arguments.periodic {
        config.set("dataset.periodic=true")?;
    }
    let dataset = config.resolve()?.dataset;
    require!(
        out.extension().is_some_and(|found| found.eq_ignore_ascii_case("npy")),
        "--out must end in .npy, not {}",
        out.display()
    );
    check_output_file(out, common.overwrite)?;

    let (count, side) = (dataset.count, dataset.size_pixels);
    let mut progress = Progress::new("foam", 0, count);
    let mut foams = Vec::new();
    let pixels = (0..count).flat_map(|index| {
        progress.update(index, "");
        let foam = dataset.generate(seed, index);
        foams.push(json!({ "volume_fraction": foam.volume_fraction(), "morphology": foam.morphology() }));
        foam.mask()
    });
    write_atomically(out, &npy::encode(&[count, side, side], pixels.map(u8::from)))?;
    Ok(Outcome {
        text: format!("wrote {count} foams of {side} x {side} pixels to {}", out.display()),
        json: json!({ "file": out.to_string_lossy(), "count": count, "size_pixels": side, "seed": seed, "foams": foams }),
    })
}
