//! The falling plate against its twin and against a mass on a spring, and its slopes against a real change.

use std::slice::from_ref;

use foam_wgpu::Foam;
use foam_wgpu::internals::physics::compression::part::Body;
use foam_wgpu::internals::physics::drop::{
    DropSettings, Dropped, Order, Rig, STRETCH_STEPS, Wish, drop_on, reading,
};
use foam_wgpu::internals::physics::interface::{Physics, Use};
use foam_wgpu::internals::self_check::{Case, DropInputs};
use kernels_tests::check::{assert_close, both_schedules, gpu, settings};

use crate::crush::{ELASTIC, drawn};
use crate::plasticity::HARDENING;

const WHOLE: Wish = Wish { frames: true, slopes: true, rebound: true, most_added_mass: Some(0.02) };

fn dropped(changes: &[&str], foam: &Foam, courant: f64) -> Dropped {
    let test = settings(changes).tests.drop;
    let meshes = test.pad().meshes::<Body>(from_ref(foam), test.pad().search_resolution()).unwrap();
    let order = Order { courant, ..test.order(foam.size(), Use::Trial, WHOLE) };
    drop_on::<Body>(&gpu(), order, meshes, &[test.fall().unwrap()]).unwrap().remove(0)
}

#[test]
fn the_plate_matches_its_twin_and_turns() {
    let DropInputs { body, weight } = DropInputs::of(&Case::Drop.settings(), &Case::Drop.foam()).unwrap();
    let twin = kernels_tests::drop::forces(&body, weight, DropInputs::STRETCHES * STRETCH_STEPS);
    for gpu in both_schedules() {
        let mut rig = Rig::new(&gpu, from_ref(&body), &[weight]);
        let samples =
            Vec::from_iter((0..DropInputs::STRETCHES).flat_map(|_| rig.advance().unwrap().remove(0)));
        assert_close(
            "forces",
            &Vec::from_iter(samples.iter().map(|sample| sample.force.into())),
            &twin,
            1e-3,
        );
        assert!(!samples.is_sorted_by_key(|sample| sample.travel));
    }
}

#[test]
fn a_block_is_a_spring_and_gives_back_the_falls_energy() {
    // Without a Poisson effect, the gripped ends do not stiffen it. It is 10 mm high and light beside the plate.
    let changes = [
        ELASTIC,
        "compression.shear_mpa=5",
        "compression.lame_mpa=0",
        "specimen.width_mm=6",
        "specimen.depth_mm=10",
        "material.density_kg_per_m3=100",
        "drop.mass_kg=0.05",
        "drop.height_m=0.001",
    ];
    let run = dropped(&changes, &drawn(6, 6, |_, _| true), 0.16);
    let (stiffness, weight) = (10.0 * 6.0 * 10.0 / 10.0, 0.05 * 9.80665);
    let peak_g = 1.0 + f64::sqrt(1.0 + 2.0 * stiffness * 1.0 / weight);
    assert_close("peak", &[run.pulse.peak_g()], &[peak_g], 0.02);
    assert_close("stroke", &[run.pulse.stroke_mm], &[peak_g * weight / stiffness], 0.02);
    assert_close("rebound", &[run.rebound], &[1.0], 0.02);
    let duration_s =
        (std::f64::consts::PI + 2.0 * (1.0 / (peak_g - 1.0)).asin()) * (0.05 / (1e3 * stiffness)).sqrt();
    assert_close("duration", &[*run.pulse.time_s().last().unwrap()], &[duration_s], 0.02);
    assert!(!run.bottoms_out);
}

fn ring(radius: f64) -> Foam {
    drawn(20, 20, |x, y| x.hypot(y) > radius)
}

#[test]
fn a_pad_that_yields_keeps_the_energy_and_long_steps_are_shortened_to_keep_its_mass() {
    let run =
        dropped(&[HARDENING, "specimen.faces=free", "drop.mass_kg=1", "drop.height_m=0.02"], &ring(6.0), 0.4);
    let deepest = run.film.deepest();
    let fallen_j = 9.80665 * (0.02 + 1e-3 * run.pulse.stroke_mm);
    assert_close("energy", &[deepest.elastic_j + deepest.plastic_j + deepest.kinetic_j], &[fallen_j], 0.02);
    assert!(
        run.rebound < 0.3 && run.seen.added_mass_share <= 0.02,
        "{} {}",
        run.rebound,
        run.seen.added_mass_share
    );
}

#[test]
fn the_slopes_foretell_a_smaller_pore() {
    for solid in [ELASTIC, HARDENING] {
        // They leave out the pad's own inertia, so it is light.
        let (wide, narrow, changes) = (
            ring(6.0),
            ring(5.4),
            [solid, "material.density_kg_per_m3=30", "drop.mass_kg=1", "drop.height_m=0.01"],
        );
        let runs = [&wide, &narrow].map(|foam| dropped(&changes, foam, 0.16));
        for output in DropSettings::about()
            .goals
            .iter()
            .filter(|output| ["peak_g", "stroke_mm", "hic"].contains(&output.name))
        {
            let [before, after] = runs.each_ref().map(|run| reading(output, run, None).unwrap());
            let filled = (0..400).filter(|&pixel| wide.density()[pixel] != narrow.density()[pixel]);
            let foretold: f32 = filled.map(|pixel| (before.slopes[pixel] + after.slopes[pixel]) / 2.0).sum();
            assert_close(output.name, &[foretold.into()], &[after.value - before.value], 0.35);
        }
    }
}
