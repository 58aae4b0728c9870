//! The sampler's settings, and the weights of its steps.

use serde::{Deserialize, Serialize};

use super::sde::{MIN_TIME, NoiseLevel};
use crate::error::Result;
use crate::range::within;

/// How a gradient by the clean estimate becomes one by the noisy image.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Jacobian {
    /// As it is.
    Identity,
    /// By backpropagation through the network.
    Network,
}

/// How the SDE is stepped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Integrator {
    /// Exactly, for a clean estimate that is constant over the step.
    Exponential,
    /// By Euler-Maruyama. Its steps leave too much noise, which a network reads as finer cells.
    Euler,
}

/// A step is noisy x_t + clean x_0 + noise z.
pub(super) struct StepWeights {
    pub noisy: f64,
    pub clean: f64,
    pub noise: f64,
}

impl Integrator {
    pub(super) fn weights(self, now: NoiseLevel, next: NoiseLevel) -> StepWeights {
        let variance = now.sigma * now.sigma;
        match self {
            // The law of the next image, given this one and the clean one.
            Self::Exponential => {
                let (kept, remaining) = (now.signal / next.signal, next.sigma * next.sigma / variance);
                let added = 1.0 - kept * kept;
                StepWeights {
                    noisy: kept * remaining,
                    clean: next.signal * added / variance,
                    noise: (added * remaining).sqrt(),
                }
            }
            // x += beta dt (x / 2 + score) + sqrt(beta dt) z, where score = (signal x_0 - x) / sigma^2.
            Self::Euler => {
                let rate = now.beta * (now.time - next.time);
                StepWeights {
                    noisy: 1.0 + rate / 2.0 - rate / variance,
                    clean: rate * now.signal / variance,
                    noise: rate.sqrt(),
                }
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SamplingSettings {
    pub steps: usize,
    pub batch: usize,
    pub integrator: Integrator,
    pub temperature: f64,
    pub cooling: f64,
    pub cooling_time: f64,
    pub jacobian: Jacobian,
    pub binary_estimates: bool,
    pub strength: f64,
    pub taper: bool,
    pub sharpness: f64,
    pub guidance_end_time: f64,
    pub periodic: bool,
}

impl SamplingSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("sampling.steps", self.steps, 10..=10_000)?;
        within("sampling.batch", self.batch, 1..=1024)?;
        within("sampling.temperature", self.temperature, 0.0..=2.0)?;
        within("sampling.cooling", self.cooling, 0.0..=1.0)?;
        within("sampling.cooling_time", self.cooling_time, 0.01..=1.0)?;
        within("sampling.strength", self.strength, 0.0..=1e4)?;
        within("sampling.sharpness", self.sharpness, 0.01..=100.0)?;
        within("sampling.guidance_end_time", self.guidance_end_time, 0.0..=1.0)
    }

    /// The noise level at which step `index` starts.
    pub fn level(&self, index: usize) -> NoiseLevel {
        NoiseLevel::at(1.0 - index as f64 * self.time_step())
    }

    pub(super) fn time_step(&self) -> f64 {
        (1.0 - MIN_TIME) / self.steps as f64
    }

    /// The share of its noise that a step at this time adds.
    pub(super) fn temperature_at(&self, time: f64) -> f64 {
        self.temperature * (1.0 - self.cooling * (1.0 - time / self.cooling_time).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exponential_step_keeps_the_forward_law_and_euler_approaches_it() {
        for (time, step) in [(1.0, 0.02), (0.3, 0.02), (0.021, 0.02)] {
            let [now, next] = [time, time - step].map(NoiseLevel::at);
            let StepWeights { noisy, clean, noise } = Integrator::Exponential.weights(now, next);
            assert!((noisy * now.signal + clean - next.signal).abs() < 1e-12);
            assert!(((noisy * now.sigma).hypot(noise) - next.sigma).abs() < 1e-12);

            let [exact, euler] = [Integrator::Exponential, Integrator::Euler]
                .map(|integrator| integrator.weights(now, NoiseLevel::at(time - 1e-6)));
            for ratio in [
                (1.0 - euler.noisy) / (1.0 - exact.noisy),
                euler.clean / exact.clean,
                euler.noise / exact.noise,
            ] {
                assert!((ratio - 1.0).abs() < 1e-3, "{ratio} at {time}");
            }
        }
    }
}
