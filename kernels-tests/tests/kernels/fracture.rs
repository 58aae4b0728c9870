use foam_wgpu::internals::physics::fracture::{Body, Equilibrium, Fields, Iterate, pull, stride};
use foam_wgpu::internals::physics::linear::Operator;
use foam_wgpu::internals::tensor::{Tape, Tensor};
use kernels_tests::check::{assert_close, both_schedules, gpu, settings, slope};
use kernels_tests::{Array, fracture as twin, linear};

#[test]
fn kernels_match_their_twins_in_mixed_tension_and_compression() {
    let settings = settings(&[]).tests.fracture;
    let density = Array::random(&[3, 5], 1).map(f64::abs);
    let (mesh, twin) = (density.mesh(), twin::Body { settings: &settings, density: &density });
    let (unit_displacement, damage) =
        (Array::random(&[2 * mesh.nodes()], 2), Array::random(&[mesh.nodes()], 3).map(f64::abs));
    let displacement = unit_displacement.map(|x| x * settings.stretch_mm).values;
    let history = Array::random(&[15, 4], 4).map(|x| 5.0 * x.abs());
    for gpu in both_schedules() {
        let body = Body::new(&settings, &density.upload(&gpu)).unwrap();
        let state = Fields { elastic: unit_displacement.upload(&gpu), phase: damage.upload(&gpu) };
        let read = |tensor: &Tensor, unit: f64| Array::read(tensor).map(|x| x * unit).values;

        let reactions = Tensor::zeros(&gpu, &[2, 6]);
        let (found, force) = (body.forces(&state, &reactions, 1), twin.force(&displacement, &damage.values));
        let free: Vec<f64> =
            (0..force.len()).map(|at| -force[at] * f64::from(mesh.is_free(at / 2))).collect();
        assert_close("force", &read(&found, body.force_unit_n()), &free, 1e-5);
        assert_close(
            "reactions",
            &read(&reactions, body.force_unit_n())[6..],
            &(0..6).map(|node| force[2 * node + 1]).collect::<Vec<_>>(),
            1e-5,
        );

        let probe = Array::random(&unit_displacement.shape, 5);
        let applied =
            read(&body.stiffness(&state).matrix().apply(&probe.upload(&gpu)), settings.young_solid_mpa);
        assert_close(
            "stiffness",
            &applied,
            &linear::apply(&twin.stiffness(&displacement, &damage.values), &probe.values),
            1e-4,
        );

        let on_device = history.upload(&gpu);
        assert_close(
            "drive",
            &read(&body.drive(&state.elastic, &on_device), 1.0),
            &twin.drive(&displacement, &history.values),
            1e-5,
        );
        let applied = linear::apply(&twin.phase_matrix(&history.values), &damage.values);
        assert_close(
            "phase matrix",
            &read(&body.phase_system(&on_device).matrix().apply(&state.phase), 1.0),
            &applied,
            1e-5,
        );
        let imbalance = linear::add(&twin.phase_load(&history.values), -1.0, &applied);
        assert_close(
            "phase imbalance",
            &read(&body.phase_imbalance(&state.phase, &on_device), 1.0),
            &imbalance,
            1e-5,
        );
    }
}

#[test]
fn the_split_is_safe_at_zero_strain_and_equal_eigenvalues() {
    let (gpu, settings, density) = (gpu(), settings(&[]).tests.fracture, Array::from_fn([2, 2], |_| 1.0));
    let (body, twin) = (
        Body::new(&settings, &density.upload(&gpu)).unwrap(),
        twin::Body { settings: &settings, density: &density },
    );
    let probe = Array::random(&[18], 1);
    for (swelling, damage) in [(0.0, 0.0), (0.25, 0.5), (-0.25, 0.5)] {
        let unit = Array::from_fn([18], |[at]| {
            swelling * if at % 2 == 0 { (at / 2 % 3) as f64 } else { -((at / 6) as f64) }
        });
        let state =
            Fields { elastic: unit.upload(&gpu), phase: Array::from_fn([9], |_| damage).upload(&gpu) };
        let found = Array::read(&body.stiffness(&state).matrix().apply(&probe.upload(&gpu)))
            .map(|x| x * settings.young_solid_mpa);
        let expected = twin.stiffness(&unit.map(|x| x * settings.stretch_mm).values, &[damage; 9]);
        assert_close("stiffness", &found.values, &linear::apply(&expected, &probe.values), 1e-4);
    }
}

#[test]
fn a_crack_and_its_adjoint_match_the_twin() {
    let changes = [
        "fracture.load_steps=5",
        "fracture.stretch_mm=0.02",
        "fracture.length_scale_mm=0.15",
        "fracture.depth_mm=2",
    ];
    let density = Array::random(&[4, 3], 7).map(|x| 0.6 + 0.4 * x);
    let (cotangent, direction) = (Array::random(&[6], 8), Array::random(&[4, 3], 9));
    let plain = settings(&changes).tests.fracture;
    let forces = |distance: f64| {
        twin::Body { settings: &plain, density: &density.zip(&direction, |x, along| x + distance * along) }
            .pull()
    };
    let (expected, expected_slope) =
        (forces(0.0), slope(1e-4, |distance| linear::inner_product(&forces(distance), &cotangent.values)));
    assert!(
        expected[5] < 0.5 * expected[2],
        "the specimen must unload, so that the history is inactive: {expected:?}"
    );

    let unaccelerated = [
        "fracture.accelerate=false",
        "fracture.elastic_preconditioner=jacobi",
        "fracture.phase_preconditioner=jacobi",
    ];
    for (gpu, extra) in both_schedules().iter().flat_map(|gpu| [(gpu, &[][..]), (gpu, &unaccelerated)]) {
        let tape = Tape::default();
        let variable = tape.watch(&density.upload(gpu));
        let run = pull(&settings(&[&changes[..], extra].concat()).tests.fracture, &variable).unwrap();
        assert_close("forces", &run.curve.force_n, &expected, 1e-3);
        let gradient =
            Array::read(&tape.backward(&run.response, &cotangent.upload(gpu), &[variable]).unwrap()[0]);
        assert_close("slope", &[gradient.dot(&direction)], &[expected_slope], 5e-3);
    }
}

#[test]
fn a_homogeneous_bar_follows_its_closed_form_whether_solid_or_void() {
    let gpu = gpu();
    let settings = settings(&["fracture.poisson=0", "fracture.load_steps=10", "fracture.stretch_mm=0.008"])
        .tests
        .fracture;
    for (density, young) in [(1.0, settings.young_solid_mpa), (0.0, settings.young_void_mpa)] {
        let curve = pull(&settings, &Array::from_fn([8, 4], |_| density).upload(&gpu)).unwrap().curve;
        let force = |strain: &f64| {
            0.5 * young * strain
                / (1.0 + young * strain * strain * settings.length_scale_mm / settings.toughness_n_per_mm)
                    .powi(2)
        };
        assert_close(
            "force",
            &curve.force_n,
            &curve.displacement_mm.iter().map(force).collect::<Vec<_>>(),
            1e-4,
        );
    }
}

#[test]
fn a_severed_foam_is_its_two_phases_in_series() {
    let settings =
        settings(&["fracture.poisson=0", "fracture.load_steps=2", "fracture.stretch_mm=1e-5"]).tests.fracture;
    let curve = pull(&settings, &Array::from_fn([8, 8], |[row, _]| f64::from(row % 4 != 2)).upload(&gpu()))
        .unwrap()
        .curve;
    assert_close(
        "force",
        &curve.force_n[2..],
        &[1e-5 / (0.75 / settings.young_solid_mpa + 0.25 / settings.young_void_mpa)],
        1e-3,
    );
}

#[test]
fn damage_does_not_heal_when_the_load_falls() {
    let body =
        Body::new(&settings(&[]).tests.fracture, &Array::random(&[8, 8], 1).map(f64::abs).upload(&gpu()))
            .unwrap();
    let loaded = Equilibrium::unloaded(&body).advance(&body, body.uniform_stretch(1.0), 1).unwrap().0;
    let relaxed = Fields { elastic: loaded.fields.elastic.scale(0.2), phase: loaded.fields.phase.scale(0.0) };
    let [before, after] = [&loaded, &loaded.advance(&body, relaxed, 1).unwrap().0]
        .map(|state| Array::read(&state.fields.phase).values);
    assert!(before.iter().any(|&damage| damage > 0.5));
    assert_close("damage", &after, &before, 1e-4);
}

#[test]
fn a_newton_step_is_cut_back_as_far_as_the_twins_forces_say() {
    let (settings, density) = (settings(&[]).tests.fracture, Array::random(&[4, 3], 1).map(f64::abs));
    let (mesh, twin) = (density.mesh(), twin::Body { settings: &settings, density: &density });
    let (start, damage) =
        (Array::random(&[2 * mesh.nodes()], 2), Array::random(&[mesh.nodes()], 3).map(f64::abs));
    let force =
        |at: &[f64]| twin.force(&Vec::from_iter(at.iter().map(|x| x * settings.stretch_mm)), &damage.values);
    let stiffness = twin.stiffness(&start.map(|x| x * settings.stretch_mm).values, &damage.values);
    let newton = Array::new(&start.shape, linear::solve(&stiffness, &force(&start.values)))
        .map(|x| -x / settings.stretch_mm);
    for gpu in both_schedules() {
        let body = Body::new(&settings, &density.upload(&gpu)).unwrap();
        let iterate = Iterate::new(Fields { elastic: start.upload(&gpu), phase: damage.upload(&gpu) });
        let lengths = [0.5, 2.0, 4.0, 30.0].map(|excess| {
            let direction = newton.map(|x| excess * x);
            let moved = |length: f64| linear::add(&start.values, length, &direction.values);
            let slope = |length: f64| linear::inner_product(&force(&moved(length)), &direction.values);
            let length = (0..9)
                .map(|halvings| 0.5_f64.powi(halvings))
                .find(|&length| slope(length) <= -0.5 * slope(0.0))
                .unwrap();
            // A sweep tries three lengths, and leaves the shorter ones to the next.
            let (imbalance, mut cutbacks) = (body.imbalance(&iterate.fields), Tensor::zeros(&gpu, &[1]));
            let mut sweep = || {
                Array::read(&stride(&body, &iterate, &imbalance, &direction.upload(&gpu), &mut cutbacks))
                    .values
            };
            (0..-length.log2() as usize / 3)
                .for_each(|_| assert_close("no step", &sweep(), &start.values, 1e-6));
            assert_close("step", &sweep(), &moved(length), 1e-5);
            length
        });
        assert!(lengths[0] == 1.0 && lengths[3] < 0.2, "{lengths:?}");
    }
}

#[test]
fn each_limit_on_iterations_names_its_setting() {
    for gpu in both_schedules() {
        for limit in ["fracture.max_sweeps=2", "fracture.max_iterations=1"] {
            let density = Array::random(&[8, 8], 1).map(|x| f64::from(x > 0.0)).upload(&gpu);
            let error = pull(&settings(&[limit]).tests.fracture, &density).err().unwrap().to_string();
            assert!(error.contains(limit.split('=').next().unwrap()), "{error}");
        }
    }
}
