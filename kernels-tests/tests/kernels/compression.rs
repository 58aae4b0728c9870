//! The MPM kernels against their twins.

use foam_wgpu::Size;
use foam_wgpu::internals::gpu::{Buffer, Gpu};
use foam_wgpu::internals::physics::compression::{
    CompressionSettings, PLATE_ROWS, Plan, ReactionSlot, Scene, StepRecord, Stepper, compress,
};
use foam_wgpu::internals::tensor::{Tape, Tensor};
use kernels_tests::Array;
use kernels_tests::check::{assert_close, both_schedules, gpu, settings, slope};
use kernels_tests::compression::{self as twin, Choices, Particle, Partition, Vector};

/// A stepper with a state, and a slot for each step's reaction.
pub struct Rig {
    pub stepper: Stepper,
    pub state: Tensor,
    pub records: Vec<StepRecord>,
    reactions: Tensor,
}

impl Rig {
    pub fn new(gpu: &Gpu, scene: &Scene, particles: &[Particle], steps: usize) -> Self {
        let seeds: Vec<_> = particles.iter().map(|particle| particle.seed).collect();
        Self {
            stepper: Stepper::new(gpu, scene.clone(), &[&seeds]),
            state: Array::new(
                &[particles.len(), 4 * scene.stride()],
                particles.iter().flat_map(Particle::packed),
            )
            .upload(gpu),
            records: Vec::new(),
            reactions: Tensor::zeros(gpu, &[steps, PLATE_ROWS * scene.columns]),
        }
    }

    pub fn run(mut self, partition_steps: usize) -> Self {
        let mut partitions = self.stepper.partition(&self.state, 0);
        for step in 0..self.reactions.shape()[0] {
            if step % partition_steps == 0 {
                partitions = self.stepper.partition(&self.state, step);
            }
            let (state, record) = self.stepper.step(
                &self.state,
                &partitions,
                step,
                ReactionSlot { reactions: &self.reactions, index: step },
            );
            self.state = state;
            self.records.push(record);
        }
        assert_eq!(self.stepper.breakdown().unwrap(), None);
        self
    }
}

fn read_partitions(buffer: &Buffer, scene: &Scene, step: usize) -> Vec<Option<Partition>> {
    let values = buffer.gpu().read(buffer).unwrap();
    let partition = |(node, values): (usize, &[f32])| {
        let [gradient, normal] = [0, 2].map(|at| Vector::new(values[at].into(), values[at + 1].into()));
        (node < scene.columns * scene.rows(step) && gradient.norm() > 0.0)
            .then_some(Partition { gradient, normal })
    };
    values.chunks(4).enumerate().map(partition).collect()
}

fn quick(changes: &[&str]) -> CompressionSettings {
    let material = [
        "compression.width_mm=5",
        "compression.travel_mm=2",
        "compression.friction=0.3",
        "compression.speed_mm_per_s=20",
        "compression.shear_relaxation=[{modulus_mpa=0.2,time_s=0.02},{modulus_mpa=0.1,time_s=0.3}]",
        "compression.bulk_relaxation=[{modulus_mpa=0.4,time_s=0.05}]",
    ];
    settings(&[&material, changes].concat()).tests.compression
}

/// Strong enough to matter at small strains.
pub const YEOH: [&str; 2] = ["compression.yeoh_c20_mpa=0.15", "compression.yeoh_c30_mpa=0.05"];

/// A grey block, with or without a slanting gap that the plate closes.
fn specimen(has_gap: bool) -> Array {
    let noise = Array::random(&[9, 11], 1);
    Array::from_fn(
        [9, 11],
        |at @ [row, column]| if has_gap && row == 3 + column / 4 { 0.02 } else { 0.8 + 0.2 * noise.at(at) },
    )
}

fn plan(settings: &CompressionSettings, density: &Array) -> (Plan, Vec<Particle>) {
    let plan = Plan::new(settings, density.mesh().0, &density.values).unwrap();
    let particles = plan.seeding.seeds.iter().map(|&seed| Particle::at_rest(seed, &plan.scene)).collect();
    (plan, particles)
}

#[test]
fn steps_partitions_and_observations_match_their_twins() {
    for (gpu, law) in both_schedules().into_iter().flat_map(|gpu| [(gpu.clone(), &[][..]), (gpu, &YEOH)]) {
        let (Plan { scene, .. }, start) = plan(&quick(law), &specimen(true));
        let (rig, mut particles, mut reactions) =
            (Rig::new(&gpu, &scene, &start, 60).run(1), start.clone(), Vec::new());
        let (mut contacts, mut disagreements) = (0, 0);
        for (step, record) in rig.records.iter().enumerate() {
            let found = read_partitions(&record.partitions, &scene, step);
            for pair in found
                .iter()
                .zip(twin::partition(&scene, &particles))
                .filter(|pair| pair.0.is_some() || pair.1.is_some())
            {
                contacts += 1;
                disagreements += usize::from(pair.0.zip(pair.1).is_none_or(|(a, b)| {
                    (a.gradient - b.gradient).norm() + (a.normal - b.normal).norm() > 0.01
                }));
            }
            let choices = Choices::new(&scene, &particles, found);
            reactions.push(twin::step(&scene, &mut particles, &choices, step));
        }
        // A choice that rounding decides may fall either way.
        assert!(contacts > 500 && 100 * disagreements <= contacts, "{disagreements} of {contacts}");
        assert_close("reactions", &rig.reactions.read_image_sums().unwrap(), &reactions, 1e-3);

        let observed = rig.stepper.observe(&rig.state).unwrap().remove(0);
        let observed: Vec<f64> =
            bytemuck::cast_slice::<_, f32>(&observed).iter().map(|&x| x.into()).collect();
        let state: Vec<f64> = particles.iter().flat_map(Particle::packed).collect();
        let expected: Vec<f64> = particles.iter().flat_map(|particle| particle.observe(&scene)).collect();
        for (found, expected, width) in
            [(Array::read(&rig.state).values, state, 4 * scene.stride()), (observed, expected, 16)]
        {
            for entry in 0..width {
                let column =
                    |values: &[f64]| values[entry..].iter().step_by(width).copied().collect::<Vec<_>>();
                assert_close(&format!("entry {entry} of {width}"), &column(&found), &column(&expected), 1e-2);
            }
        }
    }
}

#[test]
fn the_checkpointed_gradient_matches_finite_differences_with_and_without_contact() {
    let cotangent = Array::from_fn([101], |[point]| (point as f64 / 30.0).cos() + 0.5);
    let [first, second] = &both_schedules();
    let plain = [first, second].into_iter().flat_map(|gpu| [(gpu, true, &[][..]), (gpu, false, &[])]);
    for (gpu, has_gap, law) in plain.chain([(first, false, &YEOH[..])]) {
        let settings =
            quick(&[&["compression.travel_mm=1.2", "compression.adjoint_damping_per_s=0"], law].concat());
        let density = specimen(has_gap);
        let tape = Tape::default();
        let variable = tape.watch(&density.upload(gpu));
        let run = compress(&settings, &variable).unwrap();
        let gradient =
            Array::read(&tape.backward(&run.response, &cotangent.upload(gpu), &[variable]).unwrap()[0]);

        // The first rollout takes the device's partitions, and the others replay its choices.
        let (base, start) = plan(&settings, &density);
        let rig = Rig::new(gpu, &base.scene, &start, base.steps()).run(settings.partition_steps);
        let choices = std::cell::RefCell::new(Vec::new());
        let forces = |density: &Array| {
            let (mut particles, mut forces, mut choices) =
                (plan(&settings, density).1, Array::from_fn([101], |_| 0.0), choices.borrow_mut());
            for step in 0..base.steps() {
                if choices.len() == step {
                    choices.push(Choices::new(
                        &base.scene,
                        &particles,
                        read_partitions(&rig.records[step].partitions, &base.scene, step),
                    ));
                }
                let reaction = twin::step(&base.scene, &mut particles, &choices[step], step);
                forces.values[base.point_of(step)] +=
                    reaction * base.force_unit_n / (2 * base.steps_per_half_interval) as f64;
            }
            forces.values[0] = 0.0;
            forces
        };
        assert_close("curve", &run.curve.force_n, &forces(&density).values, 2e-3);
        assert_eq!(choices.borrow()[base.steps() - 1].partitions.iter().flatten().count() > 10, has_gap);

        let void = density.map(|x| f64::from(x < 0.1));
        let directions =
            (0..5).map(|seed| Array::random(&density.shape, seed)).chain(has_gap.then_some(void));
        let (found, expected): (Vec<f64>, Vec<f64>) = directions
            .map(|direction| {
                let moved = |distance: f64| {
                    forces(&density.zip(&direction, |x, along| x + distance * along)).dot(&cotangent)
                };
                (gradient.dot(&direction), slope(1e-7, moved))
            })
            .unzip();
        assert_close("random directions", &found[..5], &expected[..5], 0.02);
        assert_close("void pixels", &found[5..], &expected[5..], 0.02);
        assert!(expected.iter().all(|&slope| slope != 0.0));
    }
}

#[test]
fn memory_grows_as_the_root_of_the_steps_and_steps_neither_stall_nor_allocate() {
    let buffers = ["compression.courant=0.2", "compression.courant=0.05"].map(|courant| {
        let (gpu, settings) = (gpu(), quick(&[courant]));
        let differentiate = || {
            let tape = Tape::default();
            let variable = tape.watch(&specimen(true).upload(&gpu));
            let run = compress(&settings, &variable).unwrap();
            (
                tape.backward(&run.response, &run.response.detach(), &[variable]).unwrap()[0].read().unwrap(),
                run.steps,
            )
        };
        let (first, warm) = (differentiate(), gpu.counters());
        assert!(warm.readbacks < first.1.isqrt() + 40, "{warm:?}");
        assert!(differentiate() == first, "a run repeats bit for bit");
        assert_eq!((gpu.counters().buffers, gpu.counters().pipelines), (warm.buffers, warm.pipelines));
        (warm.buffers as f64, first.1 as f64)
    });
    assert!(buffers[1].0 / buffers[0].0 <= 1.05 * (buffers[1].1 / buffers[0].1).sqrt(), "{buffers:?}");
}

#[test]
fn seeding_keeps_the_mass_of_thin_pixels() {
    let density = specimen(true);
    let plan = Plan::new(&quick(&[]), Size { rows: 9, columns: 11 }, &density.values).unwrap();
    let mass: f64 = plan.seeding.seeds.iter().map(|seed| seed.mass).sum();
    assert_close("mass", &[mass], &[density.values.iter().sum::<f64>() + 4.0 * 11.0], 1e-12);
}

#[test]
fn both_scatters_agree_on_particles_in_any_order() {
    let (Plan { scene, .. }, mut particles) =
        plan(&quick(&["compression.width_mm=20"]), &Array::from_fn([20, 44], |_| 1.0));
    let noise = Array::random(&[particles.len(), 2], 3);
    for (index, particle) in particles.iter_mut().enumerate() {
        particle.velocity = 0.1 * Vector::new(noise.at([index, 0]), noise.at([index, 1]));
    }
    // A quarter land far from their neighbours in the list, and so outside any window.
    let count = particles.len();
    (0..count / 2).step_by(4).for_each(|index| particles.swap(index, count - 1 - index * 7 % (count / 2)));
    let choices = Choices::new(&scene, &particles, vec![None; scene.columns * scene.rows(0)]);
    let fields = twin::p2g(&scene, &particles, &choices);
    let expected: Vec<f64> = fields
        .iter()
        .flatten()
        .flat_map(|field| [field.momentum.x * 4.0, field.momentum.y * 4.0, field.mass, 0.0])
        .collect();
    for gpu in both_schedules() {
        let rig = Rig::new(&gpu, &Scene { min_contact_damage: None, ..scene.clone() }, &particles, 1).run(1);
        let sums = gpu.read(&rig.records[0].sums).unwrap();
        let found: Vec<f64> =
            sums.iter().map(|bits| f64::from(bits.to_bits() as i32) / f64::from(1 << 26)).collect();
        assert_close("sums", &found, &expected, 1e-5);
    }
}

#[test]
fn the_adjoints_sums_do_not_wrap_in_a_crowded_cell() {
    // 256 particles to a cell, and the same cotangent on each.
    let settings =
        quick(&["compression.particles_per_side=4", "compression.cell_pixels=4", "compression.side_room=1"]);
    let density = Array::from_fn([12, 12], |_| 0.8);
    let (gpu, cotangent) = (gpu(), Array::from_fn([101], |_| 1.0));
    let tape = Tape::default();
    let variable = tape.watch(&density.upload(&gpu));
    let run = compress(&settings, &variable).unwrap();
    let gradient =
        Array::read(&tape.backward(&run.response, &cotangent.upload(&gpu), &[variable]).unwrap()[0]);
    let total = |distance: f64| {
        compress(&settings, &density.map(|x| x + distance).upload(&gpu)).unwrap().curve.force_n.iter().sum()
    };
    assert_close("slope", &[gradient.values.iter().sum()], &[slope(0.05, total)], 0.02);
}
