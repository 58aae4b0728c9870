//! Works out a run's settings and data, from the flags and from the checkpoint that it resumes.

use std::path::PathBuf;

use super::Arguments;
use crate::cli::Common;
use crate::cli::progress::note;
use crate::diffusion::{RunRecord, TrainingSet};
use crate::error::{Error, Result, require};
use crate::foam::Foam;
use crate::io::{ReadOptions, read_foams};
use crate::settings::{Config, Settings};

const STORED_SECTIONS: [&str; 3] = ["dataset", "network", "training"];
/// The training settings that a resumed run may change.
const FREE_KEYS: [&str; 3] = ["steps", "checkpoint_steps", "sheet_steps"];

#[derive(serde::Serialize, serde::Deserialize)]
struct DataSource {
    path: PathBuf,
    options: ReadOptions,
}

pub struct Plan {
    pub settings: Settings,
    pub data: TrainingSet,
    pub record: RunRecord,
}

impl Plan {
    pub fn new(arguments: &Arguments, common: &Common, resumed: Option<&RunRecord>) -> Result<Self> {
        let mut config = Config::default();
        resumed.map_or(Ok(()), |record| config.table(record.settings.clone()))?;
        let mut config = common.apply(config)?;
        arguments.steps.map_or(Ok(()), |steps| config.set(&format!("training.steps={steps}")))?;
        let settings = config.resolve()?;
        let mut stored = settings.to_table();
        stored.retain(|section, _| STORED_SECTIONS.contains(&section));
        let seed = arguments.seed.or(resumed.map(|record| record.seed)).unwrap_or(0);
        resumed.map_or(Ok(()), |record| check_unchanged(record, seed, &stored))?;

        let source = match (&arguments.data, resumed.and_then(|record| record.data.clone())) {
            (Some(path), _) => {
                let path = std::path::absolute(path).map_err(|cause| Error::reading(path, cause))?;
                Some(DataSource { path, options: arguments.input.options() })
            }
            (None, stored) => {
                require!(
                    stored.is_some() || arguments.input.options() == ReadOptions::default(),
                    "--invert, --threshold, --resize and --slice need --data"
                );
                let source = stored.map(serde_json::from_value).transpose();
                source.map_err(|cause| {
                    Error::Input(format!("the checkpoint's record of its data is malformed: {cause}"))
                })?
            }
        };
        let data = match &source {
            Some(source) => read(source)?,
            None => TrainingSet::new(
                (0..settings.dataset.count).map(|index| settings.dataset.generate(seed, index)),
            )?,
        };
        let data_sha256 = data.sha256();
        require!(
            resumed.is_none_or(|record| record.data_sha256 == data_sha256),
            "cannot resume: the foams differ from those that the run started with"
        );
        let source = source
            .map(serde_json::to_value)
            .transpose()
            .map_err(|cause| Error::Input(format!("--data: {cause}")))?;
        Ok(Self { settings, data, record: RunRecord { seed, data: source, data_sha256, settings: stored } })
    }
}

fn check_unchanged(record: &RunRecord, seed: u64, settings: &toml::Table) -> Result<()> {
    require!(seed == record.seed, "cannot resume with --seed {seed}: the run started with {}", record.seed);
    for (section, keys) in &record.settings {
        for (key, before) in keys.as_table().into_iter().flatten() {
            let now = settings.get(section).and_then(|keys| keys.get(key));
            require!(
                now == Some(before) || FREE_KEYS.contains(&key.as_str()),
                "cannot resume with another {section}.{key}: the run started with {before}"
            );
        }
    }
    Ok(())
}

fn read(source: &DataSource) -> Result<TrainingSet> {
    let set = read_foams(&source.path, source.options)?;
    for path in &set.skipped {
        note(format_args!("warning: skipped {}: not a .npy, PNG, TIFF, BMP or JPEG file", path.display()));
    }
    let count = set.foams.len();
    let fraction = set.foams.iter().map(Foam::volume_fraction).sum::<f64>() / count as f64;
    let data = TrainingSet::new(set.foams)?;
    note(format_args!(
        "read {}: {count} foams of {}, mean solid fraction {fraction:.4}",
        source.path.display(),
        data.size()
    ));
    Ok(data)
}
