//! The forward process x_t = signal x_0 + sigma noise, and what a network may predict of it.

use serde::{Deserialize, Serialize};

use crate::gpu::Gpu;
use crate::tensor::{Function, Tensor};

/// Training and sampling stop here, short of the singularity at t = 0.
pub(super) const MIN_TIME: f64 = 1e-3;

/// The SDE at one time: beta = 20 t, so signal^2 = exp(-10 t^2).
#[derive(Debug, Clone, Copy)]
pub struct NoiseLevel {
    pub time: f64,
    pub beta: f64,
    pub signal: f64,
    pub sigma: f64,
}

impl NoiseLevel {
    pub fn at(time: f64) -> Self {
        let exponent = -10.0 * time * time;
        Self { time, beta: 20.0 * time, signal: (exponent / 2.0).exp(), sigma: (-exponent.exp_m1()).sqrt() }
    }
}

/// One value per image, from its noise level.
pub(super) fn per_image(gpu: &Gpu, levels: &[NoiseLevel], value: impl Fn(&NoiseLevel) -> f64) -> Tensor {
    let values: Vec<f32> = levels.iter().map(|level| value(level) as f32).collect();
    Tensor::upload(gpu, &values, &[levels.len()])
}

/// Multiplies each image by a function of its noise level.
pub(super) fn scaled(images: &Tensor, levels: &[NoiseLevel], factor: impl Fn(&NoiseLevel) -> f64) -> Tensor {
    images.scale_images(&per_image(images.gpu(), levels, factor))
}

/// What the network's output means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Prediction {
    /// The noise, as in the paper.
    Noise,
    /// signal noise - sigma x_0, which keeps the estimate bounded at high noise.
    Velocity,
    /// Half the log odds that a pixel is solid, given the others. Data are -1 or 1, so Bayes' rule
    /// adds the pixel's own evidence exactly: E[x_0] = tanh(output + signal x_t / sigma^2).
    Logit,
}

impl Prediction {
    /// The estimate of the clean images.
    pub fn denoise(self, output: &Tensor, noisy: &Tensor, levels: &[NoiseLevel]) -> Tensor {
        match self {
            Self::Noise => {
                scaled(&noisy.minus(&scaled(output, levels, |l| l.sigma)), levels, |l| l.signal.recip())
            }
            Self::Velocity => scaled(noisy, levels, |l| l.signal).minus(&scaled(output, levels, |l| l.sigma)),
            Self::Logit => with_evidence(output, noisy, levels).map(Function::Tanh),
        }
    }

    /// The loss of every pixel: squared error, or cross-entropy for logits.
    pub(super) fn loss(self, output: &Tensor, batch: &NoisedBatch) -> Tensor {
        let NoisedBatch { clean, noise, noisy, levels } = batch;
        match self {
            Self::Noise => output.minus(noise).map(Function::Square),
            Self::Velocity => {
                let velocity = scaled(noise, levels, |l| l.signal).minus(&scaled(clean, levels, |l| l.sigma));
                output.minus(&velocity).map(Function::Square)
            }
            Self::Logit => {
                with_evidence(output, noisy, levels).multiply(&clean.scale(-2.0)).map(Function::Softplus)
            }
        }
    }
}

fn with_evidence(output: &Tensor, noisy: &Tensor, levels: &[NoiseLevel]) -> Tensor {
    output.plus(&scaled(noisy, levels, |l| l.signal / (l.sigma * l.sigma)))
}

/// Images carried forward to their noise levels.
pub(super) struct NoisedBatch {
    clean: Tensor,
    noise: Tensor,
    pub noisy: Tensor,
    pub levels: Vec<NoiseLevel>,
}

impl NoisedBatch {
    pub fn new(clean: Tensor, noise: Tensor, levels: Vec<NoiseLevel>) -> Self {
        let noisy = scaled(&clean, &levels, |l| l.signal).plus(&scaled(&noise, &levels, |l| l.sigma));
        Self { clean, noise, noisy, levels }
    }
}
