//! `export`.

use std::path::PathBuf;

use serde_json::json;

use super::foam_input::FoamInput;
use super::progress::note;
use super::{Common, Outcome};
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size, regions};
use crate::io::export::{Outline, Walls, dxf, inp, stl, svg, vtu};
use crate::io::{check_output_file, write_atomically};
use crate::physics::fracture::FractureSettings;
use crate::range::within;

const MAX_PIXELS: usize = 1 << 22;

/// Write a foam as a part to print, an outline to cut, or a mesh for another solver
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  foam-wgpu export designs/foam-000.npy --width-mm 60 --depth-mm 20 --pads --out part.stl"
)]
pub struct Arguments {
    /// A .npy array, or a PNG, TIFF, BMP or JPEG picture
    foam: PathBuf,
    /// The ending chooses the format
    #[arg(long, value_name = "FILE.stl|.svg|.dxf|.inp|.vtu")]
    out: PathBuf,
    /// [default: compression.width_mm; for .inp, by fracture.height_mm]
    #[arg(long, value_name = "MM")]
    width_mm: Option<f64>,
    /// [default: compression.depth_mm; for .inp, fracture.depth_mm]
    #[arg(long, value_name = "MM")]
    depth_mm: Option<f64>,
    /// The walls of .stl, .svg and .dxf
    #[arg(long, value_enum, default_value_t = Walls::Smooth)]
    walls: Walls,
    /// Add the compression test's loading pads, compression.pad_pixels thick
    #[arg(long)]
    pads: bool,
    /// Remove solid that is not joined to the rest
    #[arg(long)]
    drop_islands: bool,
    #[command(flatten)]
    input: FoamInput,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Stl,
    Svg,
    Dxf,
    Inp,
    Vtu,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<Outcome> {
    let (settings, out) = (common.settings()?, &arguments.out);
    let format: Format = clap::ValueEnum::from_str(
        &out.extension().unwrap_or_default().to_string_lossy(),
        true,
    )
    .map_err(|_| {
        Error::Input(format!("--out must end in .stl, .svg, .dxf, .inp or .vtu, not {}", out.display()))
    })?;
    let read = arguments.input.read(&arguments.foam)?;
    require!(
        read.size().pixels() <= MAX_PIXELS,
        "a foam of {} is past the limit of {MAX_PIXELS} pixels; pass --resize",
        read.size()
    );
    let Size { rows, columns } = read.size();
    let [width_mm, depth_mm] = match format {
        Format::Inp => {
            [settings.fracture.height_mm * columns as f64 / rows as f64, settings.fracture.depth_mm]
        }
        _ => [settings.compression.width_mm, settings.compression.depth_mm],
    };
    let (width_mm, depth_mm) =
        (arguments.width_mm.unwrap_or(width_mm), arguments.depth_mm.unwrap_or(depth_mm));
    within("--width-mm", width_mm, 1e-6..=1e6)?;
    within("--depth-mm", depth_mm, 1e-6..=1e6)?;
    check_output_file(out, common.overwrite)?;

    let pad_rows = if arguments.pads { settings.compression.pad_pixels } else { 0 };
    let pad = vec![1.0; pad_rows * columns];
    let padded =
        Foam::new(Size { rows: rows + 2 * pad_rows, columns }, [&pad, read.density(), &pad].concat())?;
    if format != Format::Vtu && padded.density().iter().any(|&density| density != 0.0 && density != 1.0) {
        note("warning: grey pixels are solid above a density of 0.5; see --threshold");
    }
    let (foam, islands) = handle_islands(padded, arguments.drop_islands)?;
    let height_mm = width_mm * foam.size().rows as f64 / columns as f64;

    let mut area_mm2 = foam.volume_fraction() * width_mm * height_mm;
    let mut outline = || {
        let outline = Outline::new(&foam, arguments.walls, width_mm);
        area_mm2 = outline.area_mm2();
        require!(
            !outline.loops.is_empty(),
            "{} has no solid to export; see --invert",
            arguments.foam.display()
        );
        Ok(outline)
    };
    let bytes = match format {
        Format::Stl => stl(&outline()?, depth_mm)?,
        Format::Svg => svg(&outline()?).into(),
        Format::Dxf => dxf(&outline()?).into(),
        Format::Vtu => vtu::pixels(&foam, width_mm / columns as f64, &[]).into(),
        Format::Inp => {
            // The strain stays that of the fracture test, at any size.
            let stretch_mm = settings.fracture.stretch_mm * height_mm / settings.fracture.height_mm;
            inp(&foam, &FractureSettings { height_mm, depth_mm, stretch_mm, ..settings.fracture }).into()
        }
    };
    write_atomically(out, &bytes)?;
    let volume_mm3 = area_mm2 * depth_mm;
    Ok(Outcome {
        text: format!(
            "wrote {}: {} x {} x {} mm, with {} mm^3 of solid",
            out.display(),
            width_mm as f32,
            height_mm as f32,
            depth_mm as f32,
            volume_mm3 as f32
        ),
        json: json!({
            "file": out.to_string_lossy(),
            "width_mm": width_mm,
            "height_mm": height_mm,
            "depth_mm": depth_mm,
            "volume_mm3": volume_mm3,
            "loose_islands": islands,
            "islands_dropped": arguments.drop_islands,
        }),
    })
}

/// An island is any piece but the largest that does not span from top to bottom.
fn handle_islands(foam: Foam, drop: bool) -> Result<(Foam, usize)> {
    let size = foam.size();
    let mut islands = regions(size, &foam.mask(), true);
    islands.sort_by_key(Vec::len);
    islands.pop();
    islands.retain(|piece| !size.spans(piece));
    let (count, pixels) = (islands.len(), islands.concat());
    if count == 0 {
        return Ok((foam, 0));
    }
    if !drop {
        note(format_args!(
            "warning: {count} loose islands ({} pixels) would print as separate parts; pass --drop-islands to remove them",
            pixels.len()
        ));
        return Ok((foam, count));
    }
    note(format_args!(
        "dropped {count} loose islands ({} pixels); this changes the foam's properties",
        pixels.len()
    ));
    let mut density = foam.density().to_vec();
    pixels.into_iter().for_each(|pixel| density[pixel] = 0.0);
    Ok((Foam::new(size, density)?, count))
}
