//! AdamW with gradient clipping and a moving average of the weights, all on the device.

use crate::tensor::{Tensor, sum_rows};

const BETA1: f64 = 0.9;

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

/// The optimiser's state. Each list has one tensor per parameter, and is updated in place.
pub struct AdamW {
    pub weights: Vec<Tensor>,
    pub first_moments: Vec<Tensor>,
    pub second_moments: Vec<Tensor>,
    pub average: Vec<Tensor>,
}

impl AdamW {
    pub fn new(weights: Vec<Tensor>) -> Self {
        let zeros = || weights.iter().map(|w| Tensor::zeros(w.gpu(), w.shape())).collect::<Vec<_>>();
        let average = weights.iter().map(|w| w.combine(1.0, w, 0.0)).collect();
        Self { first_moments: zeros(), second_moments: zeros(), average, weights }
    }

    /// Applies the gradients, unless one is not finite. Returns four floats that sum to their
    /// squared norm before clipping.
    pub fn update(&mut self, gradients: &[Tensor], rule: UpdateRule) -> Tensor {
        let squared_norm = squared_norm(gradients);
        let step = rule.step as f64;
        for (index, gradient) in gradients.iter().enumerate() {
            gradient
                .gpu()
                .kernel("nn/adamw")
                .set("learning_rate", rule.learning_rate)
                .set("weight_decay", rule.weight_decay)
                .set("beta1", BETA1)
                .set("beta2", rule.beta2)
                .set("correction1", 1.0 - BETA1.powf(step))
                .set("correction2", 1.0 - rule.beta2.powf(step))
                .set("clip_norm", rule.clip_norm)
                // The average forgets faster at first, or it would remember the random start.
                .set("average_rate", 1.0 - rule.average_decay.min(step / (step + 9.0)))
                .bind("gradient", gradient)
                .bind("squared_norm", &squared_norm)
                .bind("weights", &self.weights[index])
                .bind("first_moment", &self.first_moments[index])
                .bind("second_moment", &self.second_moments[index])
                .bind("average", &self.average[index])
                .run(gradient.quads());
        }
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
        let kernel =
            gpu.kernel("nn/gradient_squares").set("floats", gradient.size()).set("slice_quads", SLICE_QUADS);
        kernel
            .set("first_sum", first_sum)
            .bind("gradient", gradient)
            .bind("sums", &sums)
            .run(slices(gradient));
        first_sum += slices(gradient);
    }
    Tensor::new(sum_rows(&sums, 1, 4), &[1, 4])
}
