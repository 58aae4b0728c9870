//! The result of `sample`: what `result.json` holds.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Outcome;
use crate::design::Verdict;
use crate::error::{Result, require};
use crate::foam::{Morphology, Size};
use crate::io::OutputDir;

pub const RESULT_FILE: &str = "result.json";
const REPORT_FILE: &str = "report.html";

#[derive(Clone, Serialize, Deserialize)]
pub struct Campaign {
    pub adapter: Value,
    pub model_sha256: String,
    /// Of the size, the target curve and the images.
    pub inputs_sha256: String,
    /// With `--only I` and `--out`, it makes design I again.
    pub command: String,
    pub seed: u64,
    /// Of all shards together.
    pub count: usize,
    pub size: Size,
    pub settings: Value,
    pub designs: Vec<DesignRecord>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct DesignRecord {
    pub index: usize,
    pub file: String,
    pub picture: String,
    /// `volume_fraction`, and each goal's value by its name.
    #[serde(flatten)]
    pub values: Map<String, Value>,
    pub met: bool,
    pub goals: Vec<Verdict>,
    pub flaws: Vec<String>,
    pub failed_steps: usize,
    pub flipped_pixels: usize,
    pub morphology: Morphology,
    pub files: Vec<Figure>,
}

/// A further file of a design. The report shows those with a caption.
#[derive(Clone, Serialize, Deserialize)]
pub struct Figure {
    pub file: String,
    pub caption: Option<String>,
}

/// Five significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

impl DesignRecord {
    pub fn name(index: usize, ending: &str) -> String {
        format!("foam-{index:03}{ending}")
    }

    /// Fails if a stored name would lead out of the design's folder.
    pub fn file_names(&self) -> Result<Vec<&str>> {
        let names: Vec<&str> = [&self.file, &self.picture]
            .into_iter()
            .chain(self.files.iter().map(|figure| &figure.file))
            .map(String::as_str)
            .collect();
        for name in &names {
            require!(
                name.starts_with("foam-") && !name.contains(['/', '\\', ':']),
                "design {} lists {name:?}, which is not a design's file",
                self.index
            );
        }
        Ok(names)
    }

    pub fn warnings(&self) -> Vec<String> {
        let missed = self.goals.iter().filter(|verdict| !verdict.met);
        let missed = missed.map(|Verdict { name, goal, value, .. }| {
            format!("missed its goal: {name} {goal} is not met, at {}", rounded(*value))
        });
        let flaws =
            (!self.flaws.is_empty()).then(|| format!("is not printable as it is: {}", self.flaws.join(", ")));
        let failures = (self.failed_steps > 0)
            .then(|| format!("went unguided for {} steps in which a solver failed", self.failed_steps));
        missed.chain(flaws).chain(failures).map(|what| format!("warning: {} {what}", self.file)).collect()
    }

    fn line(&self) -> String {
        let values: String = self
            .values
            .iter()
            .map(|(name, value)| format!("  {name} {:<9}", rounded(value.as_f64().unwrap_or(f64::NAN))))
            .collect();
        let verdict = match self.met {
            _ if self.goals.is_empty() => "",
            true => "met",
            false => "not met",
        };
        format!("{}{values} {verdict}\n", self.file)
    }
}

impl Campaign {
    pub fn save(&mut self, out: &OutputDir) -> Result<Outcome> {
        self.designs.sort_by_key(|design| design.index);
        let outcome =
            Outcome { text: self.designs.iter().map(DesignRecord::line).collect(), json: json!(self) };
        out.write(RESULT_FILE, outcome.json_text())?;
        Ok(outcome)
    }

    /// Saves the result and its report.
    pub fn publish(&mut self, out: &OutputDir) -> Result<Outcome> {
        let mut outcome = self.save(out)?;
        out.write(REPORT_FILE, super::report::page(self, out.path())?)?;
        outcome.text +=
            &format!("The designs are in {}; open {REPORT_FILE} there to see them.", out.path().display());
        Ok(outcome)
    }
}
