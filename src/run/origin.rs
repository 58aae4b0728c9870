//! The run that made a design, which knows its material and its millimetres.

use std::path::Path;

use serde::Deserialize;

use super::order::ORDER_FILE;
use super::record::{PartSize, RESULT_FILE, rounded};
use super::runner::Runner;
use super::stored::read_stored;
use crate::error::{Error, Result};
use crate::foam::Lattice;
use crate::settings::{Config, Settings};

/// The settings of the run that made a design. [`Runner::origin_of`] finds them.
#[derive(Debug, Clone)]
pub struct Origin {
    config: Config,
    /// The tests that its goals were on.
    tests: Vec<&'static str>,
    /// That of its target curve.
    travel_mm: Option<f64>,
}

/// What an order and a merged result both have.
#[derive(Deserialize)]
struct Stored {
    settings: toml::Table,
    #[serde(default)]
    inputs: Inputs,
}

#[derive(Default, Deserialize)]
struct Inputs {
    target: Option<crate::curve::Curve>,
}

impl Runner<'_> {
    /// None unless the file is a design in the folder of its run.
    pub fn origin_of(&mut self, design: impl AsRef<Path>) -> Option<Origin> {
        let design = design.as_ref();
        design.file_stem()?.to_str()?.strip_prefix("foam-")?.parse::<usize>().ok()?;
        let record = [ORDER_FILE, RESULT_FILE]
            .map(|name| design.with_file_name(name))
            .into_iter()
            .find(|path| path.exists())?;
        let read = || {
            let Stored { settings, inputs } = read_stored(&record)?;
            let config = Config::stored(settings)?;
            let tests =
                config.resolve()?.goals.goals()?.iter().map(|(listed, _)| listed.about.name).collect();
            Ok::<_, Error>(Origin {
                config,
                tests,
                travel_mm: inputs.target.and_then(|curve| curve.displacement_mm.last().copied()),
            })
        };
        read()
            .inspect_err(|cause| {
                self.note(format_args!("warning: this design's size and material are not known: {cause}"))
            })
            .ok()
    }
}

impl Origin {
    /// Its settings, under whatever the user has changed.
    pub(super) fn under(&self, changes: &Config) -> Result<Config> {
        let mut config = self.config.clone();
        self.travel_mm.map_or(Ok(()), |travel_mm| config.put("compression.travel_mm", travel_mm.into()))?;
        config.overlay(changes)?;
        Ok(config)
    }

    pub(super) fn was_crushed(&self) -> bool {
        self.tests.contains(&"compression")
    }

    /// A note for a test that is about to be made with other settings than the design was.
    pub(crate) fn difference(&self, config: &Config, lattice: Lattice) -> Result<Option<String>> {
        let [made, now] = [&self.config, config]
            .map(|config| config.resolve().map(|settings| PartSize::of(&settings, lattice).to_string()));
        let (made, now) = (made?, now?);
        Ok((made != now).then(|| format!("this design was made as {made}, and is now tested as {now}; see --material, --width-mm and --depth-mm")))
    }

    /// What another size or material does to the design's numbers. The sizes are those of one cell.
    pub(super) fn changes(&self, now: &Settings, part: &PartSize, lattice: Lattice) -> Result<Vec<String>> {
        let settings = self.config.resolve()?;
        let (made, mut notes) = (PartSize::of(&settings, lattice), Vec::new());
        let [wider, deeper] = [part.width_mm / made.width_mm, part.depth_mm / made.depth_mm].map(rounded);
        if [wider, deeper] != [1.0; 2] {
            let mut effects = vec![
                format!("its walls are {wider} times as thick"),
                format!("its mass is {} times as large", rounded(wider * wider * deeper)),
            ];
            if self.was_crushed() {
                effects.push(format!(
                    "at the same strain and strain rate, its forces are {} times as high, its travel {wider} times as long and its energy {} times as large",
                    rounded(wider * deeper),
                    rounded(wider * wider * deeper)
                ));
            }
            effects.push("conductivities and moduli stay as they are".into());
            notes.push(format!(
                "warning: this design was simulated as {made}; at this size {}",
                effects.join("; ")
            ));
            let least_mm = settings.finishing.min_wall_mm;
            notes.extend((least_mm > 0.0 && wider < 1.0).then(|| {
                format!(
                    "warning: its walls were kept at {least_mm} mm, and may now be as thin as {} mm",
                    rounded(wider * least_mm)
                )
            }));
        }
        let (pulled, width_mm) =
            (&settings.tests.fracture, settings.tests.fracture.height_mm * made.width_mm / made.height_mm);
        if self.tests.contains(&"fracture")
            && [part.width_mm / width_mm, part.depth_mm / pulled.depth_mm].map(rounded) != [1.0; 2]
        {
            notes.push(format!(
                "its energy_j is that of a specimen {} mm wide and {} mm deep; give `sample` --width-mm and --depth-mm to have it of the part",
                rounded(width_mm),
                rounded(pulled.depth_mm)
            ));
        }
        notes.extend((now.material.name != made.material).then(|| {
            format!("warning: this design's numbers are those of the material {:?}", made.material)
        }));
        Ok(notes)
    }
}
