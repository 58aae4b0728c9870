//! Designs that share their dispatches get exactly what they would get alone.

use foam_wgpu::internals::gpu::{Gpu, Schedule};
use foam_wgpu::internals::physics::compression::{Keep, compress_each};
use foam_wgpu::internals::physics::thermal::conduct_each;
use foam_wgpu::internals::tensor::{Tape, Tensor};
use kernels_tests::Array;
use kernels_tests::check::{both_schedules, settings};

/// Three densities that differ in their numbers of particles and of CG iterations.
fn densities(gpu: &Gpu) -> Vec<Tensor> {
    let density =
        |holes: usize| Array::random(&[9, 10], holes as u64).map(|x| f64::from(x > 0.3 * holes as f64 - 1.0));
    [2, 0, 1].map(|holes| density(holes).upload(gpu)).into()
}

/// A run's numbers, and its response on the tape.
type Run = (Vec<f32>, Tensor);

fn check_batch(solve: impl Fn(&[Tensor]) -> Vec<Run>) {
    let gpu = Gpu::open(None, Schedule::Hardware).unwrap();
    let results = |densities: &[Tensor]| {
        let tapes: Vec<Tape> = densities.iter().map(|_| Tape::default()).collect();
        let variables: Vec<Tensor> =
            tapes.iter().zip(densities).map(|(tape, density)| tape.watch(density)).collect();
        let before = gpu.counters().dispatches;
        let runs = solve(&variables);
        let dispatches = gpu.counters().dispatches - before;
        let with_gradient = |(((numbers, response), tape), variable): ((Run, Tape), Tensor)| {
            let gradient = tape.backward(&response, &response.detach(), &[variable]).unwrap();
            [numbers, response.read().unwrap(), gradient[0].read().unwrap()]
        };
        (runs.into_iter().zip(tapes).zip(variables).map(with_gradient).collect::<Vec<_>>(), dispatches)
    };
    let (together, dispatches) = results(&densities(&gpu));
    let (alone, each): (Vec<_>, Vec<_>) = densities(&gpu).chunks(1).map(results).unzip();
    assert!(together == alone.concat() && together[0] != together[2]);
    assert!(dispatches as f64 <= 1.2 * *each.iter().max().unwrap() as f64, "{dispatches} against {each:?}");
}

#[test]
fn conduction() {
    let settings = settings(&[]).tests.thermal;
    check_batch(|densities| {
        let runs = conduct_each(&settings, densities).unwrap().into_iter();
        runs.map(|run| {
            ([run.temperature.read().unwrap(), vec![run.iterations as f32]].concat(), run.response)
        })
        .collect()
    });
}

#[test]
fn compression() {
    let settings =
        settings(&["compression.width_mm=5", "compression.travel_mm=1", "compression.speed_mm_per_s=20"]);
    check_batch(|densities| {
        let runs =
            compress_each(&settings.tests.compression, densities, Keep { frames: true, sensitivity: true })
                .unwrap();
        let numbers = runs.into_iter().map(|run| {
            let stresses = run.frames[9].particles.iter().map(|particle| particle.mises_mpa);
            (stresses.chain(run.sensitivity.unwrap().0.concat()).collect(), run.response)
        });
        numbers.collect()
    });
}

#[test]
fn a_repeated_solve_makes_no_buffer_or_pipeline_and_reads_back_between_runs_of_steps() {
    let settings = settings(&["thermal.preconditioner=jacobi"]).tests.thermal;
    for gpu in both_schedules() {
        let densities =
            [1, 2].map(|seed| Array::random(&[40, 40], seed).map(|x| f64::from(x > 0.0)).upload(&gpu));
        let solve =
            || conduct_each(&settings, &densities).unwrap().iter().map(|run| run.iterations).sum::<usize>();
        let (iterations, warm) = (solve(), gpu.counters());
        assert!(8 * warm.readbacks < iterations, "{warm:?} in {iterations} iterations");
        assert_eq!(solve(), iterations);
        assert_eq!((gpu.counters().buffers, gpu.counters().pipelines), (warm.buffers, warm.pipelines));
    }
}
