//! A part's millimetres, as the settings of every test.

use crate::error::{Result, require};
use crate::foam::Lattice;
use crate::range::within;
use crate::settings::Config;

/// Smoothing may take this much of a pixel from a pad.
const PAD_SPARE_PIXELS: f64 = 0.25;

/// The size of a part. What is left out stays as the settings have it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Dimensions {
    /// Pixels are square, so the height follows.
    pub width_mm: Option<f64>,
    /// A volume takes none, as its voxels are cubes.
    pub depth_mm: Option<f64>,
    /// Of the compression test. With a width and without this, it is at most half the height.
    pub travel_mm: Option<f64>,
    /// Of any wall or neck of a design's part.
    pub min_wall_mm: Option<f64>,
    /// Of the solid along a design's outline.
    pub skin_mm: Option<f64>,
}

impl Dimensions {
    pub(crate) fn applied_to(self, config: &Config, lattice: Lattice) -> Result<Config> {
        let Self { width_mm, depth_mm, travel_mm, min_wall_mm, skin_mm } = self;
        require!(
            depth_mm.is_none() || !lattice.is_volume(),
            "a volume's voxels are cubes, so --width-mm sets its depth too; leave out --depth-mm"
        );
        let mut changed = config.clone();
        for (flag, key, value) in [
            ("--width-mm", "compression.width_mm", width_mm),
            ("--depth-mm", "compression.depth_mm", depth_mm),
            ("--depth-mm", "fracture.depth_mm", depth_mm),
            ("--travel-mm", "compression.travel_mm", travel_mm),
            ("--min-wall-mm", "finishing.min_wall_mm", min_wall_mm),
        ] {
            value.map_or(Ok(()), |mm| {
                within(flag, mm, 1e-6..=1e6).and_then(|()| changed.put(key, mm.into()))
            })?;
        }
        let (settings, size) = (changed.resolve()?, lattice.size());
        let (compression, fracture) = (&settings.tests.compression, &settings.tests.fracture);
        let (pixel_mm, height_mm) = (compression.pixel_mm(size), compression.height_mm(size));
        if let Some(skin_mm) = skin_mm {
            within("--skin-mm", skin_mm, pixel_mm..=compression.width_mm / 2.0)?;
            changed.put("finishing.skin_pixels", (skin_mm / pixel_mm).into())?;
        }
        // What follows from the size gives way to what the user has set.
        let mut derived: Vec<(&str, toml::Value)> = Vec::new();
        if width_mm.is_some() {
            // The crack keeps its width in pixels, and then starts at a strain that falls with the root of the size.
            let scale = height_mm / fracture.height_mm;
            derived.extend([
                ("compression.travel_mm", compression.travel_mm.min(height_mm / 2.0).into()),
                ("fracture.height_mm", height_mm.into()),
                ("fracture.length_scale_mm", (scale * fracture.length_scale_mm).into()),
                ("fracture.stretch_mm", (scale.sqrt() * fracture.stretch_mm).min(height_mm).into()),
            ]);
            derived.extend(depth_mm.is_none().then_some(("fracture.depth_mm", compression.depth_mm.into())));
        }
        // A pore that is open at the top has the pad for its wall.
        let pad_pixels =
            (settings.finishing.min_wall_mm / pixel_mm + PAD_SPARE_PIXELS).ceil().min(64.0) as i64;
        derived.extend(
            (pad_pixels > compression.pad_pixels as i64)
                .then_some(("compression.pad_pixels", pad_pixels.into())),
        );
        derived.retain(|(key, _)| !changed.gives(key));
        derived.into_iter().try_for_each(|(key, value)| changed.put(key, value))?;
        Ok(changed)
    }
}
