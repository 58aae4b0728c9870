//! GroupNorm, fused with the activation that follows it.

use super::{Tensor, sum_rows};
use crate::gpu::{Buffer, Gpu, Kernel};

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

    fn kernel<'a>(self, gpu: &'a Gpu, name: &'static str) -> Kernel<'a> {
        let kernel = gpu.kernel(name).set("pixels", self.pixels).set("groups", self.channels / 4);
        kernel.set("slice_pixels", self.slice_pixels).heavy(200 * self.slice_pixels)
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
        let [batch, rows, columns, channels] = self.dims();
        assert!(channels % groups == 0 && channels % 4 == 0 && affine.shape == [2, channels]);
        let pixels = rows * columns;
        // The merge loops over slices and channels, and must stay within what a driver will loop.
        let most_slices = (32_768 / (channels / groups)).clamp(1, 256);
        let slice_pixels = gpu.by_schedule(64, 16).max(pixels / most_slices);
        let slicing = Slicing { batch, pixels, channels, slice_pixels };

        let moments = gpu.allocate(8 * slicing.invocations());
        slicing
            .kernel(gpu, "tensor/norm_moments")
            .bind("input", self)
            .bind("moments", &moments)
            .run(slicing.invocations());
        let statistics = gpu.allocate(2 * batch * channels);
        gpu.kernel("tensor/norm_statistics")
            .set("pixels", pixels)
            .set("slice_pixels", slice_pixels)
            .set("channels", channels)
            .set("group_channels", channels / groups)
            .bind("moments", &moments)
            .bind("statistics", &statistics)
            .run(batch * groups);

        let (input, group_channels) = (self.detach(), channels / groups);
        let saved =
            Normalisation { slicing, group_channels, activation, input, affine: affine.detach(), statistics };
        let output = self.allocate_like();
        saved.kernel("tensor/norm").bind("output", &output).run(slicing.invocations());
        output.record(&[Some(self), Some(affine)], move |cotangent, wanted| {
            Ok(saved.backward(cotangent, wanted[1]))
        })
    }
}

impl Normalisation {
    fn kernel(&self, name: &'static str) -> Kernel<'_> {
        let kernel =
            self.slicing.kernel(self.input.gpu(), name).set("SILU", self.activation == Activation::Silu);
        kernel.bind("input", &self.input).bind("statistics", &self.statistics).bind("affine", &self.affine)
    }

    fn backward(&self, cotangent: &Tensor, wants_affine: bool) -> Vec<Option<Tensor>> {
        let gpu = cotangent.gpu();
        let Slicing { batch, pixels, channels, .. } = self.slicing;
        let invocations = self.slicing.invocations();
        let by_slice = gpu.allocate(8 * invocations);
        self.kernel("tensor/norm_gradient_sums")
            .bind("output_gradient", cotangent)
            .bind("sums", &by_slice)
            .run(invocations);
        let by_image = sum_rows(&by_slice, batch, 2 * channels);

        let means = gpu.allocate(by_image.size());
        gpu.kernel("tensor/norm_gradient_means")
            .set("pixels", pixels)
            .set("channels", channels)
            .set("group_channels", self.group_channels)
            .bind("sums", &by_image)
            .bind("affine", &self.affine)
            .bind("means", &means)
            .run(means.size());

        let gradient = cotangent.allocate_like();
        let kernel =
            self.kernel("tensor/norm_gradient").bind("output_gradient", cotangent).bind("means", &means);
        kernel.bind("input_gradient", &gradient).run(invocations);
        let by_affine =
            wants_affine.then(|| Tensor::new(sum_rows(&by_image, 1, 2 * channels), &[2, channels]));
        vec![Some(gradient), by_affine]
    }
}
