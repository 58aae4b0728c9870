use crate::sample::{RAW, SMALL, mean};
use crate::support::{Workspace, csv_column, each, number};

const CURVE: &str = "Displacement (mm);Force (kN)\n0;0\n3;0,05\n8;0,11\n";

#[test]
fn both_kinds_of_guidance_lower_the_curve_error() {
    let work = Workspace::new(&[]);
    work.write("curve.csv", CURVE);
    work.json(&format!("sample {SMALL} --count 2 --out plain"));
    let plain = [0, 1].map(|index| number(&work.json(&format!("simulate compression plain/foam-00{index}.npy --target curve.csv"))["rmse_percent"]));
    for kind in ["shape", "adjoint"] {
        let flags = format!(
            "{SMALL} --fidelity pixel --count 2 {RAW} --set compression.guidance_gradient={kind} --out {kind}"
        );
        let errors =
            each(&work.json(&format!("sample --objective curve --target curve.csv {flags}")), "rmse_percent");
        assert!(mean(&errors) < 0.7 * mean(&plain), "{kind}: {errors:?} against {plain:?}");
    }
    assert_eq!(csv_column(&work.text("shape/foam-000-compression.csv"), 0)[100], 8.0);
    assert!(work.text("shape/foam-000-compression.svg").contains("target"));

    work.write("hard.csv", "displacement,force\n0,0\n3,5000\n");
    work.fails("sample --objective curve --target hard.csv --size 32 --out hard", 2, "solid block");
}

#[test]
fn wall_moves_alone_fit_a_curve_and_count_their_solver_calls() {
    let work = Workspace::new(&[]);
    work.write("curve.csv", CURVE);
    work.draw("grid.png", 32, |x, y| (x + 2) % 10 < 4 || (y + 2) % 10 < 3);
    let before = number(&work.json("simulate compression grid.png --target curve.csv")["rmse_percent"]);
    let flags = "--fidelity pixel --from grid.png --strength 0 --set finishing.polish_rounds=3 --set goals.curve_tolerance_percent=0";
    let result = work.json(&format!("sample --objective curve --target curve.csv {flags} --out fitted"));
    let (design, after) =
        (&result["designs"][0], work.json("simulate compression fitted/foam-000.npy --target curve.csv"));
    assert!(number(&design["rmse_percent"]) < 0.7 * before, "{design} against {before}");
    assert!((number(&design["rmse_percent"]) - number(&after["rmse_percent"])).abs() < 1e-12);
    // The start, then legs of six, four and four trials, each with its check.
    assert!((8.0..=18.0).contains(&number(&design["goals"][0]["solver_calls"])), "{design}");
    assert!(design["flaws"].as_array().unwrap().is_empty());
}

#[test]
fn a_foam_that_leaves_the_grid_is_still_delivered_and_simulated() {
    let work = Workspace::new(&[]);
    work.write("curve.csv", CURVE);
    work.draw("grid.png", 32, |x, y| x % 7 < 4 || y % 7 < 4);
    let cramped = "--target curve.csv --fidelity pixel --set compression.side_room=0";
    let result = work
        .json(&format!("sample --objective curve {cramped} --from grid.png --strength 0.21 {RAW} --out run"));
    assert!(each(&result, "failed_steps")[0] > 0.0, "guidance keeps the narrow grid, and must have left it");
    let simulated =
        number(&work.json(&format!("simulate compression run/foam-000.npy {cramped}"))["rmse_percent"]);
    assert!((each(&result, "rmse_percent")[0] - simulated).abs() < 1e-9);
}
