//! What becomes of a brief.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::guidance::History;
use crate::error::Error;
use crate::foam::Foam;
use crate::goal::Goal;
use crate::io::Artifact;
use crate::part::Fidelity;
use crate::physics::interface::Run;

/// A finished design. Its numbers come from a full simulation of `foam`, or of its part.
#[non_exhaustive]
pub struct Design {
    /// Every density is 0 or 1.
    pub foam: Foam,
    /// Which of the two was simulated. A foam that is too large for a part solver has only its pixels.
    pub fidelity: Fidelity,
    /// One per goal of the brief, in its order.
    pub verdicts: Vec<Verdict>,
    /// What would keep it from printing as one part; empty if nothing does.
    pub flaws: Vec<String>,
    pub(crate) history: History,
    pub(crate) runs: Vec<Arc<dyn Run>>,
    /// The pictures that also show its goals.
    pub(crate) comparisons: Vec<Artifact>,
    pub(crate) flipped_pixels: usize,
}

impl Design {
    /// The sampling steps that went unguided because an objective failed numerically.
    pub fn failed_steps(&self) -> usize {
        self.history.steps.iter().filter(|step| step.failed).count()
    }
}

/// How a design did on one goal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The objective's name.
    pub name: String,
    /// What was asked.
    pub goal: Goal,
    /// What was delivered.
    pub value: f64,
    /// For a quantity to maximise or minimise, see [`crate::Objective::is_acceptable`].
    pub met: bool,
    /// How often the objective was evaluated for this design, with or without its gradient.
    #[serde(default)]
    pub solver_calls: usize,
    /// How far a part's value may be off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<f64>,
    /// Beside a part's value, that of its pixels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pixel_value: Option<f64>,
}

/// A design that a solver failed on.
pub struct Failure {
    /// As the sampler left it, after clean-up.
    pub foam: Foam,
    pub error: Error,
}
