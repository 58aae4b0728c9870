//! A command that another program runs in its own process, as the Python package does.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::Parser;

use super::foam_input::FoamInput;
use super::threads::Workload;
use super::{Cli, Command, dispatch};
use crate::error::{Error, Result, one_line};
use crate::foam::Foam;
use crate::run::{Runner, THREADS_VARIABLE, cores, json_text};

/// A command of `foam-wgpu` with its flags.
pub struct Call(Cli);

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Reading {
    file: PathBuf,
    #[command(flatten)]
    input: FoamInput,
}

/// Without the advice that is meant for a terminal.
fn misuse(usage: clap::Error) -> Error {
    let text = usage.to_string();
    let parts = text.trim_start_matches("error: ").split("\n\n");
    let cause = parts
        .filter(|part| !["Usage:", "For more", "  tip: to pass"].iter().any(|start| part.starts_with(start)));
    Error::Input(one_line(Vec::from_iter(cause).join("; ")))
}

impl Call {
    /// From the words that would follow the program's name.
    pub fn parse(words: impl IntoIterator<Item = OsString>) -> Result<Self> {
        Cli::of(words).map(Self).map_err(misuse)
    }

    /// Keeps the words out of the results, as when they name files that will be gone.
    #[must_use]
    pub fn unrecorded(mut self) -> Self {
        self.0.common.words.clear();
        self
    }

    /// What Mesa's drivers should find in the environment while it runs, where the user has not chosen.
    pub fn driver_environment(&self) -> Vec<(&'static str, String)> {
        let is_unset = |name| std::env::var_os(name).is_none();
        let workload = || match &self.0.command {
            Command::Sample(arguments) => Some(arguments.workload()),
            Command::Simulate(arguments) => arguments.workload(),
            Command::Calibrate(_) => Some(Workload { lattice: None, at_once: 1 }),
            _ => None,
        };
        let threads = is_unset(THREADS_VARIABLE)
            .then(workload)
            .flatten()
            .map(|work| (THREADS_VARIABLE, work.threads(cores()).to_string()));
        // Without a desktop, Mesa's layer that picks the display's GPU prints a false error on every start.
        let is_headless =
            ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT"].into_iter().all(is_unset);
        threads.into_iter().chain(is_headless.then(|| ("NODEVICE_SELECT", "1".into()))).collect()
    }

    /// Gives what `--json` prints. The flag halts any job but training, which the runner's watcher stops with nothing lost.
    pub fn run(self, runner: Runner<'_>, halt: Arc<AtomicBool>) -> Result<String> {
        let Cli { command, common } = self.0;
        let runner = if matches!(command, Command::Train(_)) { runner } else { runner.halt_on(halt) };
        Ok(json_text(&dispatch(command, &common, &mut common.equip(runner))?.json))
    }

    /// From a file's name and the flags that say how to read it.
    pub fn read_foam(words: impl IntoIterator<Item = OsString>, runner: &mut Runner<'_>) -> Result<Foam> {
        let Reading { file, input } = Reading::try_parse_from(words).map_err(misuse)?;
        runner.read_foam(file, &input.options())
    }
}
