//! What is done to a foam after sampling.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::part::Fidelity;
use crate::range::within;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FinishingSettings {
    pub fidelity: Fidelity,
    pub clean_up: bool,
    pub min_wall_pixels: usize,
    pub min_wall_mm: f64,
    pub skin_pixels: f64,
    pub min_convexity: f64,
    pub max_roughness: f64,
    pub round_struts: bool,
    pub landing_rounds: usize,
    pub polish_rounds: usize,
    pub cushion_draws: usize,
    pub cushion_attempts: usize,
}

impl FinishingSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("finishing.min_wall_pixels", self.min_wall_pixels, 1..=16)?;
        within("finishing.min_wall_mm", self.min_wall_mm, 0.0..=1e6)?;
        within("finishing.skin_pixels", self.skin_pixels, 1.0..=256.0)?;
        within("finishing.min_convexity", self.min_convexity, 0.0..=1.0)?;
        within("finishing.max_roughness", self.max_roughness, 0.0..=10.0)?;
        within("finishing.landing_rounds", self.landing_rounds, 0..=10_000)?;
        within("finishing.cushion_draws", self.cushion_draws, 1..=100)?;
        within("finishing.cushion_attempts", self.cushion_attempts, 1..=20)?;
        within("finishing.polish_rounds", self.polish_rounds, 0..=10_000)
    }
}
