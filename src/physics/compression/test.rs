//! Compression as a test: its outputs and its files.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde_json::{Value, json};

use super::{
    Compression, CompressionSettings, GuidanceGradient, Keep, compress_each, compress_widening, pictures,
};
use crate::curve::Curve;
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size};
use crate::goal::Goal;
use crate::gpu::Gpu;
use crate::io::export::vtu::{self, Field};
use crate::io::{Artifact, Table, curve_csv, curve_svg};
use crate::physics::interface::{About, Margin, Output, Physics, Query, Reading, Run, Solved, Use};
use crate::physics::{Specimen, TargetCurve};

/// A target may pass the solid block's curve by this share of its own peak.
const BEARABLE_MARGIN: f64 = 0.05;

const CURVE_ERROR: Output = Output {
    name: "rmse_percent",
    meaning: "RMS distance of the compression curve from goals.curve",
    unit: "% of its peak",
    tolerance: Margin { relative: 0.01, floor: 1e-3 },
    needs_target: true,
};
const SQUARED_ERROR: Output = Output {
    name: "mse_n2",
    meaning: "mean squared distance from the target curve",
    unit: "N^2",
    ..CURVE_ERROR
};

impl Physics for CompressionSettings {
    fn about() -> &'static About {
        &About {
            name: "compression",
            summary: "Crushed between plates: the curve",
            defaults: include_str!("defaults.toml"),
            goals: &[CURVE_ERROR],
            headline: &SQUARED_ERROR,
            is_costly: true,
        }
    }

    fn validate(&self) -> Result<()> {
        self.check_ranges()
    }

    fn range(&self, _output: &Output, _size: Size, _fraction: Option<f64>) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    /// Refuses a travel that the specimen cannot make, and a force that a solid block cannot bear.
    fn check_target(&self, gpu: &Gpu, target: &TargetCurve, goal: Goal, size: Size) -> Result<()> {
        require!(
            matches!(goal, Goal::Minimise | Goal::AtMost(_)),
            "rmse_percent can only be minimised or bounded from above"
        );
        let settings = Self { travel_mm: target.travel_mm(), ..self.clone() };
        settings.check_travel(size)?;
        let (points, stiffness) = (target.curve().points(), settings.least_solid_stiffness_n_per_mm(size));
        if points.iter().all(|&[displacement, force]| force <= stiffness * displacement) {
            return Ok(());
        }
        let block = Specimen::new(gpu, &Foam::from_mask(size, vec![true; size.pixels()]), false);
        // A block spreads far more than a foam.
        let settings = Self { side_room: settings.side_room.max(2.0), ..settings };
        let bearable =
            match compress_widening(&settings, &block.density, Keep { frames: false, sensitivity: false }) {
                // It was crushed past what the solver can follow, so there is no limit to hold the target to.
                Err(Error::Numerical(_)) => return Ok(()),
                other => other?.curve.force_n,
            };
        for ([displacement, force], limit) in points.into_iter().zip(bearable) {
            require!(
                force <= limit + BEARABLE_MARGIN * target.curve().peak_force_n(),
                "the target asks for {force:.0} N at {displacement:.2} mm, where a solid block bears {limit:.0} N; lower it, or raise compression.depth_mm or the moduli"
            );
        }
        Ok(())
    }

    fn guides(&self, time: f64) -> bool {
        (self.guidance_end_time..=self.guidance_start_time).contains(&time)
    }

    /// Grey walls do not buckle or touch as real ones do.
    fn needs_binary(&self) -> bool {
        true
    }

    fn solve(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        let steers = query.purpose == Use::Steer;
        let settings = Self {
            travel_mm: query.target.map_or(self.travel_mm, TargetCurve::travel_mm),
            ..if steers { self.for_guidance(query.time) } else { self.clone() }
        };
        let by_shape =
            self.guidance_gradient == GuidanceGradient::Shape && query.outputs.contains(&&CURVE_ERROR);
        let keep = Keep { frames: !steers, sensitivity: by_shape };
        let (specimens, densities) =
            Specimen::each(query.gpu, foams, query.purpose.wants_slopes() && !by_shape);
        let runs = match (&densities[..], query.purpose) {
            // A batch fails instead, or one foam would change the grid of the others.
            ([density], Use::Check | Use::Differentiate) => {
                vec![compress_widening(&settings, density, keep)?]
            }
            _ => compress_each(&settings, &densities, keep)?,
        };
        let solved = |(specimen, mut run): (Specimen, Compression)| {
            let readings = match query.target {
                Some(target) => vec![distance(specimen, &mut run, target, query)?],
                None => Vec::new(),
            };
            Ok(Solved { readings, run: Some(Arc::new(Crush { run, target: query.target.cloned() })) })
        };
        specimens.into_iter().zip(runs).map(solved).collect()
    }
}

fn distance(
    specimen: Specimen,
    run: &mut Compression,
    target: &TargetCurve,
    query: &Query<'_>,
) -> Result<Reading> {
    // A checked curve removes a cheaper run's bias from the gradient's direction.
    let force_n = &query.known_curve.unwrap_or(&run.curve).force_n;
    let slopes = specimen.gradient(&run.response, &target.error_slopes(force_n))?;
    let mut reading = Reading::new(target.mean_squared_error(force_n), slopes);
    if *query.outputs[0] == SQUARED_ERROR {
        return Ok(reading);
    }
    let chain = (50.0 / target.curve().peak_force_n() / reading.value.sqrt().max(1e-12)) as f32;
    reading.slopes.iter_mut().for_each(|slope| *slope *= chain);
    if let Some(sensitivity) = run.sensitivity.take() {
        let residuals = target.residuals(&run.curve.force_n, &sensitivity.0);
        (reading.slopes, reading.residuals) = (residuals.gradient(), Some(residuals));
    }
    Ok(Reading { value: target.rmse_percent(force_n), ..reading })
}

struct Crush {
    run: Compression,
    target: Option<TargetCurve>,
}

impl Run for Crush {
    fn summary(&self) -> Value {
        let Self { run, target } = self;
        let mut summary = json!({
            "peak_force_n": run.curve.peak_force_n(),
            "kinetic_share": run.kinetic_share(),
            "steps": run.steps,
            "time_step_s": run.time_step_s,
            "colour_scale_mpa": pictures::top_stress_mpa(run),
            "displacement_mm": run.curve.displacement_mm,
            "force_n": run.curve.force_n,
        });
        if let Some(target) = target {
            summary["rmse_percent"] = target.rmse_percent(&run.curve.force_n).into();
            summary["mse_n2"] = target.mean_squared_error(&run.curve.force_n).into();
            summary["target_force_n"] = json!(target.curve().force_n);
        }
        summary
    }

    fn recorded(&self) -> &'static [&'static str] {
        &["kinetic_share"]
    }

    fn curve(&self) -> Option<&Curve> {
        Some(&self.run.curve)
    }

    fn figures(&self, _foam: &Foam) -> Result<Vec<Artifact>> {
        let Self { run, target } = self;
        let scale = format!(
            "Von Mises stress near half travel, 0 (purple) to {:.2} MPa (yellow)",
            pictures::top_stress_mpa(run)
        );
        let plot = curve_svg(&run.curve, target.as_ref().map(TargetCurve::curve));
        Ok(vec![
            Artifact::file("compression.csv", curve_csv(&run.curve)),
            Artifact::file("crush.gif", pictures::crush_gif(run)),
            Artifact::figure("stress.png", pictures::stress_png(run), scale),
            Artifact::figure("compression.svg", plot, "The compression test"),
        ])
    }

    fn fields(&self, _foam: &Foam, _width_mm: f64) -> Result<Vec<Artifact>> {
        let mut energies = Table::new(["displacement_mm", "plate_work_j", "elastic_j", "kinetic_j"]);
        for frame in &self.run.frames {
            energies.row([frame.travel_mm, frame.plate_work_j, frame.elastic_j, frame.kinetic_j]);
        }
        let particles = || self.run.frames.last().into_iter().flat_map(|frame| &frame.particles);
        let fields = [
            Field { name: "mises_mpa", values: particles().map(|particle| particle.mises_mpa).collect() },
            Field {
                name: "displacement_mm",
                values: particles().flat_map(|particle| particle.displacement_mm).collect(),
            },
        ];
        let points: Vec<f32> = particles().flat_map(|particle| particle.position_mm).collect();
        Ok(vec![
            Artifact::file("energy.csv", energies.into_bytes()),
            Artifact::file("fields.vtu", vtu::particles(&points, &fields)),
        ])
    }
}
