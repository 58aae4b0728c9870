//! What is done to a foam after sampling.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::range::within;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FinishingSettings {
    pub clean_up: bool,
    pub min_wall_pixels: usize,
    pub landing_rounds: usize,
    pub polish_rounds: usize,
}

impl FinishingSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("finishing.min_wall_pixels", self.min_wall_pixels, 1..=16)?;
        within("finishing.landing_rounds", self.landing_rounds, 0..=10_000)?;
        within("finishing.polish_rounds", self.polish_rounds, 0..=10_000)
    }
}
