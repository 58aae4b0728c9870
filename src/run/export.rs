//! A foam as a part to print, an outline to cut, or a mesh for another solver.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::origin::Origin;
use super::record::PartSize;
use super::runner::Runner;
use super::tiling::Tiling;
use crate::error::{Error, Result, require};
use crate::foam::Foam;
use crate::io::export::{Facets, Solid, dxf, inp, periodic_inp, svg, three_mf, vti, vtu};
use crate::io::{check_output_file, write_atomically};
use crate::part::{Outline, Surface, Walls};
use crate::physics::compression::CompressionSettings;
use crate::physics::compression::part::deck;
use crate::physics::fracture::FractureSettings;
use crate::physics::stiffness::StiffnessSettings;
use crate::range::within;
use crate::settings::Config;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Stl,
    #[value(name = "3mf")]
    ThreeMf,
    Svg,
    Dxf,
    Inp,
    Vtu,
    Vti,
}

/// The test that an `.inp` file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Deck {
    /// The elastic problem of the fracture test, on the pixels
    Fracture,
    /// The crushing of the part with its pads, in large strain and with contact
    Compression,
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
    /// Of an `.inp`. Without it, that is the fracture test, or the stiffness test for a cell.
    pub test: Option<Deck>,
    /// Of the compression test. Without it, that test has the strain of the settings.
    pub travel_mm: Option<f64>,
    /// The run that made the foam. Its settings then apply, except where `config` changes them.
    pub origin: Option<Origin>,
}

impl Format {
    fn of(out: &Path, foam: &Foam, request: &Export) -> Result<Self> {
        let (endings, formats): (_, &[Self]) = match foam.is_volume() {
            true => {
                (".stl, .3mf, .inp or .vti for a volume", &[Self::Stl, Self::ThreeMf, Self::Inp, Self::Vti])
            }
            false => (".stl, .3mf, .svg, .dxf, .inp, .vtu or .vti", clap::ValueEnum::value_variants()),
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
        if let Some(test) = request.test {
            require!(
                format == Some(Self::Inp),
                "--test chooses what an .inp file holds, and --out is {}",
                out.display()
            );
            require!(
                !(request.periodic || foam.is_periodic()),
                "--test holds a specimen between plates, and a periodic cell has none; leave out one of them"
            );
            require!(
                test != Deck::Compression || (!foam.is_volume() && request.walls == Walls::Smooth),
                "--test compression is of the smooth part of a foam in the plane; it takes no volume, and no --walls exact"
            );
        }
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
    /// If the material has a density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass_g: Option<f64>,
    /// The pieces that are not joined to the rest.
    pub loose_islands: usize,
    /// Whether they were left out.
    pub islands_dropped: bool,
}

impl Runner<'_> {
    /// Writes `.stl`, `.3mf`, `.svg`, `.dxf`, `.inp`, `.vtu` or `.vti`, by the ending. `examples/export.rs` shows it.
    pub fn export(&mut self, foam: &Foam, request: &Export, out: impl AsRef<Path>) -> Result<Exported> {
        let config = request
            .origin
            .as_ref()
            .map_or(Ok(request.config.clone()), |origin| origin.under(&request.config))?;
        let (all_settings, out) = (config.resolve()?, out.as_ref());
        let (settings, is_crushed) = (&all_settings.tests, request.test == Some(Deck::Compression));
        let request = &Export { pads: request.pads || is_crushed, ..request.clone() };
        let (format, is_cell) = (Format::of(out, foam, request)?, request.periodic || foam.is_periodic());
        let whole = request.tile.unwrap_or(Tiling::SINGLE).lattice(foam.lattice())?;
        require!(
            !(request.pads && is_cell && format == Format::Inp),
            "a periodic .inp has no plates, and so takes no --pads"
        );
        let is_tension = format == Format::Inp && !is_cell && !is_crushed;
        if format == Format::Inp {
            all_settings.material.check(if is_crushed { "compression" } else { "stiffness" })?;
        }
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

        if let Some(origin) = request.origin.as_ref().filter(|_| !is_tension) {
            let own = PartSize::of(&all_settings, foam.lattice());
            let depth_mm = if foam.is_volume() { own.depth_mm * width_mm / own.width_mm } else { depth_mm };
            let notes =
                origin.changes(&all_settings, &PartSize { width_mm, depth_mm, ..own }, foam.lattice())?;
            notes.into_iter().for_each(|note| self.note(note));
            if origin.was_crushed() && !request.pads {
                self.note("this design was crushed between two solid pads; pass --pads to print the part that was simulated");
            }
        }
        let pad_rows = if request.pads { settings.compression.pad_pixels } else { 0 };
        if ![Format::Vtu, Format::Vti].contains(&format) && !foam.is_binary() {
            self.note("warning: grey pixels are solid above a density of 0.5; see --threshold");
        }
        let repeats = request.tile.is_some() || (is_cell && !request.pads);
        let given = if repeats { foam.clone().periodic(true) } else { foam.padded(pad_rows) };
        // Nothing would hold a loose brick, as the void of a volume is not meshed.
        let drops_islands = request.drop_islands || (format == Format::Inp && foam.is_volume()) || is_crushed;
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
        let solid = |facets: Facets| match format {
            Format::ThreeMf => three_mf(
                &facets,
                &out.file_stem().unwrap_or_default().to_string_lossy(),
                &all_settings.material.name,
            ),
            _ => Ok(facets.stl()),
        };
        let bytes = match format {
            Format::Stl | Format::ThreeMf if foam.is_volume() => {
                let surface = if is_window {
                    Surface::of_window(&cell, &image()?)
                } else {
                    Surface::of_part(&image()?)
                };
                volume_mm3 = surface.volume() * pixel_mm.powi(3);
                solid(Facets::of_surface(&surface, pixel_mm))?
            }
            Format::Stl | Format::ThreeMf | Format::Svg | Format::Dxf => {
                let outline = if is_window {
                    Outline::of_window(&cell, &image()?, width_mm)
                } else {
                    Outline::new(&image()?, request.walls, width_mm)
                };
                volume_mm3 = outline.area_mm2() * depth_mm;
                match format {
                    Format::Svg => svg(&outline).into(),
                    Format::Dxf => dxf(&outline).into(),
                    _ => solid(Facets::extruded(&outline, depth_mm)?)?,
                }
            }
            Format::Vtu => vtu::pixels(&foam, pixel_mm, &[]).into(),
            Format::Vti => vti(&foam, pixel_mm, &[]).into(),
            Format::Inp if is_crushed => {
                // At another size, the test keeps its strain and its strain rate.
                let (test, scale) = (
                    &settings.compression,
                    pixel_mm * cell.size().columns as f64 / settings.compression.width_mm,
                );
                let travel_mm = request.travel_mm.unwrap_or(
                    if request.config.gives("compression.travel_mm") { 1.0 } else { scale } * test.travel_mm,
                );
                within("--travel-mm", travel_mm, 1e-9..=1e6)?;
                let test = CompressionSettings {
                    width_mm,
                    depth_mm,
                    travel_mm,
                    speed_mm_per_s: scale * test.speed_mm_per_s,
                    ..test.clone()
                };
                let text = deck(&test, &image()?, &all_settings.material.name)?;
                all_settings
                    .material
                    .warning("compression", settings, travel_mm / height_mm)
                    .into_iter()
                    .for_each(|warning| self.note(warning));
                text.into()
            }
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
            Format::Inp if !is_crushed => self.note(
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
            mass_g: all_settings.mass_g(volume_mm3),
            loose_islands: islands,
            islands_dropped: drops_islands,
        })
    }
}
