//! A design on its way: all that an interrupted run must save.

use serde::{Deserialize, Serialize};

use super::finish::Progress;
use super::guidance::History;
use crate::diffusion::Latent;

#[derive(Clone, Serialize, Deserialize)]
pub struct Draft {
    pub latent: Latent,
    pub history: History,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) draws: Option<Draws>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) finishing: Option<Progress>,
}

/// A cushion's samples. The draft holds the most promising one so far.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Draws {
    pub made: usize,
    pub promise: f64,
    /// For each goal, the solves that the history does not show.
    pub calls: Vec<usize>,
    /// The next one, on its way.
    pub rival: Option<Box<Draft>>,
}

impl From<Latent> for Draft {
    fn from(latent: Latent) -> Self {
        Self { latent, history: History::default(), draws: None, finishing: None }
    }
}
