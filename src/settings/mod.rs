//! Every setting, resolved from the defaults, a config and single overrides, and range-checked.

mod config;
mod finishing;
mod goals;
mod material;

use serde::{Deserialize, Serialize};

pub use config::Config;
pub use finishing::FinishingSettings;
pub use goals::{GoalSettings, described};
pub use material::MaterialSettings;

use crate::curve::Curve;
use crate::diffusion::{SamplingSettings, TrainingSettings};
use crate::error::Result;
use crate::foam::{DatasetSettings, Size};
use crate::gpu::Schedule;
use crate::nn::Architecture;
use crate::physics::Tests;

/// [`Config`] refuses unknown keys, and its defaults say what each key means.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    format_version: u32,
    pub dataset: DatasetSettings,
    pub network: Architecture,
    pub training: TrainingSettings,
    pub sampling: SamplingSettings,
    #[serde(flatten)]
    pub tests: Tests,
    pub goals: GoalSettings,
    pub finishing: FinishingSettings,
    pub device: DeviceSettings,
    pub material: MaterialSettings,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DeviceSettings {
    pub schedule: Schedule,
}

impl Settings {
    fn validate(&self) -> Result<()> {
        self.dataset.validate()?;
        self.network.validate()?;
        self.training.validate()?;
        self.sampling.validate()?;
        self.tests.all().iter().try_for_each(|test| test.physics.validate())?;
        self.goals.validate()?;
        self.material.validate()?;
        self.finishing.validate()
    }

    /// Of this much of the solid, if its density is known.
    pub fn mass_g(&self, volume_mm3: f64) -> Option<f64> {
        self.material.has_density().then_some(1e-6 * self.tests.compression.density_kg_per_m3 * volume_mm3)
    }

    /// See [`MaterialSettings::warning`].
    pub fn material_warning(&self, test: &str, size: Size, target: Option<&Curve>) -> Option<String> {
        let compression = &self.tests.compression;
        let travel_mm =
            target.and_then(|curve| curve.displacement_mm.last()).unwrap_or(&compression.travel_mm);
        self.material.warning(test, &self.tests, travel_mm / compression.height_mm(size))
    }

    /// A preset with `KEY=VALUE` changes.
    pub fn changed(preset: &str, changes: &[&str]) -> Result<Self> {
        let mut config = Config::default();
        config.load(preset)?;
        changes.iter().try_for_each(|change| config.set(change))?;
        config.resolve()
    }

    pub fn to_table(&self) -> toml::Table {
        toml::Table::try_from(self).expect("settings are plain TOML")
    }

    /// A config file of these settings, with a comment on each.
    pub fn to_commented_toml(&self) -> String {
        let table = self.to_table();
        let (mut section, mut text) = (&table, String::new());
        for line in config::DEFAULTS.lines() {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = table[name].as_table().expect("a heading names a section");
            }
            match line.split_once(" = ").zip(line.split_once(" # ")) {
                Some(((key, _), (_, comment))) => text += &format!("{key} = {} # {comment}\n", section[key]),
                None => text += &format!("{line}\n"),
            }
        }
        text
    }
}
