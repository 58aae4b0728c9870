//! The numbers of the part that is printed.

use std::ops::ControlFlow;

use foam_wgpu::{Campaign, Config, ErrorKind, Event, Runner, Selection, Size};
use serde_json::{Value, json};

use crate::support::{Workspace, csv_column, each, number, numbers, rms_difference};

#[test]
fn the_headline_command_reports_its_parts_and_keeps_them_foams() {
    let work = Workspace::new(&[]);
    let result = work.json("sample --objective thermal --target 30 --count 2 --seed 11 --out designs");
    for design in result["designs"].as_array().unwrap() {
        let file = design["file"].as_str().unwrap();
        let [part, pixel] = ["part", "pixel"]
            .map(|fidelity| work.json(&format!("simulate thermal designs/{file} --fidelity {fidelity}")));
        assert_eq!((&design["k_eff"], &design["uncertainty"]), (&part["k_eff"], &part["uncertainty"]));
        assert_eq!(
            (&design["pixel"]["k_eff"], &design["fidelity"], &design["met"]),
            (&pixel["k_eff"], &json!("part"), &json!(true))
        );
        assert!(
            (number(&design["k_eff"]) - 30.0).abs() + number(&design["uncertainty"]["k_eff"]) < 0.15,
            "{design}"
        );
        let shape = |key: &str| number(&design["morphology"][key]);
        assert!(
            shape("convexity") >= 0.92 && shape("roughness") <= 0.05 && shape("pores") >= 8.0,
            "{design}"
        );
        assert!(pixel.as_object().unwrap().keys().all(|key| part.get(key).is_some()));
    }
    assert!(work.text("designs/report.html").contains(" ± "));
}

#[test]
fn a_parts_conductivity_and_curve_agree_with_an_independent_solver() {
    let work = Workspace::new(&["open.npy", "open_part_bounds.txt", "open_part_compression.csv"]);
    let bounds: Vec<f64> =
        work.text("open_part_bounds.txt").split_whitespace().map(|word| word.parse().unwrap()).collect();
    let heat = work.json("simulate thermal open.npy --fidelity part --out heat");
    assert!((bounds[0]..bounds[1]).contains(&number(&heat["k_eff"])), "{heat}");

    let crushed = work.json(
        "simulate compression open.npy --fidelity part --set compression.search_element_pixels=4 --out crush",
    );
    let expected = csv_column(&work.text("open_part_compression.csv"), 1);
    let share = rms_difference(&numbers(&crushed["force_n"]), &expected)
        / expected.iter().copied().fold(0.0, f64::max);
    assert!(share < 0.025 && number(&crushed["uncertainty"]["force_n"]) > 0.0, "{share}");
    assert!(
        work.text("crush/compression.svg").contains("uncertainty")
            && work.path("crush/compression-band.csv").exists()
    );
}

#[test]
fn a_parts_fracture_is_that_of_its_finer_raster() {
    let work = Workspace::new(&[]);
    // Straight walls, which smoothing leaves where they are.
    work.draw("bars.png", 8, |x, _| x % 4 < 2);
    work.draw("fine.png", 24, |x, _| x % 12 < 6);
    let [part, fine] = ["bars.png --fidelity part", "fine.png"].map(|foam| {
        work.json(&format!(
            "simulate fracture {foam} --set fracture.load_steps=10 --set fracture.tolerance=1e-4"
        ))
    });
    assert_eq!(part["energy_j"], fine["energy_j"]);
    assert!((1e-9..0.2 * number(&part["energy_j"])).contains(&number(&part["uncertainty"]["energy_j"])));
}

#[test]
fn a_search_that_is_stopped_at_every_trial_ends_on_the_same_foam() {
    let work = Workspace::new(&[]);
    work.write("curve.csv", "displacement,force\n0,0\n3,50\n6,80\n");
    let mut config = Config::default();
    let quick = [
        "part_element_pixels=3",
        "search_element_pixels=4",
        "guidance_element_pixels=4",
        "part_crossings=30",
        "guidance_crossings=20",
    ];
    quick.iter().for_each(|change| config.set(&format!("compression.{change}")).unwrap());
    let curve = format!("goals.curve={}", work.path("curve.csv").display());
    for change in
        [&curve, "sampling.steps=10", "finishing.polish_rounds=1", "goals.curve_tolerance_percent=0.1"]
    {
        config.set(change).unwrap();
    }
    let mut campaign = Campaign::new(config);
    campaign.size = Some(Size::square(32));
    let whole = Runner::default().sample(&campaign, work.path("whole")).unwrap();
    assert!(whole.designs[0].flipped_pixels > 0);

    let stopping = |mut allowed: usize| {
        Runner::default().watch(move |event| match event {
            Event::Progress { detail, .. } if detail.starts_with("finishing design") => {
                allowed = allowed.saturating_sub(1);
                if allowed == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }
            _ => ControlFlow::Continue(()),
        })
    };
    // A resumed search first repeats the solve that it stood on.
    let (mut outcome, mut stops) = (stopping(1).sample(&campaign, work.path("parts")), 0);
    while let Err(error) = outcome {
        assert!(error.kind() == ErrorKind::Interrupted && stops < 30, "{error}");
        (outcome, stops) = (stopping(2).resume(work.path("parts"), Selection::default()), stops + 1);
    }
    assert!(stops >= 4, "{stops}");
    for file in ["foam-000.npy", "foam-000.json"] {
        assert!(work.read(&format!("parts/{file}")) == work.read(&format!("whole/{file}")), "{file}");
    }
}

#[test]
fn a_design_that_cannot_be_solved_is_recorded_and_the_others_are_kept() {
    let work = Workspace::new(&[]);
    let flags = "--size 16 --goal k_eff=max --set finishing.polish_rounds=0 --set finishing.landing_rounds=0 --set sampling.steps=10 --count 6";
    // Some limit on the solver's steps lets the easier foams through.
    let partial = (4..40).find_map(|limit| {
        let line = format!("sample {flags} --set sampling.strength=0 --set thermal.max_iterations={limit} --out run{limit} --json");
        let result: Value = serde_json::from_slice(&work.run(&line).stdout).ok()?;
        Some((format!("run{limit}"), result))
    });
    let (folder, result) = partial.unwrap();
    let failed = result["failed"].as_array().unwrap();
    assert!(!failed.is_empty() && failed.len() + each(&result, "index").len() == 6);
    assert!(failed[0]["error"].as_str().unwrap().contains("thermal.max_iterations"));
    assert!(work.path(&format!("{folder}/{}", failed[0]["file"].as_str().unwrap())).exists());
    assert_eq!(work.json(&format!("sample --resume --out {folder}"))["failed"], result["failed"]);
}

#[test]
fn the_paper_preset_is_the_papers_recipe() {
    let settings = Workspace::new(&[]).json("config --config paper")["settings"].clone();
    assert_eq!(
        [
            &settings["sampling"]["jacobian"],
            &settings["sampling"]["binary_estimates"],
            &settings["finishing"]["fidelity"]
        ],
        [&json!("network"), &json!(false), &json!("pixel")]
    );
}
