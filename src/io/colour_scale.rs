//! What the colours of a picture stand for.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Palette {
    Stress,
    Heat,
    Damage,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ColourScale {
    pub palette: Palette,
    /// What its two ends stand for, in words or as a number with its unit.
    pub low: String,
    pub high: String,
}

impl Palette {
    /// That of the solid, this far along the scale.
    pub fn colour(self, share: f32) -> [u8; 3] {
        match self {
            Self::Stress => colorous::VIRIDIS.eval_continuous(share.into()).as_array(),
            Self::Heat => super::picture::heat_colour(1.0, share).map(|channel| channel as u8),
            Self::Damage => super::picture::damage_colour(1.0, share).map(|channel| channel as u8),
        }
    }

    pub fn between(self, low: impl Into<String>, high: impl Into<String>) -> ColourScale {
        ColourScale { palette: self, low: low.into(), high: high.into() }
    }
}
