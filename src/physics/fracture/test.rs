//! Fracture as a test: its output and its files.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde_json::{Value, json};

use super::{Fracture, FractureSettings, pull};
use crate::curve::Curve;
use crate::error::Result;
use crate::foam::{Foam, Size};
use crate::io::export::vtu::{self, Field};
use crate::io::{Artifact, curve_csv, curve_svg, picture};
use crate::physics::Specimen;
use crate::physics::interface::{About, Margin, Output, Physics, Query, Reading, Run, Solved, Use};

const ENERGY: Output = Output {
    name: "energy_j",
    meaning: "energy absorbed in the fracture test",
    unit: "J",
    // The check of a fracture run is itself only good to a load step.
    tolerance: Margin { relative: 0.03, floor: 1e-12 },
    needs_target: false,
};

impl Physics for FractureSettings {
    fn about() -> &'static About {
        &About {
            name: "fracture",
            summary: "Pulled apart: the curve and the absorbed energy",
            defaults: include_str!("defaults.toml"),
            goals: &[ENERGY],
            headline: &ENERGY,
            is_costly: true,
        }
    }

    fn validate(&self) -> Result<()> {
        self.check_ranges()
    }

    fn range(&self, _output: &Output, size: Size, _fraction: Option<f64>) -> RangeInclusive<f64> {
        0.0..=self.unbroken_energy_j(size)
    }

    fn guides(&self, time: f64) -> bool {
        time <= self.guidance_start_time
    }

    /// Each foam cracks at its own pace, so they share no dispatches.
    fn solve(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        let settings = if query.purpose == Use::Steer { self.for_guidance() } else { self.clone() };
        let solve = |foam: &Foam| {
            let specimen = Specimen::new(query.gpu, foam, query.purpose.wants_slopes());
            let run = pull(&settings, &specimen.density)?;
            let slopes = specimen.gradient(&run.response, &run.curve.energy_weights())?;
            Ok(Solved {
                readings: vec![Reading::new(run.curve.energy_j(), slopes)],
                run: Some(Arc::new(run)),
            })
        };
        foams.iter().map(solve).collect()
    }
}

impl Run for Fracture {
    fn summary(&self) -> Value {
        json!({
            "energy_j": self.curve.energy_j(),
            "peak_force_n": self.curve.peak_force_n(),
            "effort": self.effort,
            "displacement_mm": self.curve.displacement_mm,
            "force_n": self.curve.force_n,
        })
    }

    fn curve(&self) -> Option<&Curve> {
        Some(&self.curve)
    }

    fn figures(&self, foam: &Foam) -> Result<Vec<Artifact>> {
        let crack = picture::crack_png(foam, &self.damage.read()?);
        Ok(vec![
            Artifact::file("fracture.csv", curve_csv(&self.curve)),
            Artifact::figure("crack.png", crack, "Damage (red) after the last load step"),
            Artifact::figure("fracture.svg", curve_svg(&self.curve, None), "The tension test"),
        ])
    }

    fn fields(&self, foam: &Foam, _width_mm: f64) -> Result<Vec<Artifact>> {
        let fields = [
            Field { name: "damage", values: self.damage.read()? },
            Field { name: "displacement_mm", values: self.displacement_mm.read()? },
        ];
        Ok(vec![Artifact::file("fields.vtu", vtu::pixels(foam, self.pixel_mm, &fields))])
    }
}
