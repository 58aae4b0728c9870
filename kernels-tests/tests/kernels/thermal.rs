use foam_wgpu::internals::physics::thermal::conduct;
use kernels_tests::check::{assert_close, both_schedules, check_operation, gpu, settings};
use kernels_tests::{Array, thermal as twin};
use proptest::prelude::*;

#[test]
fn conduction_and_its_adjoint_on_any_rectangle() {
    let gpus = both_schedules();
    let preconditioners =
        prop::sample::select(vec!["thermal.preconditioner=jacobi", "thermal.preconditioner=multigrid"]);
    proptest!(crate::seeded(12), |(rows in 1..10_usize, columns in 1..10_usize, seed: u64, preconditioner in preconditioners)| {
        let settings = settings(&[preconditioner, "thermal.k_solid=237", "thermal.k_void=0.5"]).tests.thermal;
        let density = [Array::random(&[rows, columns], seed).map(|x| (2.0 * x).clamp(0.0, 1.0))];
        for gpu in &gpus {
            let temperature = Array::read(&conduct(&settings, &density[0].upload(gpu)).unwrap().temperature);
            assert_close("temperature", &temperature.values, &twin::conduct(&settings, &density[0]).0, 1e-4);
            check_operation(gpu, &density, |x| conduct(&settings, &x[0]).unwrap().response, |x| Array::new(&[1], [twin::conduct(&settings, &x[0]).1]));
        }
    });
}

#[test]
fn layers_conduct_in_series_and_in_parallel_at_any_contrast() {
    let gpu = gpu();
    for k_void in ["thermal.k_void=1", "thermal.k_void=1e-4", "thermal.k_void=5000"] {
        let settings = settings(&[k_void]).tests.thermal;
        let is_solid = |at: usize| f64::from(at % 5 < 2);
        let layers = [
            Array::from_fn([45, 70], |[row, _]| is_solid(row)),
            Array::from_fn([45, 70], |[_, column]| is_solid(column)),
        ];
        let expected = [
            1.0 / (0.4 / settings.k_solid + 0.6 / settings.k_void),
            0.4 * settings.k_solid + 0.6 * settings.k_void,
        ];
        for (density, expected) in layers.iter().zip(expected) {
            assert_close(
                k_void,
                &[conduct(&settings, &density.upload(&gpu)).unwrap().k_eff],
                &[expected],
                1e-4,
            );
        }
        assert_close("bounds", &settings.bounds_at(0.4), &expected, 1e-12);
    }
}

#[test]
fn multigrid_iterations_hardly_grow_with_size() {
    let gpu = gpu();
    let iterations = [48, 192].map(|side| {
        let settings = settings(&[&format!("dataset.size_pixels={side}")]);
        let foam = settings.dataset.generate(1, 0);
        conduct(
            &settings.tests.thermal,
            &Array::new(&[side, side], foam.density().iter().map(|&x| x.into())).upload(&gpu),
        )
        .unwrap()
        .iterations
    });
    assert!(iterations[1] <= 2 * iterations[0] && iterations[1] < 50, "{iterations:?}");
}
