//! Independent, repeatable random streams.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// What a stream is for. The numbers are part of every seed's meaning.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Foam = 0,
    InitialWeights = 1,
    TrainingStep = 2,
    HeldOut = 3,
    Design = 4,
}

/// The stream of item `index`. It depends on nothing else, so work can be resumed or split.
pub fn stream(seed: u64, purpose: Purpose, index: usize) -> ChaCha8Rng {
    let words = [seed, purpose as u64, index as u64, 0].map(u64::to_le_bytes);
    ChaCha8Rng::from_seed(bytemuck::cast(words))
}

pub fn normal_noise(rng: &mut impl Rng, count: usize) -> Vec<f32> {
    (0..count).map(|_| rng.sample(StandardNormal)).collect()
}

/// The same cases of a property test on every run.
#[cfg(test)]
pub fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
