//! Heat conduction as a test: its outputs and its files.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde_json::{Value, json};

use super::{Conduction, ThermalSettings, conduct_each};
use crate::error::Result;
use crate::foam::{Foam, Size};
use crate::io::export::vtu::{self, Field};
use crate::io::{Artifact, picture};
use crate::physics::Specimen;
use crate::physics::interface::{About, Margin, Output, Physics, Query, Reading, Run, Solved};

const HOT_K: f32 = 500.0;
const COLD_K: f32 = 300.0;

const VERTICAL: Output = Output {
    name: "k_eff",
    meaning: "conductivity from top to bottom",
    unit: "W/(m K)",
    tolerance: Margin { relative: 0.01, floor: 1e-11 },
    needs_target: false,
};
const HORIZONTAL: Output =
    Output { name: "k_eff_horizontal", meaning: "conductivity from left to right", ..VERTICAL };

impl Physics for ThermalSettings {
    fn about() -> &'static About {
        &About {
            name: "thermal",
            summary: "Conductivity from top to bottom",
            defaults: include_str!("defaults.toml"),
            goals: &[VERTICAL, HORIZONTAL],
            headline: &VERTICAL,
            is_costly: false,
        }
    }

    fn validate(&self) -> Result<()> {
        self.check_ranges()
    }

    fn range(&self, _output: &Output, _size: Size, fraction: Option<f64>) -> RangeInclusive<f64> {
        let [low, high] = fraction.map_or(self.bounds(), |fraction| self.bounds_at(fraction));
        low..=high
    }

    /// The two outputs are two load cases. The horizontal one is the vertical one of the mirrored foam.
    fn solve(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        let mut solved: Vec<_> = foams.iter().map(|_| Solved { readings: Vec::new(), run: None }).collect();
        for &output in query.outputs {
            let is_turned = *output == HORIZONTAL;
            let turned: Vec<Foam> =
                foams.iter().map(|foam| if is_turned { foam.transposed() } else { foam.clone() }).collect();
            let (specimens, densities) = Specimen::each(query.gpu, &turned, query.purpose.wants_slopes());
            for ((solved, specimen), run) in
                solved.iter_mut().zip(specimens).zip(conduct_each(self, &densities)?)
            {
                let slopes = specimen.gradient(&run.response, &[1.0])?;
                let slopes =
                    slopes.map(|slopes| if is_turned { turned[0].size().transpose(&slopes) } else { slopes });
                solved.readings.push(Reading::new(run.k_eff, slopes));
                if !is_turned {
                    solved.run = Some(Arc::new(run));
                }
            }
        }
        Ok(solved)
    }
}

impl Run for Conduction {
    fn summary(&self) -> Value {
        json!({ "k_eff": self.k_eff, "iterations": self.iterations })
    }

    fn figures(&self, foam: &Foam) -> Result<Vec<Artifact>> {
        let picture = picture::temperature_png(foam, &self.temperature.read()?);
        Ok(vec![Artifact::figure(
            "temperature.png",
            picture,
            format!("Temperature, {HOT_K} K (red) to {COLD_K} K (blue)"),
        )])
    }

    fn fields(&self, foam: &Foam, width_mm: f64) -> Result<Vec<Artifact>> {
        let values = self.temperature.read()?.iter().map(|share| COLD_K + share * (HOT_K - COLD_K)).collect();
        let grid = vtu::pixels(
            foam,
            width_mm / foam.size().columns as f64,
            &[Field { name: "temperature_k", values }],
        );
        Ok(vec![Artifact::file("fields.vtu", grid)])
    }
}
