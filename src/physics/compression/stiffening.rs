//! Yeoh's two further coefficients, in a solver's unit of stress.

use super::settings::CompressionSettings;
use crate::gpu::{Const, Kernel, Param};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stiffening {
    pub c20: f64,
    pub c30: f64,
}

impl Stiffening {
    pub(super) fn new(settings: &CompressionSettings, stress_unit_mpa: f64) -> Self {
        Self { c20: settings.yeoh_c20_mpa / stress_unit_mpa, c30: settings.yeoh_c30_mpa / stress_unit_mpa }
    }

    /// For a kernel that includes `compression/yeoh.wgsl`.
    pub(super) fn given_to(self, kernel: Kernel<'_>) -> Kernel<'_> {
        kernel
            .constant(Const::Yeoh, usize::from(self != Self::default()))
            .set(Param::C20, self.c20)
            .set(Param::C30, self.c30)
    }
}
