//! AdamW with gradient clipping and a moving average of the weights, all on the device.

use std::ops::Range;

use crate::gpu::{Binding, Buffer, Param, Program};
use crate::tensor::{Tensor, sum_rows};

const BETA1: f64 = 0.9;
/// Parameters are joined into packs of up to this size, since a copy costs far less than a dispatch.
const PACK_FLOATS: usize = 1 << 20;

/// The numbers of one update.
#[derive(Debug, Clone, Copy)]
pub struct UpdateRule {
    /// Counted from 1.
    pub step: usize,
    pub learning_rate: f64,
    pub weight_decay: f64,
    pub beta2: f64,
    pub clip_norm: f64,
    pub average_decay: f64,
}

/// Each list has one tensor per parameter.
pub struct State {
    pub weights: Vec<Tensor>,
    pub first_moments: Vec<Tensor>,
    pub second_moments: Vec<Tensor>,
    pub average: Vec<Tensor>,
}

pub struct AdamW {
    /// One tensor per parameter.
    weights: Vec<Tensor>,
    /// The parameters of each pack.
    packs: Vec<Range<usize>>,
    /// One tensor per pack, updated in place.
    packed: State,
}

fn pack(tensors: &[Tensor], packs: &[Range<usize>]) -> Vec<Tensor> {
    let joined = |pack: &Range<usize>| {
        let parts: Vec<&Buffer> = tensors[pack.clone()].iter().map(Tensor::as_ref).collect();
        let buffer = parts[0].gpu().join(&parts);
        Tensor::new(buffer.clone(), &[buffer.size()])
    };
    packs.iter().map(joined).collect()
}

impl State {
    fn map(&self, change: impl Fn(&[Tensor]) -> Vec<Tensor>) -> Self {
        Self {
            weights: change(&self.weights),
            first_moments: change(&self.first_moments),
            second_moments: change(&self.second_moments),
            average: change(&self.average),
        }
    }
}

impl AdamW {
    pub fn new(weights: Vec<Tensor>) -> Self {
        let zeros = || weights.iter().map(|w| Tensor::zeros(w.gpu(), w.shape())).collect::<Vec<_>>();
        let average = weights.iter().map(|w| w.combine(1.0, w, 0.0)).collect();
        Self::resume(State { first_moments: zeros(), second_moments: zeros(), average, weights })
    }

    pub fn resume(state: State) -> Self {
        let (mut packs, mut floats) = (Vec::<Range<usize>>::new(), 0);
        for (index, weight) in state.weights.iter().enumerate() {
            floats += weight.size();
            match packs.last_mut() {
                Some(pack) if floats <= PACK_FLOATS => pack.end += 1,
                _ => {
                    packs.push(index..index + 1);
                    floats = weight.size();
                }
            }
        }
        Self { packed: state.map(|list| pack(list, &packs)), weights: state.weights, packs }
    }

    pub fn weights(&self) -> &[Tensor] {
        &self.weights
    }

    pub fn average(&self) -> Vec<Tensor> {
        self.unpack(&self.packed.average)
    }

    pub fn state(&self) -> State {
        self.packed.map(|list| self.unpack(list))
    }

    fn unpack(&self, packed: &[Tensor]) -> Vec<Tensor> {
        let mut tensors = Vec::new();
        for (pack, joined) in self.packs.iter().zip(packed) {
            let mut start = 0;
            for weight in &self.weights[pack.clone()] {
                tensors.push(Tensor::new(joined.as_ref().part(start..start + weight.size()), weight.shape()));
                start += weight.size();
            }
        }
        tensors
    }

    /// Applies the gradients, unless one is not finite. Returns four floats that sum to their
    /// squared norm before clipping.
    pub fn update(&mut self, gradients: &[Tensor], rule: UpdateRule) -> Tensor {
        let gradients = pack(gradients, &self.packs);
        let squared_norm = squared_norm(&gradients);
        let step = rule.step as f64;
        for (index, gradient) in gradients.iter().enumerate() {
            gradient
                .gpu()
                .kernel(Program::NnAdamw)
                .set(Param::LearningRate, rule.learning_rate)
                .set(Param::WeightDecay, rule.weight_decay)
                .set(Param::Beta1, BETA1)
                .set(Param::Beta2, rule.beta2)
                .set(Param::Correction1, 1.0 - BETA1.powf(step))
                .set(Param::Correction2, 1.0 - rule.beta2.powf(step))
                .set(Param::ClipNorm, rule.clip_norm)
                // The average forgets faster at first, or it would remember the random start.
                .set(Param::AverageRate, 1.0 - rule.average_decay.min(step / (step + 9.0)))
                .bind(Binding::Gradient, gradient)
                .bind(Binding::SquaredNorm, &squared_norm)
                .bind(Binding::Weights, &self.packed.weights[index])
                .bind(Binding::FirstMoment, &self.packed.first_moments[index])
                .bind(Binding::SecondMoment, &self.packed.second_moments[index])
                .bind(Binding::Average, &self.packed.average[index])
                .run(gradient.quads());
        }
        self.weights = self.unpack(&self.packed.weights);
        squared_norm
    }
}

fn squared_norm(gradients: &[Tensor]) -> Tensor {
    const SLICE_QUADS: usize = 64;
    let gpu = gradients[0].gpu();
    let slices = |gradient: &Tensor| gradient.quads().div_ceil(SLICE_QUADS);
    let sums = gpu.allocate(4 * gradients.iter().map(slices).sum::<usize>());
    let mut first_sum = 0;
    for gradient in gradients {
        let kernel = gpu
            .kernel(Program::NnGradientSquares)
            .set(Param::Floats, gradient.size())
            .set(Param::SliceQuads, SLICE_QUADS);
        kernel
            .set(Param::FirstSum, first_sum)
            .bind(Binding::Gradient, gradient)
            .bind(Binding::Sums, &sums)
            .run(slices(gradient));
        first_sum += slices(gradient);
    }
    Tensor::new(sum_rows(&sums, 1, 4), &[1, 4])
}
