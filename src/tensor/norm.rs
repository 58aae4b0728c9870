//! GroupNorm, fused with the activation that follows it.

use super::{Tensor, sum_rows};
use crate::gpu::{Binding, Buffer, Const, Gpu, Kernel, Param, Program};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activation {
    None,
    Silu,
}

/// How an image tensor is cut into the slices of `norm_slices.wgsl`.
#[derive(Clone, Copy)]
struct Slicing {
    batch: usize,
    pixels: usize,
    channels: usize,
    slice_pixels: usize,
}

impl Slicing {
    fn invocations(self) -> usize {
        self.batch * self.pixels.div_ceil(self.slice_pixels) * self.channels / 4
    }

    fn kernel<'a>(self, gpu: &'a Gpu, program: Program) -> Kernel<'a> {
        let kernel =
            gpu.kernel(program).set(Param::Pixels, self.pixels).set(Param::Groups, self.channels / 4);
        kernel.set(Param::SlicePixels, self.slice_pixels).heavy(200 * self.slice_pixels)
    }
}

/// What the forward pass leaves for the backward one.
struct Normalisation {
    slicing: Slicing,
    group_channels: usize,
    activation: Activation,
    input: Tensor,
    affine: Tensor,
    statistics: Buffer,
}

impl Tensor {
    /// Normalises each image over `groups` groups of channels. `affine` is [gain, offset] by channel.
    pub fn group_norm(&self, affine: &Self, groups: usize, activation: Activation) -> Self {
        let gpu = self.gpu();
        let (batch, pixels, channels) = (self.shape[0], self.pixels(), self.channels());
        assert!(channels % groups == 0 && channels % 4 == 0 && affine.shape == [2, channels]);
        // The merge loops over slices and channels, and must stay within what a driver will loop.
        let most_slices = (32_768 / (channels / groups)).clamp(1, 256);
        let slice_pixels = gpu.by_schedule(64, 16).max(pixels / most_slices);
        let slicing = Slicing { batch, pixels, channels, slice_pixels };

        let moments = gpu.allocate(8 * slicing.invocations());
        slicing
            .kernel(gpu, Program::TensorNormMoments)
            .bind(Binding::Input, self)
            .bind(Binding::Moments, &moments)
            .run(slicing.invocations());
        let statistics = gpu.allocate(2 * batch * channels);
        gpu.kernel(Program::TensorNormStatistics)
            .set(Param::Pixels, pixels)
            .set(Param::SlicePixels, slice_pixels)
            .set(Param::Channels, channels)
            .set(Param::GroupChannels, channels / groups)
            .bind(Binding::Moments, &moments)
            .bind(Binding::Statistics, &statistics)
            .run(batch * groups);

        let (input, group_channels) = (self.detach(), channels / groups);
        let saved =
            Normalisation { slicing, group_channels, activation, input, affine: affine.detach(), statistics };
        let output = self.allocate_like();
        saved.kernel(Program::TensorNorm).bind(Binding::Output, &output).run(slicing.invocations());
        output.record(&[Some(self), Some(affine)], move |cotangent, wanted| {
            Ok(saved.backward(cotangent, wanted[1]))
        })
    }
}

impl Normalisation {
    fn kernel(&self, program: Program) -> Kernel<'_> {
        let kernel = self
            .slicing
            .kernel(self.input.gpu(), program)
            .constant(Const::Silu, self.activation == Activation::Silu);
        kernel
            .bind(Binding::Input, &self.input)
            .bind(Binding::Statistics, &self.statistics)
            .bind(Binding::Affine, &self.affine)
    }

    fn backward(&self, cotangent: &Tensor, wants_affine: bool) -> Vec<Option<Tensor>> {
        let gpu = cotangent.gpu();
        let Slicing { batch, pixels, channels, .. } = self.slicing;
        let invocations = self.slicing.invocations();
        let by_slice = gpu.allocate(8 * invocations);
        self.kernel(Program::TensorNormGradientSums)
            .bind(Binding::OutputGradient, cotangent)
            .bind(Binding::Sums, &by_slice)
            .run(invocations);
        let by_image = sum_rows(&by_slice, batch, 2 * channels);

        let means = gpu.allocate(by_image.size());
        gpu.kernel(Program::TensorNormGradientMeans)
            .set(Param::Pixels, pixels)
            .set(Param::Channels, channels)
            .set(Param::GroupChannels, self.group_channels)
            .bind(Binding::Sums, &by_image)
            .bind(Binding::Affine, &self.affine)
            .bind(Binding::Means, &means)
            .run(means.size());

        let gradient = cotangent.allocate_like();
        let kernel = self
            .kernel(Program::TensorNormGradient)
            .bind(Binding::OutputGradient, cotangent)
            .bind(Binding::Means, &means);
        kernel.bind(Binding::InputGradient, &gradient).run(invocations);
        let by_affine =
            wants_affine.then(|| Tensor::new(sum_rows(&by_image, 1, 2 * channels), &[2, channels]));
        vec![Some(gradient), by_affine]
    }
}
