//! A design on its way: all that an interrupted run must save.

use serde::{Deserialize, Serialize};

use super::finish::Progress;
use super::guidance::History;
use super::job::Draws;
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

impl From<Latent> for Draft {
    fn from(latent: Latent) -> Self {
        Self { latent, history: History::default(), draws: None, finishing: None }
    }
}
