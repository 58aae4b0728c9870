use foam_wgpu::Error;
use foam_wgpu::internals::gpu::{Binding, Fault, MAX_BUFFER_FLOATS, Param, Program};
use foam_wgpu::internals::tensor::{Tape, Tensor};
use kernels_tests::Array;
use kernels_tests::check::{assert_close, both_schedules, gpu};

#[test]
fn an_upload_into_recycled_memory_waits_for_its_last_reader() {
    for gpu in both_schedules() {
        for size in [3, 20_000] {
            let doubled: Vec<Tensor> = (0..300)
                .map(|value| Tensor::upload(&gpu, &vec![value as f32; size], &[size]).scale(2.0))
                .collect();
            for value in [0, 1, 127, 128, 299] {
                assert_eq!(doubled[value].read().unwrap(), vec![2.0 * value as f32; size]);
            }
        }
    }
}

#[test]
fn dispatches_are_batched_into_bounded_submissions() {
    let gpu = gpu();
    let one = Tensor::upload(&gpu, &[1.0], &[1]);
    let sum = (0..1000).fold(one.clone(), |sum, _| sum.plus(&one));
    assert_eq!(sum.read().unwrap(), [1001.0]);
    let counters = gpu.counters();
    assert!((4..=10).contains(&counters.submissions) && counters.buffers <= 3, "{counters:?}");
}

#[test]
fn a_dispatch_folds_past_the_limit_on_workgroups() {
    let gpu = gpu();
    let size = 64 * 66_000;
    let padded = Tensor::upload(&gpu, &vec![1.0; size / 4], &[size / 4, 1])
        .resize_matrices(size / 4, 4)
        .read()
        .unwrap();
    assert!(padded.chunks(4).all(|row| row == [1.0, 0.0, 0.0, 0.0]));
}

#[test]
fn a_fault_in_any_submission_is_an_error_and_never_an_old_result() {
    for (fault, batch) in [Fault::Loss, Fault::Abort, Fault::Panic]
        .into_iter()
        .flat_map(|fault| (2..=4).map(move |batch| (fault, batch)))
    {
        let gpu = gpu();
        let one = Tensor::upload(&gpu, &[1.0], &[1]);
        assert_eq!(one.scale(2.0).read().unwrap(), [2.0]);
        gpu.inject(fault(batch));
        // Three more submissions, of which the last is the readback's.
        let sum = (0..300).fold(one.clone(), |sum, _| sum.plus(&one)).plus(&Tensor::zeros(&gpu, &[1]));
        let Err(Error::Device(message)) = sum.read() else { panic!("{:?} went unseen", fault(batch)) };
        assert!(message.contains("lost") && !message.contains('\n'), "{message}");
        assert!(gpu.finish().is_err());
    }
}

#[test]
fn work_without_readbacks_is_checked_before_its_stamps_are_overwritten() {
    for fault in [None, Some(Fault::Abort(3))] {
        let gpu = gpu();
        fault.into_iter().for_each(|fault| gpu.inject(fault));
        // A profile submits each dispatch alone.
        gpu.start_profile();
        let one = Tensor::upload(&gpu, &[1.0], &[1]);
        let sum = (0..1100).fold(one.clone(), |sum, _| sum.plus(&one));
        assert_eq!(sum.read().ok(), fault.is_none().then(|| vec![1101.0]));
    }
}

#[test]
fn large_buffers_cut_a_submission_short() {
    let gpu = gpu();
    let large = Tensor::allocate(&gpu, &[1 << 24]);
    for _ in 0..16 {
        gpu.kernel(Program::BenchFma)
            .set(Param::Rounds, 1_usize)
            .set(Param::Factor, 0.5)
            .bind(Binding::Output, &large)
            .run(1);
    }
    assert_eq!(gpu.counters().submissions, 4);
}

#[test]
fn idle_memory_is_released_past_a_budget_and_before_running_out() {
    const MEBIBYTE: usize = 1 << 18;
    let gpu = gpu();
    (100..120).for_each(|mebibytes| drop(gpu.allocate(mebibytes * MEBIBYTE)));
    assert!(gpu.counters().buffer_bytes <= 640 << 20, "{:?}", gpu.counters());

    gpu.inject(Fault::MemoryLimit(3 << 20));
    let sum = |mebibytes: usize| {
        Tensor::zeros(&gpu, &[mebibytes * MEBIBYTE]).read().map(|zeros| zeros.iter().sum::<f32>())
    };
    (1..9).for_each(|mebibytes| drop(gpu.allocate(mebibytes * MEBIBYTE)));
    assert_eq!(sum(1).unwrap(), 0.0);
    let _held = gpu.allocate(4 * MEBIBYTE);
    assert!(sum(2).unwrap_err().to_string().contains("out of memory"));
}

#[test]
fn an_oversized_tensor_is_an_error() {
    let message =
        Tensor::allocate(&gpu(), &[MAX_BUFFER_FLOATS + 4]).scale(2.0).read().unwrap_err().to_string();
    assert!(message.contains("binding limit"), "{message}");
}

#[test]
fn a_custom_operation_joins_the_tape_and_may_fail() {
    let gpu = gpu();
    let x = Tensor::upload(&gpu, &[2.0], &[1]);
    let tape = Tape::default();
    let variables = [tape.watch(&x), tape.watch(&x)];
    let tripled = x.scale(3.0).record_unary(&variables[0], |cotangent| Ok(cotangent.scale(3.0)));
    let gradients = tape.backward(&tripled.multiply(&variables[0]), &x, &variables).unwrap();
    assert_eq!([gradients[0].read().unwrap(), gradients[1].read().unwrap()], [[24.0], [0.0]]);

    let tape = Tape::default();
    let failing = x.clone().record_unary(&tape.watch(&x), |_| Err(Error::Numerical("no".into())));
    assert!(tape.backward(&failing, &x, &[]).is_err());
}

#[test]
fn the_ceiling_kernel_does_all_the_work_that_it_is_credited_with() {
    let gpu = gpu();
    let output = Tensor::allocate(&gpu, &[7]);
    gpu.kernel(Program::BenchFma)
        .set(Param::Rounds, 2_usize)
        .set(Param::Factor, 0.96875)
        .bind(Binding::Output, &output)
        .run(7);
    let chain = |start: usize| (0..64).fold(start as f64, |value, _| value * 0.96875 + 0.96875);
    let expected: Vec<f64> = (0..7).map(|index| (index..index + 12).map(chain).sum()).collect();
    assert_close("fma", &Array::read(&output).values, &expected, 1e-5);
}
