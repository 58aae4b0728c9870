//! The U-Net, as a list of stages that act on the current features and a stack of skips.

use super::layers::{Attention, Builder, Conv, Norm, Parameter, Residual, Start, time_embedding};
use super::{Architecture, Skips};
use crate::tensor::{Activation, Function, Padding, Stride, Tensor};

enum Stage {
    Residual(Residual),
    Attention(Attention),
    SaveSkip,
    JoinSkip,
    Down(Conv),
    Up(Conv),
}

pub struct UNet {
    architecture: Architecture,
    dimensions: usize,
    parameters: Vec<Parameter>,
    time_layers: [Conv; 2],
    stem: Conv,
    stages: Vec<Stage>,
    head_norm: Norm,
    head: Conv,
}

/// What one image costs in a forward pass.
#[derive(Debug, Clone, Copy, Default)]
pub struct Footprint {
    /// In the convolutions and the attention products.
    pub flops: usize,
    pub largest_tensor_floats: usize,
}

impl UNet {
    /// The architecture must be valid. The network takes images in two dimensions, and volumes in three.
    pub fn new(architecture: &Architecture, dimensions: usize) -> Self {
        let Architecture { norm_groups, time_width, attention_heads, .. } = *architecture;
        let mut builder =
            Builder { parameters: Vec::new(), dimensions, norm_groups, time_width, attention_heads };
        let image_channels = if architecture.space_to_depth { 1 << dimensions } else { 1 };
        let width = architecture.widths[0];
        Self {
            time_layers: [
                builder.conv("time.0", 1, architecture.embedding_width, time_width, Start::Random),
                builder.conv("time.1", 1, time_width, time_width, Start::Random),
            ],
            stem: builder.conv("stem", 3, image_channels, width, Start::Random),
            stages: build_stages(&mut builder, architecture),
            head_norm: builder.norm("head.norm", width),
            head: builder.conv("head", 3, width, image_channels, Start::Zero),
            architecture: architecture.clone(),
            dimensions,
            parameters: builder.parameters,
        }
    }

    pub fn architecture(&self) -> &Architecture {
        &self.architecture
    }

    /// In the order that [`Self::forward`] takes them.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters.iter().map(Parameter::size).sum()
    }

    /// Maps images or volumes of one channel, at the given times, to more of the same shape.
    pub fn forward(&self, weights: &[Tensor], images: &Tensor, times: &Tensor, padding: Padding) -> Tensor {
        let embedding = time_embedding(times, self.architecture.embedding_width);
        let time = self
            .time_layers
            .iter()
            .fold(embedding, |h, layer| layer.forward(weights, &h).map(Function::Silu));

        let columns = images.shape()[self.dimensions];
        let patches = self.architecture.space_to_depth;
        let packed = if patches { images.space_to_depth() } else { images.resize_matrices(columns, 4) };
        let mut h = self.stem.padded(weights, &packed, Stride::One, padding);
        let mut skips = Vec::new();
        for stage in &self.stages {
            match stage {
                Stage::Residual(block) => h = block.forward(weights, &h, &time, padding),
                Stage::Attention(block) => h = block.forward(weights, &h),
                Stage::SaveSkip => skips.push(h.clone()),
                Stage::JoinSkip => h = h.concat(&skips.pop().expect("every join has a saved skip")),
                Stage::Down(conv) => h = conv.padded(weights, &h, Stride::Two, padding),
                Stage::Up(conv) => h = conv.padded(weights, &h.upsample(), Stride::One, padding),
            }
        }
        let h = self.head.padded(
            weights,
            &self.head_norm.forward(weights, &h, Activation::Silu),
            Stride::One,
            padding,
        );
        if patches { h.depth_to_space() } else { h.resize_matrices(columns, 1) }
    }

    /// The cost of an image with this many pixels.
    pub fn footprint(&self, image_pixels: usize) -> Footprint {
        let patch = 1 << self.dimensions;
        let mut pixels = if self.architecture.space_to_depth { image_pixels / patch } else { image_pixels };
        let mut total = Footprint::default();
        let mut count = |flops: usize, floats: usize| {
            total.flops += flops;
            total.largest_tensor_floats = total.largest_tensor_floats.max(floats);
        };
        let mut convs = vec![(&self.stem, pixels), (&self.head, pixels)];
        for stage in &self.stages {
            match stage {
                Stage::Residual(block) => {
                    convs.extend(
                        [&block.conv1, &block.conv2]
                            .into_iter()
                            .chain(&block.shortcut)
                            .map(|conv| (conv, pixels)),
                    );
                }
                Stage::Attention(block) => {
                    convs.extend([(&block.qkv, pixels), (&block.out, pixels)]);
                    let channels = self.parameters[block.out.weight].shape[3];
                    count(4 * pixels * pixels * channels, block.heads * pixels * pixels);
                }
                Stage::Down(conv) | Stage::Up(conv) => {
                    pixels = if matches!(stage, Stage::Down(_)) { pixels / patch } else { pixels * patch };
                    convs.push((conv, pixels));
                }
                Stage::SaveSkip | Stage::JoinSkip => {}
            }
        }
        for (conv, pixels) in convs {
            let weight = &self.parameters[conv.weight];
            count(
                2 * pixels * weight.size(),
                pixels * weight.shape.iter().rev().take(2).fold(4, |most, &channels| channels.max(most)),
            );
        }
        total
    }
}

fn build_stages(builder: &mut Builder, architecture: &Architecture) -> Vec<Stage> {
    let Architecture { ref widths, blocks_per_level, attention_levels, .. } = *architecture;
    let every_block = architecture.skips == Skips::EveryBlock;
    let attends = |level: usize| level + attention_levels >= widths.len();
    let (mut stages, mut skip_widths, mut channels) = (Vec::new(), Vec::new(), widths[0]);
    let block = |builder: &mut Builder, name: String, from, to, with_attention: bool| {
        let residual = Stage::Residual(builder.residual(&name, from, to));
        let attention = with_attention.then(|| builder.attention(&format!("{name}.attention"), to));
        [residual].into_iter().chain(attention.map(Stage::Attention))
    };

    for (level, &width) in widths.iter().enumerate() {
        if level > 0 {
            stages.push(Stage::Down(builder.conv(
                &format!("down.{level}.resample"),
                3,
                channels,
                channels,
                Start::Random,
            )));
        }
        for index in 0..blocks_per_level {
            if every_block {
                stages.push(Stage::SaveSkip);
                skip_widths.push(channels);
            }
            stages.extend(block(builder, format!("down.{level}.{index}"), channels, width, attends(level)));
            channels = width;
        }
        stages.push(Stage::SaveSkip);
        skip_widths.push(channels);
    }

    stages.extend(block(builder, "middle.0".into(), channels, channels, true));
    stages.extend(block(builder, "middle.1".into(), channels, channels, false));

    for (level, &width) in widths.iter().enumerate().rev() {
        for index in 0..blocks_per_level + usize::from(every_block) {
            if every_block || index == 0 {
                stages.push(Stage::JoinSkip);
                channels += skip_widths.pop().expect("every join has a saved skip");
            }
            stages.extend(block(builder, format!("up.{level}.{index}"), channels, width, attends(level)));
            channels = width;
        }
        if level > 0 {
            // Per level, the convolution also narrows: at the finer size that saves the most work.
            let to = if every_block { channels } else { widths[level - 1] };
            stages.push(Stage::Up(builder.conv(
                &format!("up.{level}.resample"),
                3,
                channels,
                to,
                Start::Random,
            )));
            channels = to;
        }
    }
    stages
}
