//! A foam as a part to print, an outline to cut, or a mesh for another solver.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Serialize;

use super::runner::Runner;
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size};
use crate::io::export::{Solid, dxf, inp, periodic_inp, stl, svg, vtu};
use crate::io::{check_output_file, write_atomically};
use crate::part::{Outline, Walls};
use crate::physics::fracture::FractureSettings;
use crate::physics::stiffness::StiffnessSettings;
use crate::range::within;
use crate::settings::Config;

const MAX_PIXELS: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Stl,
    Svg,
    Dxf,
    Inp,
    Vtu,
}

/// How [`Runner::export`] makes a part of a foam.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Export {
    /// The settings, for the default dimensions and the materials.
    pub config: Config,
    /// Without it, that of the compression test; for `.inp`, that of the fracture test.
    pub width_mm: Option<f64>,
    /// Likewise.
    pub depth_mm: Option<f64>,
    /// Of `.stl`, `.svg` and `.dxf`.
    pub walls: Walls,
    /// Adds the compression test's loading pads.
    pub pads: bool,
    /// Removes solid that is not joined to the rest.
    pub drop_islands: bool,
    /// Takes the foam as a cell that repeats. One that was designed as such needs no telling.
    pub periodic: bool,
    /// Repeats the cell. `width_mm` is then that of one cell.
    pub tile: Option<Tiling>,
}

/// How often a cell is repeated. It parses from `ACROSSxDOWN`, such as `4x3`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tiling {
    across: usize,
    down: usize,
}

impl FromStr for Tiling {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let (across, down) = text.split_once(['x', 'X']).unwrap_or((text, text));
        let count = |text: &str| text.trim().parse().ok().filter(|count| (1..=4096).contains(count));
        count(across)
            .zip(count(down))
            .map(|(across, down)| Self { across, down })
            .ok_or("expected two counts from 1 to 4096, such as 4x3")
    }
}

/// The part that was written.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Exported {
    /// Where it is.
    #[serde(serialize_with = "super::stored::as_text")]
    pub file: PathBuf,
    /// From left to right.
    pub width_mm: f64,
    /// With any pads.
    pub height_mm: f64,
    /// Of the extrusion.
    pub depth_mm: f64,
    /// Of the solid.
    pub volume_mm3: f64,
    /// The pieces that are not joined to the rest.
    pub loose_islands: usize,
    /// Whether they were left out.
    pub islands_dropped: bool,
}

impl Runner<'_> {
    /// Writes `.stl`, `.svg`, `.dxf`, `.inp` or `.vtu`, by the ending. `examples/export.rs` shows it.
    pub fn export(&mut self, foam: &Foam, request: &Export, out: impl AsRef<Path>) -> Result<Exported> {
        let (settings, out) = (request.config.resolve()?.tests, out.as_ref());
        let format: Format = clap::ValueEnum::from_str(
            &out.extension().unwrap_or_default().to_string_lossy(),
            true,
        )
        .map_err(|_| {
            Error::Input(format!("--out must end in .stl, .svg, .dxf, .inp or .vtu, not {}", out.display()))
        })?;
        let (is_cell, Tiling { across, down }) =
            (request.periodic || foam.is_periodic(), request.tile.unwrap_or(Tiling { across: 1, down: 1 }));
        let size = Size { rows: down * foam.size().rows, columns: across * foam.size().columns };
        require!(
            size.pixels() <= MAX_PIXELS,
            "a foam of {size} is past the limit of {MAX_PIXELS} pixels; pass --resize, or fewer tiles"
        );
        require!(
            !(request.pads && is_cell && format == Format::Inp),
            "a periodic .inp has no plates, and so takes no --pads"
        );
        let is_tension = format == Format::Inp && !is_cell;
        let [width_mm, depth_mm] = match is_tension {
            true => [
                settings.fracture.height_mm * foam.size().columns as f64 / foam.size().rows as f64,
                settings.fracture.depth_mm,
            ],
            false => [settings.compression.width_mm, settings.compression.depth_mm],
        };
        let (width_mm, depth_mm) =
            (request.width_mm.unwrap_or(width_mm), request.depth_mm.unwrap_or(depth_mm));
        within("--width-mm", width_mm, 1e-6..=1e6)?;
        within("--depth-mm", depth_mm, 1e-6..=1e6)?;
        check_output_file(out, self.overwrite)?;

        let pad_rows = if request.pads { settings.compression.pad_pixels } else { 0 };
        if format != Format::Vtu && !foam.is_binary() {
            self.note("warning: grey pixels are solid above a density of 0.5; see --threshold");
        }
        let repeats = request.tile.is_some() || (is_cell && !request.pads);
        let given = if repeats { foam.clone().periodic(true) } else { foam.padded(pad_rows) };
        let (cell, islands) = self.handle_islands(given, request.drop_islands)?;
        let mut foam = if repeats { cell.repeated(size).padded(pad_rows) } else { cell.clone() };
        let (width_mm, pixel_mm) = (width_mm * across as f64, width_mm / cell.size().columns as f64);
        let height_mm = pixel_mm * foam.size().rows as f64;

        let mut area_mm2 = foam.volume_fraction() * width_mm * height_mm;
        let mut outline = || {
            let is_window = repeats && !request.pads && request.walls == Walls::Smooth;
            if is_window {
                foam = cell.repeated(Size { rows: size.rows + 1, columns: size.columns + 1 });
            }
            if request.tile.is_some() {
                foam = self.trim_offcuts(foam.clone())?;
            }
            let outline = if is_window {
                Outline::of_window(&cell, &foam, width_mm)
            } else {
                Outline::new(&foam, request.walls, width_mm)
            };
            area_mm2 = outline.area_mm2();
            require!(!outline.loops.is_empty(), "the foam has no solid to export; see --invert");
            Ok(outline)
        };
        let bytes = match format {
            Format::Stl => stl(&outline()?, depth_mm)?,
            Format::Svg => svg(&outline()?).into(),
            Format::Dxf => dxf(&outline()?).into(),
            Format::Vtu => vtu::pixels(&foam, pixel_mm, &[]).into(),
            Format::Inp if is_tension => {
                // The strain stays that of the fracture test, at any size.
                let stretch_mm = settings.fracture.stretch_mm * height_mm / settings.fracture.height_mm;
                let FractureSettings { young_solid_mpa, young_void_mpa, poisson, .. } = settings.fracture;
                inp(
                    &foam,
                    &Solid { height_mm, depth_mm, young_solid_mpa, young_void_mpa, poisson },
                    stretch_mm,
                )
                .into()
            }
            Format::Inp => {
                let StiffnessSettings { young_mpa, poisson, void_share, .. } = settings.stiffness;
                let solid = Solid {
                    height_mm,
                    depth_mm,
                    young_solid_mpa: young_mpa,
                    young_void_mpa: void_share * young_mpa,
                    poisson,
                };
                periodic_inp(&foam, &solid).into()
            }
        };
        write_atomically(out, &bytes)?;
        match format {
            Format::Dxf => {
                self.note("a DXF of release 12 stores no unit; choose millimetres when you import it")
            }
            Format::Inp => self.note(
                "CalculiX will give the stiffness that `simulate` finds on the pixels; Abaqus's CPE4 is somewhat softer",
            ),
            _ => {}
        }
        Ok(Exported {
            file: out.into(),
            width_mm,
            height_mm,
            depth_mm,
            volume_mm3: area_mm2 * depth_mm,
            loose_islands: islands,
            islands_dropped: request.drop_islands,
        })
    }
}
