//! A foam as a part to print, an outline to cut, or a mesh for another solver.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::runner::Runner;
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size};
use crate::io::export::{Tension, dxf, inp, stl, svg, vtu};
use crate::io::{check_output_file, write_atomically};
use crate::part::{Outline, Walls};
use crate::physics::fracture::FractureSettings;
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
        require!(
            foam.size().pixels() <= MAX_PIXELS,
            "a foam of {} is past the limit of {MAX_PIXELS} pixels; pass --resize",
            foam.size()
        );
        let Size { rows, columns } = foam.size();
        let [width_mm, depth_mm] = match format {
            Format::Inp => {
                [settings.fracture.height_mm * columns as f64 / rows as f64, settings.fracture.depth_mm]
            }
            _ => [settings.compression.width_mm, settings.compression.depth_mm],
        };
        let (width_mm, depth_mm) =
            (request.width_mm.unwrap_or(width_mm), request.depth_mm.unwrap_or(depth_mm));
        within("--width-mm", width_mm, 1e-6..=1e6)?;
        within("--depth-mm", depth_mm, 1e-6..=1e6)?;
        check_output_file(out, self.overwrite)?;

        let pad_rows = if request.pads { settings.compression.pad_pixels } else { 0 };
        let padded = foam.padded(pad_rows);
        if format != Format::Vtu && !padded.is_binary() {
            self.note("warning: grey pixels are solid above a density of 0.5; see --threshold");
        }
        let (foam, islands) = self.handle_islands(padded, request.drop_islands)?;
        let height_mm = width_mm * foam.size().rows as f64 / columns as f64;

        let mut area_mm2 = foam.volume_fraction() * width_mm * height_mm;
        let mut outline = || {
            let outline = Outline::new(&foam, request.walls, width_mm);
            area_mm2 = outline.area_mm2();
            require!(!outline.loops.is_empty(), "the foam has no solid to export; see --invert");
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
                let FractureSettings { young_solid_mpa, young_void_mpa, poisson, .. } = settings.fracture;
                inp(
                    &foam,
                    &Tension { height_mm, depth_mm, stretch_mm, young_solid_mpa, young_void_mpa, poisson },
                )
                .into()
            }
        };
        write_atomically(out, &bytes)?;
        match format {
            Format::Dxf => {
                self.note("a DXF of release 12 stores no unit; choose millimetres when you import it")
            }
            Format::Inp => self.note(
                "CalculiX will give the stiffness of `simulate fracture`; Abaqus's CPE4 is somewhat softer",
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

    /// An island is any piece but the largest that does not span from top to bottom.
    fn handle_islands(&mut self, foam: Foam, drop: bool) -> Result<(Foam, usize)> {
        let lattice = foam.lattice();
        let mut islands = lattice.regions(&foam.mask(), true);
        islands.sort_by_key(Vec::len);
        islands.pop();
        islands.retain(|piece| !lattice.spans(piece));
        let (count, pixels) = (islands.len(), islands.concat());
        if count == 0 {
            return Ok((foam, 0));
        }
        if !drop {
            self.note(format_args!(
            "warning: {count} loose islands ({} pixels) would print as separate parts; pass --drop-islands to remove them",
            pixels.len()
        ));
            return Ok((foam, count));
        }
        self.note(format_args!(
            "dropped {count} loose islands ({} pixels); this changes the foam's properties",
            pixels.len()
        ));
        let mut density = foam.density().to_vec();
        pixels.into_iter().for_each(|pixel| density[pixel] = 0.0);
        Ok((Foam::new(foam.size(), density)?, count))
    }
}
