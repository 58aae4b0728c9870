//! Convolution, fused with the additions that follow it in a residual block.

use super::{Tensor, sum_rows};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Stride {
    #[default]
    One = 1,
    /// Needs even rows and columns.
    Two = 2,
}

/// What is added to a convolution's result.
#[derive(Default, Clone, Copy)]
pub struct ConvExtras<'a> {
    /// One value per channel.
    pub bias: Option<&'a Tensor>,
    /// One value per image and channel.
    pub shift: Option<&'a Tensor>,
    pub residual: Option<&'a Tensor>,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward(Stride),
    Transposed,
}

impl Tensor {
    /// Convolves with [size, size, in, out] weights, padding with zeros. The size is 1 or 3.
    pub fn conv(&self, weights: &Self, stride: Stride, extras: ConvExtras<'_>) -> Self {
        let output = convolve(self, weights, Direction::Forward(stride), extras);
        let [batch, _, _, channels] = output.dims();
        let inputs = [Some(self), Some(weights), extras.bias, extras.shift, extras.residual];
        let shape_of = |term: Option<&Self>| term.map(|term| term.shape.clone()).unwrap_or_default();
        let (bias_shape, shift_shape) = (shape_of(extras.bias), shape_of(extras.shift));
        let (input, weights) = (self.detach(), weights.detach());
        output.record(&inputs, move |cotangent, wanted| {
            let by_image = (wanted[2] || wanted[3]).then(|| sum_rows(cotangent, batch, channels));
            Ok(vec![
                wanted[0].then(|| input_gradient(cotangent, &weights, stride)),
                wanted[1].then(|| weight_gradient(&input, cotangent, weights.shape[0], stride)),
                by_image
                    .as_ref()
                    .filter(|_| wanted[2])
                    .map(|sums| Self::new(sum_rows(sums, 1, channels), &bias_shape)),
                by_image.filter(|_| wanted[3]).map(|sums| Self::new(sums, &shift_shape)),
                wanted[4].then(|| cotangent.clone()),
            ])
        })
    }
}

fn input_gradient(cotangent: &Tensor, weights: &Tensor, stride: Stride) -> Tensor {
    let spread = if stride == Stride::Two { cotangent.spread(true) } else { cotangent.clone() };
    convolve(&spread, weights, Direction::Transposed, ConvExtras::default())
}

fn convolve(input: &Tensor, weights: &Tensor, direction: Direction, extras: ConvExtras<'_>) -> Tensor {
    let gpu = input.gpu();
    let [batch, in_rows, in_columns, in_channels] = input.dims();
    let [size, _, from, to] = weights.dims();
    let (stride, expected, channels) = match direction {
        Direction::Forward(stride) => (stride as usize, from, to),
        Direction::Transposed => (1, to, from),
    };
    assert!(
        in_channels == expected && from % 4 == 0 && to % 4 == 0,
        "{:?} by {:?}",
        input.shape,
        weights.shape
    );
    assert!(in_rows % stride == 0 && in_columns % stride == 0);
    let (rows, columns) = (in_rows / stride, in_columns / stride);
    let output = Tensor::allocate(gpu, &[batch, rows, columns, channels]);
    for (term, size) in
        [(extras.bias, channels), (extras.shift, batch * channels), (extras.residual, output.size())]
    {
        assert!(term.is_none_or(|term| term.size() == size));
    }

    // A load costs lavapipe a dozen multiply-adds, so its tile is as large as still pays. On a
    // GPU the tile must fit the registers.
    let [tile_rows, tile_columns, tile_groups] = gpu.by_schedule([2, 8, 2], [1, 4, 2]);
    let unused = Tensor::allocate(gpu, &[4]);
    gpu.kernel("tensor/conv")
        .set("SIZE", size)
        .set("STRIDE", stride)
        .set("TRANSPOSED", direction == Direction::Transposed)
        .set("TILE_ROWS", tile_rows)
        .set("TILE_COLUMNS", tile_columns)
        .set("TILE_GROUPS", tile_groups)
        .set("in_rows", in_rows)
        .set("in_columns", in_columns)
        .set("in_groups", in_channels / 4)
        .set("out_groups", channels / 4)
        .set("has_bias", extras.bias.is_some())
        .set("has_shift", extras.shift.is_some())
        .set("has_residual", extras.residual.is_some())
        .bind("input", input)
        .bind("weights", weights)
        .bind("residual", extras.residual.unwrap_or(input))
        .bind("bias", extras.bias.unwrap_or(&unused))
        .bind("shift", extras.shift.unwrap_or(&unused))
        .bind("output", &output)
        .heavy(8 * size * size * in_channels * tile_rows * tile_columns * tile_groups)
        .run(
            batch
                * rows.div_ceil(tile_rows)
                * columns.div_ceil(tile_columns)
                * (channels / 4).div_ceil(tile_groups),
        );
    output
}

/// Lavapipe ends the loops of an invocation after 65,535 passes in all; this stays well below.
const MAX_SLICE_PIXELS: usize = 2048;

fn weight_gradient(input: &Tensor, cotangent: &Tensor, size: usize, stride: Stride) -> Tensor {
    let gpu = input.gpu();
    let [batch, in_rows, in_columns, from] = input.dims();
    let [_, rows, columns, to] = cotangent.dims();
    let software_tile = if size == 1 { [4, 2, 8] } else { [1, 2, 8] };
    let [tile_in, tile_out, run] = gpu.by_schedule(software_tile, [1, 1, 2]);
    let tiles = (from / 4).div_ceil(tile_in) * (to / 4).div_ceil(tile_out);
    let wanted_slices = gpu.by_schedule(64_usize, 16_384).div_ceil(tiles);
    let slice_rows = (batch * rows).div_ceil(wanted_slices).min(MAX_SLICE_PIXELS / columns).max(1);
    let slices = (batch * rows).div_ceil(slice_rows);
    let floats = size * size * from * to;
    let partial_sums = gpu.allocate(slices * floats);
    gpu.kernel("tensor/conv_weight_gradient")
        .set("SIZE", size)
        .set("STRIDE", stride as usize)
        .set("TILE_IN", tile_in)
        .set("TILE_OUT", tile_out)
        .set("RUN", run)
        .set("batch", batch)
        .set("in_rows", in_rows)
        .set("in_columns", in_columns)
        .set("in_groups", from / 4)
        .set("out_groups", to / 4)
        .set("slice_rows", slice_rows)
        .bind("input", input)
        .bind("output_gradient", cotangent)
        .bind("partial_sums", &partial_sums)
        .heavy(32 * size * size * tile_in * tile_out * slice_rows * columns)
        .run(slices * tiles);
    Tensor::new(sum_rows(&partial_sums, 1, floats), &[size, size, from, to])
}
