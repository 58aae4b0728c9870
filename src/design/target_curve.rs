//! A compression curve to match, and the distance from it.

use super::brief::Canvas;
use super::objective::Use;
use super::residuals::Residuals;
use super::{Crush, Evaluation, Request, Simulation, finish};
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size, highest};
use crate::physics::compression::{
    CURVE_POINTS, CompressionSettings, GuidanceGradient, Keep, Sensitivity, Spans, compress, span_means,
};
use crate::physics::{Curve, Specimen};
use crate::settings::Settings;

/// The targets of Xie et al.: force in N at equal steps from 0 to 15 mm.
const NAMED: [(&str, &[f64]); 4] = [
    ("hyperelastic", &[0., 30., 78., 131., 188., 248., 312., 385., 464., 551., 658., 810., 1000.]),
    ("linear", &[0., 500.]),
    ("plateau", &[0., 25., 50., 75., 95., 100., 100., 100., 110., 150., 200., 250., 300.]),
    ("buckling", &[0., 23., 45., 68., 80., 67., 63., 94., 136., 177., 218., 259., 300.]),
];
/// A target may pass the solid block's curve by this share of its own peak.
const BEARABLE_MARGIN: f64 = 0.05;

/// Force against displacement, resampled to 100 equal steps. The simulated travel is its range.
#[derive(Debug, Clone, PartialEq)]
pub struct TargetCurve(Curve);

impl TargetCurve {
    /// `hyperelastic`, `linear`, `plateau` or `buckling`.
    pub fn named(name: &str) -> Option<Self> {
        let (_, force_n) = NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(Self(Curve::evenly_spaced(15.0, force_n.to_vec()).resampled(CURVE_POINTS)))
    }

    /// Joins points by straight lines, from the origin on. Displacements must rise.
    pub fn new(displacement_mm: &[f64], force_n: &[f64]) -> Result<Self> {
        require!(displacement_mm.len() == force_n.len(), "a curve needs one force for each displacement");
        require!(
            displacement_mm.iter().chain(force_n).all(|value| value.abs() < 1e12),
            "a curve's values must be finite, and below 1e12"
        );
        require!(displacement_mm.is_sorted_by(|a, b| a < b), "a curve's displacements must rise");
        let first = displacement_mm.partition_point(|&displacement| displacement <= 0.0);
        let [displacement_mm, force_n] =
            [displacement_mm, force_n].map(|values| [&[0.0], &values[first..]].concat());
        require!(displacement_mm.len() > 1, "a curve needs a point at a positive displacement");
        let curve = Curve { displacement_mm, force_n }.resampled(CURVE_POINTS);
        require!(curve.peak_force_n() > 0.0, "a curve needs a positive force");
        Ok(Self(curve))
    }

    pub(crate) fn curve(&self) -> &Curve {
        &self.0
    }

    pub(crate) fn travel_mm(&self) -> f64 {
        self.0.displacement_mm[CURVE_POINTS]
    }

    pub(crate) fn mean_squared_error(&self, force_n: &[f64]) -> f64 {
        force_n.iter().zip(&self.0.force_n).map(|(found, wanted)| (found - wanted).powi(2)).sum::<f64>()
            / CURVE_POINTS as f64
    }

    /// The derivative of the mean squared error by each force.
    pub(crate) fn error_slopes(&self, force_n: &[f64]) -> Vec<f64> {
        force_n
            .iter()
            .zip(&self.0.force_n)
            .map(|(found, wanted)| 2.0 * (found - wanted) / CURVE_POINTS as f64)
            .collect()
    }

    pub(crate) fn rmse_percent(&self, force_n: &[f64]) -> f64 {
        100.0 * self.mean_squared_error(force_n).sqrt() / self.0.peak_force_n()
    }

    pub(super) fn evaluate(&self, foams: &[Foam], request: &Request<'_>) -> Result<Vec<Evaluation>> {
        let Settings { compression, finishing, .. } = request.settings;
        let by_shape = compression.guidance_gradient == GuidanceGradient::Shape;
        let keep = Keep { frames: !request.wants_gradient(), sensitivity: by_shape };
        let check = Crush {
            keep,
            may_widen: request.purpose == Use::Check,
            ..Crush::new(compression, Some(self), false)
        };
        let evaluations = if request.wants_gradient() {
            // Grey walls do not buckle or touch as real ones do. So an estimate is simulated as
            // the foam that it would become, and the gradient is passed straight through.
            let binary = |foam: &Foam| {
                let density: Vec<f64> = foam.density().iter().copied().map(f64::from).collect();
                let solid = highest(&density, density.iter().sum::<f64>().round() as usize);
                let is_grey = density.iter().any(|density| density.fract() != 0.0);
                let canvas = Canvas { size: foam.size(), held: vec![None; solid.len()] };
                if is_grey { finish::cleaned(&canvas, solid, finishing) } else { foam.clone() }
            };
            let exact_force_n = match request.last_check {
                Some(Simulation::Compression { run, .. }) => Some(&run.curve.force_n[..]),
                _ => None,
            };
            let settings = &compression.for_guidance(request.time);
            let crush = Crush { settings, wants_gradient: !by_shape, exact_force_n, ..check };
            Simulation::compression(request.gpu, crush, &foams.iter().map(binary).collect::<Vec<_>>())?
        } else {
            Simulation::compression(request.gpu, check, foams)?
        };
        Ok(evaluations.into_iter().map(|evaluation| self.in_percent(evaluation)).collect())
    }

    /// Turns a mean squared error into an RMS in percent of the peak.
    fn in_percent(&self, mut evaluation: Evaluation) -> Evaluation {
        let (rms, percent_per_newton) = (evaluation.value.sqrt(), 100.0 / self.0.peak_force_n());
        let chain = (percent_per_newton / (2.0 * rms.max(1e-12))) as f32;
        evaluation.gradient.iter_mut().for_each(|slope| *slope *= chain);
        if let Some(Simulation::Compression { run, .. }) = &mut evaluation.simulation
            && let Some(Sensitivity(slopes)) = run.sensitivity.take()
        {
            let percent = |newtons: Spans| newtons.map(|newtons| newtons * percent_per_newton as f32);
            let errors = run.curve.force_n.iter().zip(&self.0.force_n).map(|(found, wanted)| found - wanted);
            let residuals = Residuals {
                values: percent(span_means(&errors.collect::<Vec<_>>())),
                slopes: slopes.into_iter().map(percent).collect(),
            };
            (evaluation.gradient, evaluation.residuals) = (residuals.gradient(), Some(residuals));
        }
        Evaluation { value: rms * percent_per_newton, ..evaluation }
    }

    /// Refuses a travel that the specimen cannot make, and a force that a solid block cannot bear.
    pub(super) fn check_bearable(&self, size: Size, request: &Request<'_>) -> Result<()> {
        let settings =
            CompressionSettings { travel_mm: self.travel_mm(), ..request.settings.compression.clone() };
        settings.check_travel(size)?;
        let points = || self.0.displacement_mm.iter().zip(&self.0.force_n);
        let stiffness = settings.least_solid_stiffness_n_per_mm(size);
        if points().all(|(displacement, &force)| force <= stiffness * displacement) {
            return Ok(());
        }
        // A block spreads far more than a foam.
        let settings = CompressionSettings { side_room: settings.side_room.max(2.0), ..settings };
        let block = Foam::from_mask(size, vec![true; size.pixels()]);
        let bearable = match compress(&settings, &Specimen::new(request.gpu, &block, false).density) {
            // It was crushed past what the solver can follow, so there is no limit to hold the target to.
            Err(Error::Numerical(_)) => return Ok(()),
            other => other?.curve.force_n,
        };
        for ((displacement, force), limit) in points().zip(bearable) {
            require!(
                *force <= limit + BEARABLE_MARGIN * self.0.peak_force_n(),
                "the target asks for {force:.0} N at {displacement:.2} mm, where a solid block bears {limit:.0} N; lower it, or raise compression.depth_mm or the moduli"
            );
        }
        Ok(())
    }
}
