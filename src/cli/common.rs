//! What all subcommands share: the global flags, and the shape of a result.

use std::cell::OnceCell;
use std::path::PathBuf;

use serde_json::Value;

use super::progress::note;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::settings::{Config, Settings};

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Common {
    /// Settings to start from: small, paper, insulating-absorber, anisotropic-conductor or a TOML file
    #[arg(long, global = true, value_name = "NAME|FILE")]
    config: Option<PathBuf>,
    /// Change one setting; `foam-wgpu config` lists them
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The adapter to use, as listed by `devices` [default: the best]
    #[arg(long, global = true, value_name = "NAME|INDEX")]
    adapter: Option<String>,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Allow writing over earlier output
    #[arg(long, global = true, alias = "force")]
    pub overwrite: bool,
    /// List time and dispatches by kernel; this slows the run
    #[arg(long, global = true)]
    profile: bool,
    #[arg(skip)]
    gpu: OnceCell<Gpu>,
}

impl Common {
    /// Applies `--config`, then each `--set`.
    pub fn apply(&self, mut config: Config) -> Result<Config> {
        if let Some(name) = &self.config {
            config.load(name)?;
        }
        self.set.iter().try_for_each(|assignment| config.set(assignment))?;
        Ok(config)
    }

    pub fn changes_settings(&self) -> bool {
        self.config.is_some() || !self.set.is_empty()
    }

    pub fn settings(&self) -> Result<Settings> {
        self.apply(Config::default())?.resolve()
    }

    /// A device of its own, outside the profile.
    pub fn fresh_gpu(&self, settings: &Settings) -> Result<Gpu> {
        Gpu::open(self.adapter.as_deref(), settings.device.schedule)
    }

    pub fn open_gpu(&self, settings: &Settings) -> Result<&Gpu> {
        let gpu = self.fresh_gpu(settings)?;
        if self.profile {
            gpu.start_profile();
        }
        Ok(self.gpu.get_or_init(|| gpu))
    }

    pub fn print_profile(&self) {
        let mut kernels: Vec<_> =
            self.gpu.get().map(Gpu::take_profile).unwrap_or_default().into_iter().collect();
        kernels.sort_by(|(_, a), (_, b)| b.seconds.total_cmp(&a.seconds));
        for (name, time) in kernels {
            note(format_args!("{name:<36} {:>9.3} s {:>9} dispatches", time.seconds, time.dispatches));
        }
    }
}

/// A command's result, for people and for scripts.
pub struct Outcome {
    pub text: String,
    pub json: Value,
}

impl Outcome {
    pub fn json_text(&self) -> String {
        format!("{:#}\n", super::stored::versioned(&self.json))
    }
}

/// Adds the fields of one JSON object to another.
pub fn extend(object: &mut Value, fields: &Value) {
    for (key, value) in fields.as_object().into_iter().flatten() {
        object[key] = value.clone();
    }
}
