//! The reverse SDE by Euler-Maruyama steps, with an optional pull from a [`Guidance`].

use std::ops::Range;

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::Model;
use super::model::largest_batch;
use super::sde::{MIN_TIME, NoiseLevel};
use crate::error::{Error, Result};
use crate::foam::Size;
use crate::random::{Purpose, normal_noise, stream};
use crate::range::within;
use crate::tensor::{Function, Tape, Tensor};

/// How a gradient by the clean estimate becomes one by the noisy image.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Jacobian {
    /// As it is.
    Identity,
    /// By backpropagation through the network.
    Network,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SamplingSettings {
    pub steps: usize,
    pub batch: usize,
    pub jacobian: Jacobian,
    pub strength: f64,
    pub sharpness: f64,
    pub guidance_end_time: f64,
}

impl SamplingSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("sampling.steps", self.steps, 10..=10_000)?;
        within("sampling.batch", self.batch, 1..=1024)?;
        within("sampling.strength", self.strength, 0.0..=1e4)?;
        within("sampling.sharpness", self.sharpness, 0.01..=100.0)?;
        within("sampling.guidance_end_time", self.guidance_end_time, 0.0..=1.0)
    }

    /// The noise level at which step `index` starts.
    pub fn level(&self, index: usize) -> NoiseLevel {
        NoiseLevel::at(1.0 - index as f64 * self.time_step())
    }

    fn time_step(&self) -> f64 {
        (1.0 - MIN_TIME) / self.steps as f64
    }
}

/// All that the sampler knows of the physics.
pub trait Guidance {
    /// Given the projected estimates of a batch, the gradient by them of what should fall. Each
    /// image's gradient is scaled afterwards, and one of zeros leaves its image unguided.
    fn gradient(&mut self, densities: &Tensor, step: usize, time: f64) -> Result<Tensor>;
}

/// A batch of designs on their way from noise.
pub struct Trajectory {
    noisy: Tensor,
    streams: Vec<ChaCha8Rng>,
    steps_done: usize,
}

pub struct Sampler<'a> {
    model: &'a Model,
    settings: &'a SamplingSettings,
    size: Size,
    batch: usize,
}

impl<'a> Sampler<'a> {
    pub fn new(model: &'a Model, settings: &'a SamplingSettings, size: Size) -> Result<Self> {
        let batch = settings.batch.min(largest_batch(&model.network, size)?);
        Ok(Self { model, settings, size, batch })
    }

    /// Cuts designs into the batches that are sampled together.
    pub fn batches(&self, designs: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let batch = self.batch;
        designs.clone().step_by(batch).map(move |first| first..designs.end.min(first + batch))
    }

    /// Pure noise. Each design has its own stream, so it does not depend on the others.
    pub fn start(&self, seed: u64, designs: Range<usize>) -> Trajectory {
        let mut streams: Vec<_> = designs.map(|design| stream(seed, Purpose::Design, design)).collect();
        Trajectory { noisy: self.noise(&mut streams), streams, steps_done: 0 }
    }

    fn noise(&self, streams: &mut [ChaCha8Rng]) -> Tensor {
        let values: Vec<f32> =
            streams.iter_mut().flat_map(|rng| normal_noise(rng, self.size.pixels())).collect();
        Tensor::upload(self.model.gpu(), &values, &[streams.len(), self.size.rows, self.size.columns, 1])
    }

    /// x += beta dt (x / 2 + score - strength gradient) + sqrt(beta dt) noise.
    pub fn step(&self, trajectory: &mut Trajectory, guidance: Option<&mut dyn Guidance>) -> Result<()> {
        let index = trajectory.steps_done;
        let level = self.settings.level(index);
        let noisy = &trajectory.noisy;
        let (clean, direction) = match guidance.filter(|_| level.time >= self.settings.guidance_end_time) {
            Some(guidance) => {
                self.guided_estimate(noisy, index, guidance).map(|(clean, unit)| (clean, Some(unit)))?
            }
            None => (self.model.denoise(noisy, level), None),
        };

        // Tweedie: score = (signal clean - x) / sigma^2.
        let rate = level.beta * self.settings.time_step();
        let pull = rate / (level.sigma * level.sigma);
        let mut next = noisy.combine(1.0 + rate / 2.0 - pull, &clean, pull * level.signal);
        if let Some(direction) = direction {
            next = next.combine(1.0, &direction, -rate * self.settings.strength * (1.0 - level.time));
        }
        // The last step lands on its mean, since nothing would be left to remove fresh noise.
        if index + 1 < self.settings.steps {
            next = next.combine(1.0, &self.noise(&mut trajectory.streams), rate.sqrt());
        }
        trajectory.noisy = next;
        trajectory.steps_done += 1;
        Ok(())
    }

    /// The clean estimate, and the guidance gradient at unit length per image.
    fn guided_estimate(
        &self,
        noisy: &Tensor,
        index: usize,
        guidance: &mut dyn Guidance,
    ) -> Result<(Tensor, Tensor)> {
        let level = self.settings.level(index);
        let tape = Tape::default();
        let (variable, clean) = match self.settings.jacobian {
            Jacobian::Identity => {
                let clean = tape.watch(&self.model.denoise(noisy, level));
                (clean.clone(), clean)
            }
            Jacobian::Network => {
                let noisy = tape.watch(noisy);
                (noisy.clone(), self.model.denoise(&noisy, level))
            }
        };
        let sharpness = self.settings.sharpness * (1.0 - level.time).exp2();
        let densities = clean.map(Function::Projection { sharpness });
        let cotangent = guidance.gradient(&densities.detach(), index, level.time)?;
        let gradient = tape.backward(&densities, &cotangent, &[variable])?.remove(0);

        let squares = gradient.map(Function::Square).read_image_sums()?;
        let inverse = |&square: &f64| if square > 1e-36 { square.sqrt().recip() as f32 } else { 0.0 };
        let factors: Vec<f32> = squares.iter().map(inverse).collect();
        Ok((clean.detach(), gradient.scale_images(&Tensor::upload(noisy.gpu(), &factors, &[factors.len()]))))
    }

    /// Each design's image after the last step: positive where solid, and the further from zero
    /// the surer.
    pub fn finish(&self, trajectory: &Trajectory) -> Result<Vec<Vec<f32>>> {
        let values = self.model.denoise(&trajectory.noisy, NoiseLevel::at(MIN_TIME)).read()?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::Numerical("sampling gave non-finite values; the model is badly trained, or sampling.strength is too high".into()));
        }
        Ok(values.chunks(self.size.pixels()).map(<[f32]>::to_vec).collect())
    }
}
