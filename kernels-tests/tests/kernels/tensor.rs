use foam_wgpu::internals::tensor::{Activation, ConvExtras, Function, Padding, Stride, Tensor, sum_rows};
use kernels_tests::check::{assert_close, both_schedules, check_operation, gpu};
use kernels_tests::{Array, tensor as twin};
use proptest::prelude::*;

fn random<const N: usize>(shapes: [&[usize]; N]) -> Vec<Array> {
    (0..).zip(shapes).map(|(seed, shape)| Array::random(shape, seed)).collect()
}

#[test]
fn elementwise_operations() {
    for gpu in both_schedules() {
        // The second size is past a uniform binding, and so is read through a mirror.
        for shape in [[3, 7], [5, 3301]] {
            let inputs = random([&shape, &shape]);
            check_operation(
                &gpu,
                &inputs,
                |x| x[0].combine(0.3, &x[1], -2.0),
                |x| twin::combine(0.3, &x[0], -2.0, &x[1]),
            );
            check_operation(&gpu, &inputs, |x| x[0].multiply(&x[1]), |x| twin::multiply(&x[0], &x[1]));
            check_operation(
                &gpu,
                &inputs[..1],
                |x| x[0].multiply(&x[0]).scale(3.0),
                |x| x[0].map(|x| 3.0 * x * x),
            );
        }
        let factors = Array::random(&[3], 5);
        let scale = |x: &[Tensor]| x[0].scale_images(&factors.upload(&gpu));
        check_operation(&gpu, &random([&[3, 2, 6, 1]]), scale, |x| twin::scale_images(&x[0], &factors));
    }
}

#[test]
fn functions_hold_far_into_saturation() {
    use Function::*;
    let gpu = gpu();
    for function in [Silu, Tanh, Square, Softplus, Projection { sharpness: 7.0 }] {
        for reach in [1.5, 300.0] {
            let input = [Array::random(&[203], 1).map(|x| f64::from((x * reach) as f32))];
            check_operation(&gpu, &input, |x| x[0].map(function), |x| twin::map(&x[0], function));
        }
    }
}

#[test]
fn convolutions_on_any_shape() {
    let gpus = both_schedules();
    let kinds = prop::sample::select(vec![(3, Stride::One), (3, Stride::Two), (1, Stride::One)]);
    proptest!(crate::seeded(24), |((size, stride) in kinds, batch in 1..4_usize, rows in 1..8_usize, columns in 1..12_usize, from in 1..11_usize, to in 1..11_usize, wraps: bool)| {
        let (step, from, to) = (stride as usize, 4 * from, 4 * to);
        let inputs = random([&[batch, step * rows, step * columns, from], &[size, size, from, to], &[to], &[batch, to], &[batch, rows, columns, to]]);
        let conv = |x: &[Tensor]| x[0].conv(&x[1], stride, ConvExtras { padding: Padding::wrapped_if(wraps), bias: x.get(2), shift: x.get(3), residual: x.get(4) });
        for gpu in &gpus {
            check_operation(gpu, &inputs[..2], conv, |x| twin::conv(&x[0], &x[1], step, wraps));
            check_operation(gpu, &inputs, conv, |x| {
                let biased = twin::add_channels(&twin::add_channels(&twin::conv(&x[0], &x[1], step, wraps), &x[2]), &x[3]);
                twin::combine(1.0, &biased, 1.0, &x[4])
            });
        }
    });
}

#[test]
fn convolutions_of_volumes() {
    let gpus = both_schedules();
    for (taps, stride, [slices, rows, columns], wraps) in [
        (&[3, 3, 3][..], Stride::One, [3, 5, 9], false),
        (&[3, 3, 3], Stride::One, [2, 1, 10], true),
        (&[3, 3, 3], Stride::Two, [2, 3, 4], true),
        (&[1, 1], Stride::One, [3, 2, 3], false),
    ] {
        let step = stride as usize;
        let inputs = random([
            &[2, step * slices, step * rows, step * columns, 12],
            &[taps, &[12, 8]].concat(),
            &[8],
            &[2, 8],
        ]);
        let conv = |x: &[Tensor]| {
            x[0].conv(
                &x[1],
                stride,
                ConvExtras {
                    padding: Padding::wrapped_if(wraps),
                    bias: x.get(2),
                    shift: x.get(3),
                    residual: None,
                },
            )
        };
        for gpu in &gpus {
            check_operation(gpu, &inputs, conv, |x| {
                twin::add_channels(&twin::add_channels(&twin::conv(&x[0], &x[1], step, wraps), &x[2]), &x[3])
            });
        }
    }
}

#[test]
fn volumes_are_normalised_joined_and_resampled_as_images_are() {
    for gpu in both_schedules() {
        let x = random([&[2, 3, 2, 6, 8], &[2, 8], &[2, 3, 2, 6, 12], &[2, 4, 6, 10, 1]]);
        check_operation(
            &gpu,
            &x[..2],
            |x| x[0].group_norm(&x[1], 2, Activation::None),
            |x| twin::norm(&x[0], &x[1], 2),
        );
        check_operation(
            &gpu,
            &[x[0].clone(), x[2].clone()],
            |x| x[0].concat(&x[1]),
            |x| twin::concat(&x[0], &x[1]),
        );
        check_operation(&gpu, &x[2..3], |x| x[0].attention(1), |x| twin::attention(&x[0], 1));
        check_operation(&gpu, &x[2..3], |x| x[0].upsample(), |x| twin::upsample(&x[0]));
        check_operation(&gpu, &x[..1], |x| x[0].depth_to_space(), |x| twin::depth_to_space(&x[0]));
        check_operation(&gpu, &x[3..], |x| x[0].space_to_depth(), |x| twin::space_to_depth(&x[0]));
    }
}

#[test]
fn group_norm_with_groups_that_straddle_vectors() {
    for gpu in both_schedules() {
        for (shape, groups) in
            [([2, 3, 5, 12], 2), ([1, 13, 11, 8], 4), ([3, 30, 31, 12], 1), ([2, 1, 3, 4], 4)]
        {
            let inputs = random([&shape, &[2, shape[3]]]);
            let plain = |x: &[Array]| twin::norm(&x[0], &x[1], groups);
            check_operation(&gpu, &inputs, |x| x[0].group_norm(&x[1], groups, Activation::None), plain);
            let with_silu = |x: &[Array]| twin::map(&plain(x), Function::Silu);
            check_operation(&gpu, &inputs, |x| x[0].group_norm(&x[1], groups, Activation::Silu), with_silu);
        }
    }
}

#[test]
fn group_norm_keeps_a_small_variance_beside_a_large_mean() {
    let gpu = gpu();
    let (x, affine) =
        (Array::random(&[1, 16, 16, 8], 1).map(|x| f64::from(1000.0 + x as f32)), Array::random(&[2, 8], 2));
    let found = x.upload(&gpu).group_norm(&affine.upload(&gpu), 2, Activation::None);
    assert_close("norm", &Array::read(&found).values, &twin::norm(&x, &affine, 2).values, 1e-3);
}

#[test]
fn attention_with_odd_block_counts_and_large_scores() {
    for gpu in both_schedules() {
        for (shape, heads, gain) in [
            ([2, 2, 2, 12], 1, 1.0),
            ([1, 2, 6, 72], 2, 2.0),
            ([3, 5, 4, 48], 4, 8.0),
            ([1, 7, 12, 120], 1, 1.0),
        ] {
            let input = [Array::random(&shape, 3).map(|x| gain * x)];
            check_operation(&gpu, &input, |x| x[0].attention(heads), |x| twin::attention(&x[0], heads));
        }
    }
}

#[test]
fn layout_operations() {
    for gpu in both_schedules() {
        let images = random([&[2, 3, 5, 4], &[2, 3, 5, 12]]);
        check_operation(&gpu, &images, |x| x[0].concat(&x[1]), |x| twin::concat(&x[0], &x[1]));
        check_operation(&gpu, &images[1..], |x| x[0].upsample(), |x| twin::upsample(&x[0]));
        check_operation(&gpu, &images[..1], |x| x[0].depth_to_space(), |x| twin::depth_to_space(&x[0]));
        check_operation(
            &gpu,
            &random([&[3, 70, 90, 1]]),
            |x| x[0].space_to_depth(),
            |x| twin::space_to_depth(&x[0]),
        );
        check_operation(
            &gpu,
            &random([&[2, 1, 7]]),
            |x| x[0].resize_matrices(4, 3),
            |x| twin::resize_matrices(&x[0], 4, 3),
        );
        check_operation(
            &gpu,
            &random([&[2, 3]]),
            |x| x[0].reshape(&[6]),
            |x| Array::new(&[6], x[0].values.clone()),
        );
    }
}

#[test]
fn sums_longer_than_a_driver_will_loop() {
    for gpu in both_schedules() {
        for shape in [[3, 1, 8], [2, 37, 12], [1, 200_001, 4]] {
            let x = Array::random(&shape, 4).map(f64::abs);
            let sums = Tensor::new(sum_rows(&x.upload(&gpu), shape[0], shape[2]), &[shape[0], shape[2]]);
            assert_close("sums", &Array::read(&sums).values, &twin::sum_rows(&x).values, 2e-6);
        }
    }
}
