//! The solid fraction, as a test that needs no solver.

use std::ops::RangeInclusive;

use super::interface::{About, Margin, Output, Physics, Query, Reading, Solved};
use crate::error::Result;
use crate::foam::{Foam, Size};

pub const VOLUME_FRACTION: Output = Output {
    name: "volume_fraction",
    meaning: "solid share of the area",
    unit: "",
    tolerance: Margin { relative: 0.0, floor: 0.005 },
    needs_target: false,
};

pub struct Fraction;

impl Physics for Fraction {
    fn about() -> &'static About {
        &About {
            name: "fraction",
            summary: "",
            defaults: "",
            goals: &[VOLUME_FRACTION],
            headline: &VOLUME_FRACTION,
            is_costly: false,
        }
    }

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn range(&self, _output: &Output, _size: Size, _fraction: Option<f64>) -> RangeInclusive<f64> {
        0.0..=1.0
    }

    fn solve(&self, foams: &[Foam], _query: &Query<'_>) -> Result<Vec<Solved>> {
        let solved = |foam: &Foam| {
            let pixels = foam.size().pixels();
            let reading = Reading::new(foam.volume_fraction(), Some(vec![1.0 / pixels as f32; pixels]));
            Solved { readings: vec![reading], run: None }
        };
        Ok(foams.iter().map(solved).collect())
    }
}
