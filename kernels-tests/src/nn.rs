//! Twins of `shaders/nn`, and of the whole U-Net.

use std::collections::HashMap;

use foam_wgpu::internals::nn::{Architecture, Skips, UpdateRule};
use foam_wgpu::internals::tensor::Function;

use crate::{Array, tensor};

pub fn time_embedding(times: &[f64], width: usize) -> Array {
    Array::from_fn([1, 1, times.len(), width], |[_, _, image, k]| {
        let angle = 1000.0 * times[image] * 1e4_f64.powf(-((k % (width / 2)) as f64) / (width / 2) as f64);
        if k < width / 2 { angle.sin() } else { angle.cos() }
    })
}

/// The optimiser's state for one weight.
#[derive(Clone, Copy)]
pub struct AdamState {
    pub weight: f64,
    pub first: f64,
    pub second: f64,
    pub average: f64,
}

pub fn gradient_squares(gradients: &[f64]) -> f64 {
    gradients.iter().map(|g| g * g).sum()
}

pub fn adamw(states: &mut [AdamState], gradients: &[f64], rule: UpdateRule) {
    let clip = (rule.clip_norm / gradient_squares(gradients).sqrt()).min(1.0);
    let step = rule.step as f64;
    for (state, gradient) in states.iter_mut().zip(gradients) {
        state.first = 0.9 * state.first + 0.1 * clip * gradient;
        state.second = rule.beta2 * state.second + (1.0 - rule.beta2) * (clip * gradient).powi(2);
        let (first, second) =
            (state.first / (1.0 - 0.9_f64.powf(step)), state.second / (1.0 - rule.beta2.powf(step)));
        state.weight -=
            rule.learning_rate * (first / (second.sqrt() + 1e-8) + rule.weight_decay * state.weight);
        let decay = rule.average_decay.min(step / (step + 9.0));
        state.average = decay * state.average + (1.0 - decay) * state.weight;
    }
}

/// The U-Net, written out from its description, with weights by their names in a model file.
pub struct UNet<'a> {
    pub architecture: &'a Architecture,
    pub weights: HashMap<&'a str, &'a Array>,
}

fn silu(x: &Array) -> Array {
    tensor::map(x, Function::Silu)
}

impl UNet<'_> {
    fn weight(&self, name: String) -> &Array {
        self.weights[name.as_str()]
    }

    fn conv(&self, name: &str, x: &Array, stride: usize) -> Array {
        tensor::add_channels(
            &tensor::conv(x, self.weight(format!("{name}.weight")), stride, false),
            self.weight(format!("{name}.bias")),
        )
    }

    fn norm(&self, name: &str, x: &Array) -> Array {
        tensor::norm(x, self.weight(format!("{name}.affine")), self.architecture.norm_groups)
    }

    fn block(&self, name: &str, x: &Array, time: &Array, attends: bool) -> Array {
        let part = |part: &str| format!("{name}.{part}");
        let h = self.conv(&part("conv1"), &silu(&self.norm(&part("norm1"), x)), 1);
        let h = tensor::add_channels(&h, &self.conv(&part("time"), time, 1));
        let h = self.conv(&part("conv2"), &silu(&self.norm(&part("norm2"), &h)), 1);
        let shortcut = if x.shape == h.shape { x.clone() } else { self.conv(&part("shortcut"), x, 1) };
        let h = tensor::combine(1.0, &h, 1.0, &shortcut);
        if !attends {
            return h;
        }
        let qkv = self.conv(&part("attention.qkv"), &self.norm(&part("attention.norm"), &h), 1);
        let attended =
            self.conv(&part("attention.out"), &tensor::attention(&qkv, self.architecture.attention_heads), 1);
        tensor::combine(1.0, &h, 1.0, &attended)
    }

    pub fn forward(&self, images: &Array, times: &[f64]) -> Array {
        let Architecture { space_to_depth, blocks_per_level: blocks, embedding_width, .. } =
            *self.architecture;
        let (levels, every_block) =
            (self.architecture.widths.len(), self.architecture.skips == Skips::EveryBlock);
        let attends = |level: usize| levels - level <= self.architecture.attention_levels;
        let time = silu(&self.conv(
            "time.1",
            &silu(&self.conv("time.0", &time_embedding(times, embedding_width), 1)),
            1,
        ));

        let mut h = self.conv(
            "stem",
            &if space_to_depth { tensor::space_to_depth(images) } else { images.clone() },
            1,
        );
        let mut skips = Vec::new();
        for level in 0..levels {
            if level > 0 {
                h = self.conv(&format!("down.{level}.resample"), &h, 2);
            }
            skips.extend(every_block.then(|| h.clone()));
            for index in 0..blocks {
                h = self.block(&format!("down.{level}.{index}"), &h, &time, attends(level));
                skips.extend((every_block || index + 1 == blocks).then(|| h.clone()));
            }
        }
        h = self.block("middle.1", &self.block("middle.0", &h, &time, true), &time, false);
        for level in (0..levels).rev() {
            for index in 0..blocks + usize::from(every_block) {
                if every_block || index == 0 {
                    h = tensor::concat(&h, &skips.pop().unwrap());
                }
                h = self.block(&format!("up.{level}.{index}"), &h, &time, attends(level));
            }
            if level > 0 {
                h = self.conv(&format!("up.{level}.resample"), &tensor::upsample(&h), 1);
            }
        }
        let h = self.conv("head", &silu(&self.norm("head.norm", &h)), 1);
        if space_to_depth { tensor::depth_to_space(&h) } else { h }
    }
}
