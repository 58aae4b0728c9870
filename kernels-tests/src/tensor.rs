//! Twins of `shaders/tensor`. Their finite differences are the twins of the gradient kernels.

use foam_wgpu::internals::tensor::Function;

use crate::Array;

pub fn map(x: &Array, function: Function) -> Array {
    x.map(|x| match function {
        Function::Silu => x / (1.0 + (-x).exp()),
        Function::Tanh => x.tanh(),
        Function::Square => x * x,
        Function::Softplus => x.exp().ln_1p(),
        Function::Projection { sharpness } => {
            let unit = (x.clamp(-1.0, 1.0) + 1.0) / 2.0;
            ((sharpness / 2.0).tanh() + (sharpness * (unit - 0.5)).tanh()) / (2.0 * (sharpness / 2.0).tanh())
        }
    })
}

pub fn combine(a: f64, first: &Array, b: f64, second: &Array) -> Array {
    first.zip(second, |x, y| a * x + b * y)
}

pub fn multiply(first: &Array, second: &Array) -> Array {
    first.zip(second, |x, y| x * y)
}

pub fn scale_images(x: &Array, factors: &Array) -> Array {
    Array::from_fn(x.dims::<4>(), |at| x.at(at) * factors.values[at[0]])
}

pub fn sum_rows(x: &Array) -> Array {
    let [outer, rows, width] = x.dims();
    Array::from_fn([outer, width], |[o, c]| (0..rows).map(|r| x.at([o, r, c])).sum())
}

pub fn conv(input: &Array, weights: &Array, stride: usize, wraps: bool) -> Array {
    let (x, weights) = (input.as_volumes(1), weights.as_volumes(0));
    let ([batch, slices, rows, columns, from], [depth, size, _, _, to]) = (x.dims(), weights.dims());
    let output = Array::from_fn(
        [batch, slices.div_ceil(stride), rows / stride, columns / stride, to],
        |[image, slice, row, column, out]| {
            let seen = |at: usize, tap: usize, taps: usize, side: usize| {
                let place = at * stride + tap + side - taps / 2;
                (wraps || place / side == 1).then_some(place % side)
            };
            let term = |tap: usize| {
                let (kz, ky, kx) = (tap / (size * size), tap / size % size, tap % size);
                let (z, y, across) = (
                    seen(slice, kz, depth, slices)?,
                    seen(row, ky, size, rows)?,
                    seen(column, kx, size, columns)?,
                );
                Some(
                    (0..from)
                        .map(|c| x.at([image, z, y, across, c]) * weights.at([kz, ky, kx, c, out]))
                        .sum::<f64>(),
                )
            };
            (0..depth * size * size).filter_map(term).sum()
        },
    );
    output.ranked_like(input)
}

/// Adds one value per channel, or one per image and channel.
pub fn add_channels(input: &Array, values: &Array) -> Array {
    let x = input.as_lists();
    let added = |at @ [image, _, channel]: [usize; 3]| {
        x.at(at) + values.values[(image * x.shape[2] + channel) % values.values.len()]
    };
    Array::from_fn(x.dims(), added).shaped_like(input)
}

pub fn norm(input: &Array, affine: &Array, groups: usize) -> Array {
    let x = input.as_lists();
    let [batch, pixels, channels] = x.dims();
    let width = channels / groups;
    let mean_of = |image, group, function: &dyn Fn(f64) -> f64| {
        let members =
            Array::from_fn([pixels, width], |[pixel, k]| function(x.at([image, pixel, group * width + k])));
        members.values.iter().sum::<f64>() / members.values.len() as f64
    };
    let mean = Array::from_fn([batch, groups], |[i, g]| mean_of(i, g, &|value| value));
    let variance =
        Array::from_fn([batch, groups], |[i, g]| mean_of(i, g, &|value| (value - mean.at([i, g])).powi(2)));
    let output = Array::from_fn(x.dims(), |at @ [image, _, channel]| {
        let group = [image, channel / width];
        affine.at([0, channel]) * (x.at(at) - mean.at(group)) / (variance.at(group) + 1e-5).sqrt()
            + affine.at([1, channel])
    });
    output.shaped_like(input)
}

/// The twin of `matmul` and `softmax` together.
pub fn attention(input: &Array, heads: usize) -> Array {
    let qkv = input.as_lists();
    let [batch, tokens, triple] = qkv.dims();
    let (channels, width) = (triple / 3, triple / 3 / heads);
    let feature = |image, token, part, channel| qkv.at([image, token, part * channels + channel]);
    let weights = Array::from_fn([batch, heads, tokens, tokens], |[image, head, query, key]| {
        let score: f64 = (head * width..(head + 1) * width)
            .map(|c| feature(image, query, 0, c) * feature(image, key, 1, c))
            .sum();
        (score / (width as f64).sqrt()).exp()
    });
    let output = Array::from_fn([batch, tokens, channels], |[image, token, channel]| {
        let weight = |key| weights.at([image, channel / width, token, key]);
        (0..tokens).map(|key| weight(key) * feature(image, key, 2, channel)).sum::<f64>()
            / (0..tokens).map(weight).sum::<f64>()
    });
    output.shaped_like(input)
}

/// The twin of `copy_channels`.
pub fn concat(first: &Array, second: &Array) -> Array {
    let (left, right) = (first.as_lists(), second.as_lists());
    let [batch, pixels, split] = left.dims();
    let joined = |[i, pixel, k]: [usize; 3]| {
        if k < split { left.at([i, pixel, k]) } else { right.at([i, pixel, k - split]) }
    };
    Array::from_fn([batch, pixels, split + right.shape[2]], joined).shaped_like(first)
}

/// The slices of a patch: one in an image, and two in a volume.
fn patch_slices(x: &Array) -> usize {
    x.shape.len() - 3
}

pub fn upsample(input: &Array) -> Array {
    let (x, deep) = (input.as_volumes(1), patch_slices(input));
    let [batch, slices, rows, columns, channels] = x.dims();
    Array::from_fn([batch, deep * slices, 2 * rows, 2 * columns, channels], |[i, s, r, c, k]| {
        x.at([i, s / 2, r / 2, c / 2, k])
    })
    .ranked_like(input)
}

pub fn space_to_depth(input: &Array) -> Array {
    let (x, deep) = (input.as_volumes(1), patch_slices(input));
    let [batch, slices, rows, columns, _] = x.dims();
    let member = |[i, s, r, c, k]: [usize; 5]| x.at([i, 2 * s + k / 4, 2 * r + k / 2 % 2, 2 * c + k % 2, 0]);
    Array::from_fn([batch, slices / deep, rows / 2, columns / 2, 4 * deep], member).ranked_like(input)
}

pub fn depth_to_space(input: &Array) -> Array {
    let (x, deep) = (input.as_volumes(1), patch_slices(input));
    let [batch, slices, rows, columns, _] = x.dims();
    let member = |[i, s, r, c, _]: [usize; 5]| x.at([i, s / 2, r / 2, c / 2, s % 2 * 4 + r % 2 * 2 + c % 2]);
    Array::from_fn([batch, deep * slices, 2 * rows, 2 * columns, 1], member).ranked_like(input)
}

pub fn resize_matrices(x: &Array, rows: usize, columns: usize) -> Array {
    Array::from_fn(
        [x.shape[0], rows, columns],
        |at @ [_, r, c]| if r < x.shape[1] && c < x.shape[2] { x.at(at) } else { 0.0 },
    )
}
