//! Everything needed to go on with a training run, in one file.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Trainer;
use crate::error::{Error, Result};
use crate::nn::{AdamW, FileKind, Precision, State, WeightFile};

const PREFIXES: [&str; 4] = ["weights.", "first_moment.", "second_moment.", "average."];

/// How a run was started.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RunRecord {
    pub seed: u64,
    /// The arguments that name and describe the user's foams; none for generated ones.
    pub data: Option<serde_json::Value>,
    pub data_sha256: String,
    /// The sections of the settings that training reads.
    pub settings: toml::Table,
}

pub struct Checkpoint {
    bytes: Vec<u8>,
    path: PathBuf,
    pub record: RunRecord,
}

impl Checkpoint {
    pub fn encode(trainer: &Trainer, record: &RunRecord) -> Result<Vec<u8>> {
        let State { weights, first_moments, second_moments, average } = &trainer.optimiser.state();
        let lists: Vec<_> = PREFIXES
            .into_iter()
            .zip([weights, first_moments, second_moments, average].map(Vec::as_slice))
            .collect();
        let metadata = json!({ "run": record, "step": trainer.steps_done });
        WeightFile::encode(
            FileKind::Checkpoint,
            &metadata,
            Precision::Single,
            trainer.network.parameters(),
            &lists,
        )
    }

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, cause))?;
        let record = WeightFile::open(&bytes, FileKind::Checkpoint).and_then(|file| file.value("run"));
        Ok(Self { record: record.map_err(|cause| Error::reading(path, cause))?, bytes, path: path.into() })
    }

    /// Puts a new trainer into the saved state.
    pub fn restore(self, trainer: &mut Trainer) -> Result<()> {
        let mut load = || {
            let file = WeightFile::open(&self.bytes, FileKind::Checkpoint)?;
            let gpu = trainer.optimiser.weights()[0].gpu();
            let [weights, first_moments, second_moments, average] =
                PREFIXES.map(|prefix| file.tensors(gpu, prefix, trainer.network.parameters()));
            trainer.optimiser = AdamW::resume(State {
                weights: weights?,
                first_moments: first_moments?,
                second_moments: second_moments?,
                average: average?,
            });
            trainer.steps_done = file.value("step")?;
            Ok(())
        };
        load().map_err(|cause: Error| Error::reading(&self.path, cause))
    }
}
