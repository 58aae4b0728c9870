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

pub fn conv(x: &Array, weights: &Array, stride: usize, wraps: bool) -> Array {
    let ([batch, rows, columns, from], [size, _, _, to]) = (x.dims(), weights.dims());
    Array::from_fn([batch, rows / stride, columns / stride, to], |[image, row, column, out]| {
        let mut sum = 0.0;
        for (ky, kx) in (0..size * size).map(|tap| (tap / size, tap % size)) {
            let (y, x_at) =
                ((row * stride + ky).wrapping_sub(size / 2), (column * stride + kx).wrapping_sub(size / 2));
            let (y, x_at) = if wraps {
                (y.wrapping_add(rows) % rows, x_at.wrapping_add(columns) % columns)
            } else {
                (y, x_at)
            };
            if y < rows && x_at < columns {
                sum +=
                    (0..from).map(|c| x.at([image, y, x_at, c]) * weights.at([ky, kx, c, out])).sum::<f64>();
            }
        }
        sum
    })
}

/// Adds one value per channel, or one per image and channel.
pub fn add_channels(x: &Array, values: &Array) -> Array {
    let shape: [usize; 4] = x.dims();
    Array::from_fn(shape, |at| x.at(at) + values.values[(at[0] * shape[3] + at[3]) % values.values.len()])
}

pub fn norm(x: &Array, affine: &Array, groups: usize) -> Array {
    let [batch, rows, columns, channels] = x.dims();
    let width = channels / groups;
    let mean_of = |image, group, function: &dyn Fn(f64) -> f64| {
        let members = Array::from_fn([rows, columns, width], |[r, c, k]| {
            function(x.at([image, r, c, group * width + k]))
        });
        members.values.iter().sum::<f64>() / members.values.len() as f64
    };
    let mean = Array::from_fn([batch, groups], |[i, g]| mean_of(i, g, &|value| value));
    let variance =
        Array::from_fn([batch, groups], |[i, g]| mean_of(i, g, &|value| (value - mean.at([i, g])).powi(2)));
    Array::from_fn(x.dims(), |at @ [image, _, _, channel]| {
        let group = [image, channel / width];
        affine.at([0, channel]) * (x.at(at) - mean.at(group)) / (variance.at(group) + 1e-5).sqrt()
            + affine.at([1, channel])
    })
}

/// The twin of `matmul` and `softmax` together.
pub fn attention(qkv: &Array, heads: usize) -> Array {
    let [batch, rows, columns, triple] = qkv.dims();
    let (tokens, channels) = (rows * columns, triple / 3);
    let width = channels / heads;
    let feature = |image, token, part, channel| {
        qkv.at([image, token / columns, token % columns, part * channels + channel])
    };
    let weights = Array::from_fn([batch, heads, tokens, tokens], |[image, head, query, key]| {
        let score: f64 = (head * width..(head + 1) * width)
            .map(|c| feature(image, query, 0, c) * feature(image, key, 1, c))
            .sum();
        (score / (width as f64).sqrt()).exp()
    });
    Array::from_fn([batch, rows, columns, channels], |[image, row, column, channel]| {
        let weight = |key| weights.at([image, channel / width, row * columns + column, key]);
        (0..tokens).map(|key| weight(key) * feature(image, key, 2, channel)).sum::<f64>()
            / (0..tokens).map(weight).sum::<f64>()
    })
}

/// The twin of `copy_channels`.
pub fn concat(left: &Array, right: &Array) -> Array {
    let [batch, rows, columns, split] = left.dims();
    Array::from_fn([batch, rows, columns, split + right.shape[3]], |[i, r, c, k]| {
        if k < split { left.at([i, r, c, k]) } else { right.at([i, r, c, k - split]) }
    })
}

pub fn upsample(x: &Array) -> Array {
    let [batch, rows, columns, channels] = x.dims();
    Array::from_fn([batch, 2 * rows, 2 * columns, channels], |[i, r, c, k]| x.at([i, r / 2, c / 2, k]))
}

pub fn space_to_depth(x: &Array) -> Array {
    let [batch, rows, columns, _] = x.dims();
    Array::from_fn([batch, rows / 2, columns / 2, 4], |[i, r, c, k]| {
        x.at([i, 2 * r + k / 2, 2 * c + k % 2, 0])
    })
}

pub fn depth_to_space(x: &Array) -> Array {
    let [batch, rows, columns, _] = x.dims();
    Array::from_fn([batch, 2 * rows, 2 * columns, 1], |[i, r, c, _]| {
        x.at([i, r / 2, c / 2, r % 2 * 2 + c % 2])
    })
}

pub fn resize_matrices(x: &Array, rows: usize, columns: usize) -> Array {
    Array::from_fn(
        [x.shape[0], rows, columns],
        |at @ [_, r, c]| if r < x.shape[1] && c < x.shape[2] { x.at(at) } else { 0.0 },
    )
}
