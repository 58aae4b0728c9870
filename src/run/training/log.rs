//! The loss log: one row per step, appended as training goes.

use std::fmt;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use crate::diffusion::StepReport;
use crate::error::{Error, Result};
use crate::io::OutputDir;

const NAME: &str = "loss.csv";
const HEADER: &str = "step,loss,gradient_norm,learning_rate,held_out_loss\n";

pub struct LossLog {
    file: File,
    path: PathBuf,
    smoothed_loss: Option<f64>,
    held_out_loss: Option<f64>,
}

impl LossLog {
    /// Keeps the rows of the steps done. Later ones, from a run that was killed, will be repeated.
    pub fn open(out: &OutputDir, steps_done: usize) -> Result<Self> {
        let path = out.path().join(NAME);
        let earlier = std::fs::read_to_string(&path).unwrap_or_default();
        let is_done = |row: &&str| {
            row.split_once(',')
                .is_some_and(|(step, _)| step.parse().is_ok_and(|step: usize| step <= steps_done))
        };
        out.write(
            NAME,
            [HEADER].into_iter().chain(earlier.split_inclusive('\n').filter(is_done)).collect::<String>(),
        )?;
        let file = File::options().append(true).open(&path).map_err(|cause| Error::writing(&path, cause))?;
        Ok(Self { file, path, smoothed_loss: None, held_out_loss: None })
    }

    pub fn add(&mut self, step: usize, report: StepReport, held_out_loss: Option<f64>) -> Result<()> {
        let StepReport { loss, gradient_norm, learning_rate } = report;
        self.smoothed_loss = Some(self.smoothed_loss.map_or(loss, |mean| 0.98 * mean + 0.02 * loss));
        self.held_out_loss = held_out_loss.or(self.held_out_loss);
        let held_out = held_out_loss.map(|loss| format!("{loss:.6}")).unwrap_or_default();
        let row = format!("{step},{loss:.6},{gradient_norm:.6},{learning_rate:.4e},{held_out}\n");
        self.file.write_all(row.as_bytes()).map_err(|cause| Error::writing(&self.path, cause))
    }
}

impl fmt::Display for LossLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.smoothed_loss.map_or(Ok(()), |loss| write!(f, "loss {loss:.4}"))?;
        self.held_out_loss.map_or(Ok(()), |loss| write!(f, ", held out {loss:.4}"))
    }
}
