use serde_json::Value;

use crate::support::{Workspace, assert_relative, csv_column, fixture, number, numbers, rms_difference};

fn expected() -> serde_json::Map<String, Value> {
    serde_json::from_slice(&std::fs::read(fixture("expected.json")).unwrap()).unwrap()
}

fn widened(values: Vec<f32>) -> Vec<f64> {
    values.into_iter().map(f64::from).collect()
}

#[test]
fn conductivity_and_its_gradient_match_the_reference() {
    for (name, expected) in expected() {
        let work = Workspace::new(&[&format!("{name}.npy")]);
        for preconditioner in ["multigrid", "jacobi"] {
            let result = work.json(&format!("simulate thermal {name}.npy --gradient g.npy --overwrite --set thermal.preconditioner={preconditioner}"));
            assert_relative(&name, &[number(&result["k_eff"])], &[number(&expected["k_eff"])], 1e-4);
            assert_relative(
                &name,
                &[number(&result["volume_fraction"])],
                &[number(&expected["volume_fraction"])],
                1e-5,
            );
            if name == "open" || name == "tiny_grey" {
                let stored = format!("{name}_k_gradient.npy");
                assert_relative(
                    &stored,
                    &widened(work.array("g.npy")),
                    &Workspace::new(&[&stored]).array(&stored),
                    1e-3,
                );
            }
        }
    }
}

#[test]
fn a_picture_is_read_dark_as_solid_and_gives_a_picture() {
    let work = Workspace::new(&[]);
    work.draw("wall.png", 20, |x, _| x < 5);
    let (result, notes) = work.json_and_notes("simulate thermal wall.png --resize 40x10 --out run");
    assert!(notes.contains("10 rows x 40 columns") && notes.contains("solid fraction 0.2500"), "{notes}");
    assert_relative("k_eff", &[number(&result["k_eff"])], &[25.75], 1e-5);
    let picture = image::load_from_memory(&work.read("run/temperature.png")).unwrap().to_rgb8();
    let (top, bottom) = (picture.get_pixel(0, 0), picture.get_pixel(0, picture.height() - 1));
    assert!(picture.width() == 4 * picture.height() && top[0] > top[2] && bottom[2] > bottom[0]);
    assert!(work.text("run/fields.vtu").contains("temperature_k"));
}

#[test]
fn fracture_matches_the_reference_on_every_foam() {
    for (name, expected) in expected() {
        let work = Workspace::new(&[&format!("{name}.npy")]);
        let result = work.json(&format!("simulate fracture {name}.npy --out run"));
        assert_relative(&name, &[number(&result["energy_j"])], &[number(&expected["energy_j"])], 0.01);
        let forces = numbers(&result["force_n"]);
        assert_relative(
            &name,
            &[forces.iter().copied().fold(0.0, f64::max)],
            &[number(&expected["peak_force_n"])],
            0.005,
        );
        assert_relative("the CSV", &csv_column(&work.text("run/fracture.csv"), 1), &forces, 1e-6);
        assert!(
            work.text("run/fracture.svg").contains("force (N)")
                && image::load_from_memory(&work.read("run/crack.png")).is_ok()
        );
    }
}

#[test]
fn the_energy_gradient_matches_central_differences() {
    let work = Workspace::new(&["tiny_grey.npy", "tiny_grey_energy_gradient.csv"]);
    work.json("simulate fracture tiny_grey.npy --set fracture.load_steps=10 --gradient g.npy");
    let (gradient, table) = (widened(work.array("g.npy")), work.text("tiny_grey_energy_gradient.csv"));
    let at = csv_column(&table, 0).into_iter().zip(csv_column(&table, 1));
    let found: Vec<f64> = at.map(|(row, column)| gradient[(16.0 * row + column) as usize]).collect();
    assert_relative("gradient", &found, &csv_column(&table, 2), 0.02);
}

#[test]
fn compression_agrees_with_another_solver() {
    for name in ["solid", "open", "dense"] {
        let (foam, curve) = (format!("{name}.npy"), format!("{name}_compression.csv"));
        let work = Workspace::new(&[&foam, &curve]);
        let result = work.json(&format!(
            "simulate compression {foam} --set compression.width_mm=30.77 --target {curve} --out run"
        ));
        let expected = csv_column(&work.text(&curve), 1);
        let percent = 100.0 * rms_difference(&numbers(&result["force_n"])[1..], &expected[1..])
            / expected.iter().copied().fold(0.0, f64::max);
        assert!(percent <= 10.0, "{name}: {percent}");
        assert_relative("rmse_percent", &[number(&result["rmse_percent"])], &[percent], 1e-4);
        let frames =
            image::codecs::gif::GifDecoder::new(std::io::Cursor::new(work.read("run/crush.gif"))).unwrap();
        assert_eq!(image::AnimationDecoder::into_frames(frames).count(), 26);
    }
}

#[test]
fn a_small_step_against_the_full_rollouts_gradient_lowers_the_error() {
    let work = Workspace::new(&["open.npy"]);
    let save = |name: &str, density: &[f64]| work.save(name, 64, density.iter().copied());
    // Just inside [0, 1], so that pixels can move both ways.
    let density: Vec<f64> =
        work.array::<u8>("open.npy").iter().map(|&solid| 0.05 + 0.85 * f64::from(solid)).collect();
    save("before.npy", &density);
    let before =
        number(&work.json("simulate compression before.npy --target plateau --gradient g.npy")["mse_n2"]);
    let gradient = widened(work.array("g.npy"));
    let step = 0.04 / rms_difference(&gradient, &[0.0; 4096]);
    save(
        "after.npy",
        &density
            .iter()
            .zip(&gradient)
            .map(|(density, slope)| density - (step * slope).clamp(-0.04, 0.04))
            .collect::<Vec<_>>(),
    );
    let after = number(&work.json("simulate compression after.npy --target plateau")["mse_n2"]);
    assert!(after < before, "{before} to {after}");
}
