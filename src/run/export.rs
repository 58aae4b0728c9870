//! A foam as a part to print, an outline to cut, or a mesh for another solver.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Serialize;

use super::runner::Runner;
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Lattice};
use crate::io::export::{Solid, dxf, inp, periodic_inp, stl, surface_stl, svg, vti, vtu};
use crate::io::{check_output_file, write_atomically};
use crate::part::{Outline, Surface, Walls};
use crate::physics::fracture::FractureSettings;
use crate::physics::stiffness::StiffnessSettings;
use crate::range::within;
use crate::settings::Config;

const MAX_PIXELS: usize = 1 << 22;
const MAX_VOXELS: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Stl,
    Svg,
    Dxf,
    Inp,
    Vtu,
    Vti,
}

/// How [`Runner::export`] makes a part of a foam.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Export {
    /// The settings, for the default dimensions and the materials.
    pub config: Config,
    /// Without it, that of the compression test; for `.inp`, that of the fracture test.
    pub width_mm: Option<f64>,
    /// Likewise. A volume takes none, as its voxels are cubes.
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

/// How often a cell is repeated. It parses from `ACROSSxDOWN`, such as `4x3`, or for a volume from
/// `ACROSSxDOWNxDEEP`. One number counts along every axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tiling {
    across: usize,
    down: usize,
    deep: Depth,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Depth {
    Given(usize),
    /// This many, if the cell is a volume.
    Implied(usize),
}

impl FromStr for Tiling {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let count = |text: &str| text.trim().parse().ok().filter(|count| (1..=4096).contains(count));
        match text.split(['x', 'X']).map(count).collect::<Option<Vec<usize>>>().as_deref() {
            Some(&[all]) => Ok(Self { across: all, down: all, deep: Depth::Implied(all) }),
            Some(&[across, down]) => Ok(Self { across, down, deep: Depth::Implied(1) }),
            Some(&[across, down, deep]) => Ok(Self { across, down, deep: Depth::Given(deep) }),
            _ => Err("expected two or three counts from 1 to 4096, such as 4x3 or 2x2x2"),
        }
    }
}

impl Tiling {
    const SINGLE: Self = Self { across: 1, down: 1, deep: Depth::Implied(1) };

    /// Of all its cells together.
    fn lattice(self, cell: Lattice) -> Result<Lattice> {
        let deep = match self.deep {
            Depth::Given(deep) | Depth::Implied(deep) if cell.is_volume() => deep,
            Depth::Given(2..) => {
                return Err(Error::Input("only a volume is tiled in depth; pass --depth-mm".into()));
            }
            _ => 1,
        };
        let [slices, rows, columns] = cell.sides;
        let (whole, limit) = (
            Lattice { sides: [deep * slices, self.down * rows, self.across * columns], wraps: false },
            if cell.is_volume() { MAX_VOXELS } else { MAX_PIXELS },
        );
        require!(
            whole.sides.into_iter().fold(1, usize::saturating_mul) <= limit,
            "a foam of {whole} is past the limit of {limit} pixels; pass --resize, or fewer tiles"
        );
        Ok(whole)
    }
}

impl Format {
    fn of(out: &Path, foam: &Foam, request: &Export) -> Result<Self> {
        let (endings, formats): (_, &[Self]) = match foam.is_volume() {
            true => (".stl, .inp or .vti for a volume", &[Self::Stl, Self::Inp, Self::Vti]),
            false => (".stl, .svg, .dxf, .inp, .vtu or .vti", clap::ValueEnum::value_variants()),
        };
        if foam.is_volume() {
            require!(
                request.depth_mm.is_none(),
                "a volume's voxels are cubes, so --width-mm sets its depth too; leave out --depth-mm"
            );
            require!(
                request.walls == Walls::Smooth,
                "a volume's .stl has smooth walls; its .inp and .vti hold the exact voxels"
            );
        }
        let format =
            clap::ValueEnum::from_str(&out.extension().unwrap_or_default().to_string_lossy(), true).ok();
        format
            .filter(|format| formats.contains(format))
            .ok_or_else(|| Error::Input(format!("--out must end in {endings}, not {}", out.display())))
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
    /// Of the extrusion, or of the volume.
    pub depth_mm: f64,
    /// Of the solid.
    pub volume_mm3: f64,
    /// The pieces that are not joined to the rest.
    pub loose_islands: usize,
    /// Whether they were left out.
    pub islands_dropped: bool,
}

impl Runner<'_> {
    /// Writes `.stl`, `.svg`, `.dxf`, `.inp`, `.vtu` or `.vti`, by the ending. `examples/export.rs` shows it.
    pub fn export(&mut self, foam: &Foam, request: &Export, out: impl AsRef<Path>) -> Result<Exported> {
        let (settings, out) = (request.config.resolve()?.tests, out.as_ref());
        let (format, is_cell) = (Format::of(out, foam, request)?, request.periodic || foam.is_periodic());
        let whole = request.tile.unwrap_or(Tiling::SINGLE).lattice(foam.lattice())?;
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
        if ![Format::Vtu, Format::Vti].contains(&format) && !foam.is_binary() {
            self.note("warning: grey pixels are solid above a density of 0.5; see --threshold");
        }
        let repeats = request.tile.is_some() || (is_cell && !request.pads);
        let given = if repeats { foam.clone().periodic(true) } else { foam.padded(pad_rows) };
        // Nothing would hold a loose brick, as the void of a volume is not meshed.
        let drops_islands = request.drop_islands || (format == Format::Inp && foam.is_volume());
        let (cell, islands) = self.handle_islands(given, drops_islands)?;
        let foam = if repeats { cell.piece([0; 3], whole.sides).padded(pad_rows) } else { cell.clone() };
        let pixel_mm = width_mm / cell.size().columns as f64;
        let (width_mm, height_mm) = (
            width_mm * (whole.size().columns / cell.size().columns) as f64,
            pixel_mm * foam.size().rows as f64,
        );
        let depth_mm = if foam.is_volume() { pixel_mm * foam.slices() as f64 } else { depth_mm };
        require!(
            !(format == Format::Inp && foam.is_volume())
                || foam
                    .lattice()
                    .wrapping(is_cell)
                    .regions(&foam.mask(), true)
                    .iter()
                    .any(|piece| is_cell || foam.lattice().spans(piece)),
            "no solid spans this volume from top to bottom, so there is nothing to test; see --invert and --pads"
        );

        let mut volume_mm3 = foam.volume_fraction() * width_mm * height_mm * depth_mm;
        // A window on a pattern has one layer more, and ends at the centres of its outermost pixels.
        let is_window = repeats && !request.pads && request.walls == Walls::Smooth;
        let mut image = || {
            let image = if is_window {
                cell.piece([0; 3], whole.resized(|side| side + 1).sides)
            } else {
                foam.clone()
            };
            require!(image.mask().contains(&true), "the foam has no solid to export; see --invert");
            if request.tile.is_some() { self.trim_offcuts(image) } else { Ok(image) }
        };
        let bytes = match format {
            Format::Stl if foam.is_volume() => {
                let surface = if is_window {
                    Surface::of_window(&cell, &image()?)
                } else {
                    Surface::of_part(&image()?)
                };
                volume_mm3 = surface.volume() * pixel_mm.powi(3);
                surface_stl(&surface, pixel_mm)
            }
            Format::Stl | Format::Svg | Format::Dxf => {
                let outline = if is_window {
                    Outline::of_window(&cell, &image()?, width_mm)
                } else {
                    Outline::new(&image()?, request.walls, width_mm)
                };
                volume_mm3 = outline.area_mm2() * depth_mm;
                match format {
                    Format::Svg => svg(&outline).into(),
                    Format::Dxf => dxf(&outline).into(),
                    _ => stl(&outline, depth_mm)?,
                }
            }
            Format::Vtu => vtu::pixels(&foam, pixel_mm, &[]).into(),
            Format::Vti => vti(&foam, pixel_mm, &[]).into(),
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
                "CalculiX will give the stiffness that `simulate` finds on the pixels; Abaqus's elements are somewhat softer",
            ),
            _ => {}
        }
        Ok(Exported {
            file: out.into(),
            width_mm,
            height_mm,
            depth_mm,
            volume_mm3,
            loose_islands: islands,
            islands_dropped: drops_islands,
        })
    }
}
