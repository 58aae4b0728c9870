//! The Prony series, integrated over one time step.

use super::settings::{CompressionSettings, PronyTerm};

/// A Maxwell branch in shear and one in bulk, over one step.
#[derive(Debug, Clone, Copy)]
pub struct Relaxation {
    pub shear_gain: f64,
    pub shear_decay: f64,
    pub bulk_gain: f64,
    pub bulk_decay: f64,
}

impl Relaxation {
    /// At least one.
    pub(super) fn series(
        settings: &CompressionSettings,
        time_step_s: f64,
        stress_unit_mpa: f64,
    ) -> Vec<Self> {
        // Gain and decay of dq/dt + q / tau = modulus x rate.
        let integrate = |term: Option<&PronyTerm>| {
            term.map_or([0.0; 2], |term| {
                let ratio = time_step_s / term.time_s;
                [term.modulus_mpa / stress_unit_mpa * -(-ratio).exp_m1() / ratio, (-ratio).exp()]
            })
        };
        let relaxation = |term: usize| {
            let [[shear_gain, shear_decay], [bulk_gain, bulk_decay]] =
                [&settings.shear_relaxation, &settings.bulk_relaxation]
                    .map(|terms| integrate(terms.get(term)));
            Self { shear_gain, shear_decay, bulk_gain, bulk_decay }
        };
        (0..settings.shear_relaxation.len().max(settings.bulk_relaxation.len()).max(1))
            .map(relaxation)
            .collect()
    }

    /// See `compression/prony.wgsl`.
    pub(super) fn packed(&self) -> [f64; 4] {
        [self.shear_gain, self.shear_decay, self.bulk_gain, self.bulk_decay]
    }
}
