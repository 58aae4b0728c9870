//! Compression as a test: its outputs, and the solver behind each use of them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::frame::{Film, Grain};
use super::outcome::Outcome;
use super::part::{self, Crushed, Resolution};
use super::{Compression, CompressionSettings, GuidanceGradient, Keep, compress_each, compress_widening};
use crate::curve::Band;
use crate::error::{Result, require};
use crate::foam::{Foam, Size};
use crate::goal::Goal;
use crate::gpu::Gpu;
use crate::part::Fidelity;
use crate::physics::interface::{
    About, Margin, Output, Physics, Query, Reading, Run, Solved, TargetKind, Use,
};
use crate::physics::residuals::Residuals;
use crate::physics::{Specimen, TargetCurve};

/// A target may pass the solid block's curve by this share of its own peak.
const BEARABLE_MARGIN: f64 = 0.05;

const CURVE_ERROR: Output = Output {
    name: "rmse_percent",
    meaning: "RMS distance of the compression curve from goals.curve",
    unit: "% of its peak",
    tolerance: Margin { relative: 0.01, floor: 1e-3 },
    distance_from: Some(TargetKind::Curve),
    is_spatial: false,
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
            is_periodic: false,
            is_costly: true,
            largest_part_side: 256,
            largest_volume_side: None,
        }
    }

    fn validate(&self) -> Result<()> {
        self.check_ranges()
    }

    fn range(&self, _output: &Output, _size: Size, _fraction: Option<f64>) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    fn check_target(&self, target: &TargetCurve, goal: Goal, size: Size) -> Result<()> {
        require!(
            matches!(goal, Goal::Minimise | Goal::AtMost(_)),
            "rmse_percent can only be minimised or bounded from above"
        );
        Self { travel_mm: target.travel_mm(), ..self.clone() }.check_travel(size)
    }

    /// Refuses a force that a solid block cannot bear.
    fn try_target(&self, gpu: &Gpu, target: &TargetCurve, size: Size) -> Result<()> {
        let settings = Self { travel_mm: target.travel_mm(), ..self.clone() };
        let (points, stiffness) = (target.curve().points(), settings.least_solid_stiffness_n_per_mm(size));
        if points.iter().all(|&[displacement, force]| force <= stiffness * displacement) {
            return Ok(());
        }
        let block = Specimen::new(gpu, &Foam::from_mask(size, vec![true; size.pixels()]), false);
        // A block spreads far more than a foam.
        let settings = Self { side_room: settings.side_room.max(2.0), ..settings };
        let keep = Keep { frames: false, sensitivity: false };
        let bearable = compress_widening(&settings, &block.density, keep)?.curve.force_n;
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
        let settings = Self {
            travel_mm: query.target_curve().map_or(self.travel_mm, TargetCurve::travel_mm),
            ..self.clone()
        };
        let by_adjoint = query.purpose == Use::Steer && self.guidance_gradient == GuidanceGradient::Adjoint;
        if query.fidelity == Fidelity::Pixel || by_adjoint {
            return settings.solve_pixels(foams, query);
        }
        foams.iter().map(|foam| settings.solve_part(foam, query)).collect()
    }
}

impl CompressionSettings {
    fn solve_pixels(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        let settings = if query.purpose == Use::Steer { self.for_guidance(query.time) } else { self.clone() };
        let by_shape =
            self.guidance_gradient == GuidanceGradient::Shape && query.outputs.contains(&&CURVE_ERROR);
        let keep = Keep { frames: query.purpose.is_reported(), sensitivity: by_shape };
        let (specimens, densities) =
            Specimen::each(query.gpu, foams, query.purpose.wants_slopes() && !by_shape);
        let runs = match &densities[..] {
            // A batch fails instead, or one foam would change the grid of the others.
            [density] if query.purpose.is_reported() => vec![compress_widening(&settings, density, keep)?],
            _ => compress_each(&settings, &densities, keep)?,
        };
        let solved = |(specimen, run): (Specimen, Compression)| {
            let Compression { curve, response, frames, sensitivity, particle_mm, steps, time_step_s } = run;
            // A checked curve removes a cheaper run's bias from the gradient's direction.
            let force_n = &query.known_curve.unwrap_or(&curve).force_n;
            let slopes = query
                .target_curve()
                .map(|target| specimen.gradient(&response, &target.error_slopes(force_n)));
            let film = Film { frames, grain: Grain::Squares { side_mm: particle_mm } };
            let run = Crushed { curve, film, sensitivity, steps, time_step_s };
            Ok(answer(run, None, slopes.transpose()?.flatten(), query))
        };
        specimens.into_iter().zip(runs).map(solved).collect()
    }

    fn solve_part(&self, foam: &Foam, query: &Query<'_>) -> Result<Solved> {
        let (element_pixels, crossings) = match query.purpose {
            Use::Steer => (self.guidance_element_pixels, self.guidance_crossings),
            Use::Trial => (self.search_element_pixels, self.part_crossings),
            Use::Check | Use::Differentiate => (self.part_element_pixels, self.part_crossings),
        };
        let keep =
            Keep { frames: query.purpose.is_reported(), sensitivity: query.outputs.contains(&&CURVE_ERROR) };
        let run = part::crush(query.gpu, self, foam, Resolution { element_pixels, crossings }, keep)?;
        let band = query.purpose.is_reported().then(|| part::band(query.gpu, self, foam, &run.curve));
        Ok(answer(run, band.transpose()?, None, query))
    }
}

/// `slopes` are those of the mean squared error, where an adjoint gave them.
fn answer(mut run: Crushed, band: Option<Band>, mut slopes: Option<Vec<f32>>, query: &Query<'_>) -> Solved {
    let sensitivity = run.sensitivity.take();
    let outcome = Outcome { run, band, target: query.target_curve().cloned() };
    let distance = |target: &TargetCurve| {
        let (force_n, uncertainty) = (&outcome.run.curve.force_n, outcome.uncertainty());
        let uncertainty = uncertainty.and_then(|half_widths| half_widths[query.outputs[0].name].as_f64());
        if *query.outputs[0] == SQUARED_ERROR {
            return Reading {
                uncertainty,
                ..Reading::new(target.mean_squared_error(force_n), slopes.take())
            };
        }
        let residuals = sensitivity.map(|sensitivity| target.residuals(force_n, &sensitivity.0));
        let rms_n =
            target.mean_squared_error(&query.known_curve.unwrap_or(&outcome.run.curve).force_n).sqrt();
        let chain = (50.0 / target.curve().peak_force_n() / rms_n.max(1e-12)) as f32;
        let chained = || slopes.iter().flatten().map(|slope| slope * chain).collect();
        let slopes = residuals.as_ref().map_or_else(chained, Residuals::gradient);
        Reading { value: target.rmse_percent(force_n), uncertainty, slopes, residuals }
    };
    Solved { readings: Vec::from_iter(query.target_curve().map(distance)), run: Some(Arc::new(outcome)) }
}
