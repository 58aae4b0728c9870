//! The layers. They hold positions in a flat list of weights, so that one network serves the trained
//! weights, their average and their watched copies alike.

use rand::{Rng, RngExt};

use crate::gpu::{Binding, Param, Program};
use crate::tensor::{Activation, ConvExtras, Padding, Stride, Tensor};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    /// Uniform within 1 / sqrt(fan-in).
    Random,
    /// For the last layer of a branch, so that the branch begins by adding nothing.
    Zero,
    /// Unit gains, then zero offsets.
    Identity,
}

/// One trainable tensor.
#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    pub shape: Vec<usize>,
    start: Start,
}

impl Parameter {
    pub fn size(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn initial_values(&self, rng: &mut impl Rng) -> Vec<f32> {
        let size = self.size();
        let bound = ((size / self.shape[self.shape.len() - 1]) as f32).sqrt().recip();
        let value = |index| match self.start {
            Start::Random => rng.random_range(-bound..bound),
            Start::Zero => 0.0,
            Start::Identity => f32::from(index < size / 2),
        };
        (0..size).map(value).collect()
    }
}

/// Collects the parameters of layers as they are made.
pub(super) struct Builder {
    pub parameters: Vec<Parameter>,
    pub dimensions: usize,
    pub norm_groups: usize,
    pub time_width: usize,
    pub attention_heads: usize,
}

impl Builder {
    fn parameter(&mut self, name: String, shape: &[usize], start: Start) -> usize {
        self.parameters.push(Parameter { name, shape: shape.to_vec(), start });
        self.parameters.len() - 1
    }

    pub fn conv(&mut self, name: &str, size: usize, from: usize, to: usize, start: Start) -> Conv {
        let taps = vec![size; if size == 1 { 2 } else { self.dimensions }];
        Conv {
            weight: self.parameter(format!("{name}.weight"), &[&taps[..], &[from, to]].concat(), start),
            bias: self.parameter(format!("{name}.bias"), &[1, to], Start::Zero),
        }
    }

    pub fn norm(&mut self, name: &str, channels: usize) -> Norm {
        let affine = self.parameter(format!("{name}.affine"), &[2, channels], Start::Identity);
        Norm { affine, groups: self.norm_groups }
    }

    pub fn residual(&mut self, name: &str, from: usize, to: usize) -> Residual {
        Residual {
            norm1: self.norm(&format!("{name}.norm1"), from),
            conv1: self.conv(&format!("{name}.conv1"), 3, from, to, Start::Random),
            time: self.conv(&format!("{name}.time"), 1, self.time_width, to, Start::Random),
            norm2: self.norm(&format!("{name}.norm2"), to),
            conv2: self.conv(&format!("{name}.conv2"), 3, to, to, Start::Zero),
            shortcut: (from != to)
                .then(|| self.conv(&format!("{name}.shortcut"), 1, from, to, Start::Random)),
        }
    }

    pub fn attention(&mut self, name: &str, channels: usize) -> Attention {
        Attention {
            norm: self.norm(&format!("{name}.norm"), channels),
            qkv: self.conv(&format!("{name}.qkv"), 1, channels, 3 * channels, Start::Random),
            out: self.conv(&format!("{name}.out"), 1, channels, channels, Start::Zero),
            heads: self.attention_heads,
        }
    }
}

pub(super) struct Conv {
    pub weight: usize,
    bias: usize,
}

impl Conv {
    pub fn forward(&self, weights: &[Tensor], x: &Tensor) -> Tensor {
        self.fused(weights, x, Stride::One, ConvExtras::default())
    }

    pub fn padded(&self, weights: &[Tensor], x: &Tensor, stride: Stride, padding: Padding) -> Tensor {
        self.fused(weights, x, stride, ConvExtras { padding, ..Default::default() })
    }

    /// A single input or output channel is padded to the four that the kernel needs.
    pub fn fused(&self, weights: &[Tensor], x: &Tensor, stride: Stride, extras: ConvExtras<'_>) -> Tensor {
        let channels = weights[self.weight].shape().last_chunk().expect("weights end in two channel axes");
        let [from, to] = channels.map(|count: usize| count.next_multiple_of(4));
        let bias = weights[self.bias].resize_matrices(1, to);
        x.conv(
            &weights[self.weight].resize_matrices(from, to),
            stride,
            ConvExtras { bias: Some(&bias), ..extras },
        )
    }
}

pub(super) struct Norm {
    affine: usize,
    groups: usize,
}

impl Norm {
    pub fn forward(&self, weights: &[Tensor], x: &Tensor, activation: Activation) -> Tensor {
        x.group_norm(&weights[self.affine], self.groups, activation)
    }
}

pub(super) struct Residual {
    norm1: Norm,
    pub conv1: Conv,
    time: Conv,
    norm2: Norm,
    pub conv2: Conv,
    pub shortcut: Option<Conv>,
}

impl Residual {
    pub fn forward(&self, weights: &[Tensor], x: &Tensor, time: &Tensor, padding: Padding) -> Tensor {
        let shift = self.time.forward(weights, time);
        let h = self.norm1.forward(weights, x, Activation::Silu);
        let h = self.conv1.fused(
            weights,
            &h,
            Stride::One,
            ConvExtras { padding, shift: Some(&shift), ..Default::default() },
        );
        let h = self.norm2.forward(weights, &h, Activation::Silu);
        let shortcut = self.shortcut.as_ref().map_or_else(|| x.clone(), |conv| conv.forward(weights, x));
        self.conv2.fused(
            weights,
            &h,
            Stride::One,
            ConvExtras { padding, residual: Some(&shortcut), ..Default::default() },
        )
    }
}

pub(super) struct Attention {
    norm: Norm,
    pub qkv: Conv,
    pub out: Conv,
    pub heads: usize,
}

impl Attention {
    pub fn forward(&self, weights: &[Tensor], x: &Tensor) -> Tensor {
        let h = self.norm.forward(weights, x, Activation::None);
        let h = self.qkv.forward(weights, &h).attention(self.heads);
        self.out.fused(weights, &h, Stride::One, ConvExtras { residual: Some(x), ..Default::default() })
    }
}

/// The sinusoidal embedding of diffusion times, as one row of pixels for 1 x 1 convolutions.
pub fn time_embedding(times: &Tensor, width: usize) -> Tensor {
    let output = Tensor::allocate(times.gpu(), &[1, 1, times.size(), width]);
    let kernel = times.gpu().kernel(Program::NnTimeEmbedding).set(Param::Frequencies, width / 2);
    kernel.bind(Binding::Times, times).bind(Binding::Output, &output).run(output.size() / 2);
    output
}
