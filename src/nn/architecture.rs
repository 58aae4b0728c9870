//! The settings that fix a U-Net's shape.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};

/// Which results of the way down are joined to the way up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Skips {
    /// The last of each level.
    PerLevel,
    /// Each level's input and every block's output, which gives the way up one more block a level.
    EveryBlock,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Architecture {
    pub space_to_depth: bool,
    pub widths: Vec<usize>,
    pub blocks_per_level: usize,
    pub skips: Skips,
    pub attention_levels: usize,
    pub attention_heads: usize,
    pub norm_groups: usize,
    pub embedding_width: usize,
    pub time_width: usize,
}

impl Architecture {
    /// Image sides are multiples of this, so that the deepest level has even sides.
    pub fn side_multiple(&self) -> usize {
        1 << (self.widths.len() + usize::from(self.space_to_depth))
    }

    pub fn validate(&self) -> Result<()> {
        let levels = self.widths.len();
        require!((1..=6).contains(&levels), "network.widths must list 1 to 6 levels, not {levels}");
        require!((1..=8).contains(&self.blocks_per_level), "network.blocks_per_level must be from 1 to 8");
        require!(self.attention_levels <= levels, "network.attention_levels exceeds the {levels} levels");
        require!((1..=64).contains(&self.attention_heads), "network.attention_heads must be from 1 to 64");
        require!(self.norm_groups > 0, "network.norm_groups must be at least 1");
        let is_width = |width: usize| (4..=1024).contains(&width) && width.is_multiple_of(4);
        for (key, width) in [("embedding_width", self.embedding_width), ("time_width", self.time_width)] {
            require!(is_width(width), "network.{key} must be a multiple of 4 up to 1024, not {width}");
        }
        for (level, &width) in self.widths.iter().enumerate() {
            require!(
                is_width(width) && width.is_multiple_of(self.norm_groups),
                "network.widths must be multiples of 4 and of network.norm_groups, up to 1024; {width} is not"
            );
            let attends = level + self.attention_levels.max(1) >= levels;
            require!(
                !attends || width.is_multiple_of(4 * self.attention_heads),
                "network.widths: {width} has attention, so it must be a multiple of 4 x network.attention_heads"
            );
        }
        Ok(())
    }
}
