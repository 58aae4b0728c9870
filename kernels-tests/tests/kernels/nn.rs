use foam_wgpu::internals::diffusion::{Trainer, TrainingSet};
use foam_wgpu::internals::gpu::MAX_BUFFER_FLOATS;
use foam_wgpu::internals::nn::{AdamW, UNet, UpdateRule, time_embedding};
use foam_wgpu::internals::settings::Settings;
use foam_wgpu::internals::tensor::Tensor;
use kernels_tests::check::{assert_close, both_schedules, check_operation, gpu, settings};
use kernels_tests::{Array, nn as twin};

fn paper() -> Settings {
    Settings::changed("paper", &[]).unwrap()
}

#[test]
fn time_embedding_matches_its_twin() {
    let times = Array::new(&[3], [0.001, 0.375, 1.0]);
    let found = Array::read(&time_embedding(&times.upload(&gpu()), 12));
    // Single precision resolves an angle of 1000 to 6e-5.
    assert_close("embedding", &found.values, &twin::time_embedding(&times.values, 12).values, 1e-4);
}

#[test]
fn whole_networks_match_their_twin_and_its_finite_differences() {
    let tiny = [
        "network.widths=[4,8]",
        "network.norm_groups=2",
        "network.attention_heads=2",
        "network.embedding_width=4",
        "network.time_width=8",
    ];
    let like_paper =
        ["network.space_to_depth=false", "network.skips=every_block", "network.blocks_per_level=2"];
    let cases = [(tiny.to_vec(), [2, 8, 16, 1]), ([&tiny[..], &like_paper].concat(), [2, 4, 4, 1])];
    for (gpu, (changes, shape)) in
        both_schedules().into_iter().flat_map(|gpu| cases.clone().map(|case| (gpu.clone(), case)))
    {
        let architecture = settings(&changes).network;
        let network = UNet::new(&architecture, 2);
        let names = || network.parameters().iter().map(|parameter| parameter.name.as_str());
        let mut inputs = vec![Array::random(&shape, 0)];
        inputs.extend(
            (1..)
                .zip(network.parameters())
                .map(|(seed, parameter)| Array::random(&parameter.shape, seed).map(|x| x / 2.0)),
        );
        let times = Array::new(&[2], [1.0 / 128.0, 1.0 / 512.0]);
        check_operation(
            &gpu,
            &inputs,
            |x| network.forward(&x[1..], &x[0], &times.upload(&gpu), Default::default()),
            |x| {
                twin::UNet { architecture: &architecture, weights: names().zip(&x[1..]).collect() }
                    .forward(&x[0], &times.values)
            },
        );
    }
}

const RULE: UpdateRule = UpdateRule {
    step: 1,
    learning_rate: 0.05,
    weight_decay: 0.1,
    beta2: 0.9,
    clip_norm: 1.0,
    average_decay: 0.2,
};

fn flatten(tensors: &[Tensor]) -> Vec<f64> {
    tensors.iter().flat_map(|tensor| Array::read(tensor).values).collect()
}

#[test]
fn adamw_clips_decays_and_averages() {
    for gpu in both_schedules() {
        let draw = |seed, gain: f64| {
            [1, 7, 1030, 1_100_000, 5]
                .map(|size| Array::random(&[size], seed).map(|x| gain * x).upload(&gpu))
                .to_vec()
        };
        let mut optimiser = AdamW::new(draw(0, 1.0));
        let start = |weight| twin::AdamState { weight, first: 0.0, second: 0.0, average: weight };
        let mut states: Vec<_> = flatten(optimiser.weights()).into_iter().map(start).collect();
        for (step, gain) in (1..).zip([1.0, 0.01, 30.0, 0.02]) {
            let (gradients, rule) = (draw(step as u64, gain), UpdateRule { step, ..RULE });
            let squares = optimiser.update(&gradients, rule).read_image_sums().unwrap();
            assert_close("norm", &squares, &[twin::gradient_squares(&flatten(&gradients))], 1e-5);
            twin::adamw(&mut states, &flatten(&gradients), rule);
        }
        assert_close(
            "weights",
            &flatten(optimiser.weights()),
            &states.iter().map(|s| s.weight).collect::<Vec<_>>(),
            1e-5,
        );
        assert_close(
            "average",
            &flatten(&optimiser.average()),
            &states.iter().map(|s| s.average).collect::<Vec<_>>(),
            1e-5,
        );
    }
}

#[test]
fn a_non_finite_gradient_leaves_the_weights_alone() {
    let gpu = gpu();
    let mut optimiser = AdamW::new(vec![Tensor::upload(&gpu, &[1.0, 2.0], &[2])]);
    optimiser.update(&[Tensor::upload(&gpu, &[f32::NAN, 1.0], &[2])], RULE);
    assert_eq!(flatten(optimiser.weights()), [1.0, 2.0]);
}

#[test]
fn the_paper_preset_has_the_papers_size_and_fits_default_limits() {
    let settings = paper();
    let network = UNet::new(&settings.network, 2);
    assert_eq!(network.parameter_count(), 63_148_929);
    let footprint = network.footprint(64 * 64);
    assert_eq!(footprint.largest_tensor_floats, 64 * 64 * (128 + 64));
    assert_eq!(settings.training.batch, 16);
    assert!(16 * footprint.largest_tensor_floats <= MAX_BUFFER_FLOATS);
    assert!(network.parameters().iter().all(|parameter| parameter.size() <= MAX_BUFFER_FLOATS));
}

fn trainer(gpu: &foam_wgpu::internals::gpu::Gpu, settings: &Settings) -> Trainer {
    let data = TrainingSet::new((0..20).map(|index| settings.dataset.generate(0, index))).unwrap();
    Trainer::new(gpu, &settings.network, &settings.training, data, 0).unwrap()
}

#[test]
fn every_prediction_learns_without_allocating_or_compiling() {
    let gpu = gpu();
    for prediction in ["logit", "velocity", "noise"] {
        let choice = format!("training.prediction={prediction}");
        let settings = settings(&[
            &choice,
            "network.widths=[16]",
            "dataset.size_pixels=8",
            "training.warmup_steps=0",
            "training.learning_rate=0.01",
        ]);
        let mut trainer = trainer(&gpu, &settings);
        let before = trainer.held_out_loss().unwrap();
        (0..3).try_for_each(|_| trainer.step().map(drop)).unwrap();
        let warm = gpu.counters();
        (0..100).try_for_each(|_| trainer.step().map(drop)).unwrap();
        let steady = gpu.counters();
        assert_eq!((steady.buffers, steady.pipelines), (warm.buffers, warm.pipelines));
        assert_eq!(steady.readbacks - warm.readbacks, 2 * 100, "only the loss and the gradient norm");
        let after = trainer.held_out_loss().unwrap();
        assert!(after < 0.9 * before, "{prediction}: {before} to {after}");
    }
}

#[test]
#[ignore = "long: `cargo xtask test --long`"]
fn the_paper_preset_trains() {
    let mut settings = paper();
    settings.training.batch = 2;
    let mut trainer = trainer(&gpu(), &settings);
    let before = trainer.held_out_loss().unwrap();
    (0..3).try_for_each(|_| trainer.step().map(drop)).unwrap();
    let after = trainer.held_out_loss().unwrap();
    assert!(after < before, "{before} to {after}");
}
