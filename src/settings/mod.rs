//! Every setting, resolved from the defaults, a config and single overrides, and range-checked.

mod config;

use serde::{Deserialize, Serialize};

pub use config::Config;

use crate::design::{FinishingSettings, GoalSettings};
use crate::diffusion::{SamplingSettings, TrainingSettings};
use crate::error::Result;
use crate::foam::DatasetSettings;
use crate::gpu::Schedule;
use crate::nn::Architecture;
use crate::physics::compression::CompressionSettings;
use crate::physics::fracture::FractureSettings;
use crate::physics::thermal::ThermalSettings;

/// The keys of `configs/small.toml`, which also says what each means.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    format_version: u32,
    pub dataset: DatasetSettings,
    pub network: Architecture,
    pub training: TrainingSettings,
    pub sampling: SamplingSettings,
    pub thermal: ThermalSettings,
    pub fracture: FractureSettings,
    pub compression: CompressionSettings,
    pub goals: GoalSettings,
    pub finishing: FinishingSettings,
    pub device: DeviceSettings,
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
        self.thermal.validate()?;
        self.fracture.validate()?;
        self.compression.validate()?;
        self.goals.validate()?;
        self.finishing.validate()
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
        for line in config::SMALL.lines().skip(1) {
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
