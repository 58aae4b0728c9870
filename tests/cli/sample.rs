use serde_json::{Value, json};

use crate::support::{Workspace, csv_column, each, number};

pub const SMALL: &str = "--size 32 --set sampling.steps=20";
pub const RAW: &str = "--set finishing.landing_rounds=0 --set finishing.polish_rounds=0";

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn a_design_on_pixels_delivers_what_it_reports() {
    let work = Workspace::new(&[]);
    let result = work.json("sample --objective thermal --target 30 --fidelity pixel --count 2 --out designs");
    assert_eq!(serde_json::from_str::<Value>(&work.text("designs/result.json")).unwrap(), result);
    assert_eq!(
        (result["model_sha256"].as_str().unwrap().len(), &result["settings"]["thermal"]["k_solid"]),
        (64, &json!(100.0))
    );
    for (index, design) in result["designs"].as_array().unwrap().iter().enumerate() {
        assert!((number(&design["k_eff"]) - 30.0).abs() <= 0.01, "{design}");
        assert_eq!(
            (&design["met"], &design["flaws"], &design["morphology"]["connected"]),
            (&json!(true), &json!([]), &json!(1.0))
        );
        for file in ["file", "picture"].map(|key| design[key].as_str().unwrap()) {
            assert_eq!(work.json(&format!("simulate thermal designs/{file}"))["k_eff"], design["k_eff"]);
        }
        let history = csv_column(&work.text(&format!("designs/foam-00{index}-history.csv")), 2);
        assert!(
            history.len() == 45 && (history[44] - 30.0).abs() < 1.0,
            "guidance itself must get close: {history:?}"
        );
        assert!(
            work.text(&format!("designs/foam-00{index}-history.svg")).contains("Conductivity, top to bottom")
        );
    }
    work.fails("sample --out designs", 2, "not empty");
}

#[test]
fn unguided_samples_are_foams() {
    let result =
        Workspace::new(&[]).json("sample --count 16 --seed 3 --set finishing.clean_up=false --out raw");
    let statistic = |key: &str| {
        mean(
            &result["designs"]
                .as_array()
                .unwrap()
                .iter()
                .map(|design| number(&design["morphology"][key]))
                .collect::<Vec<_>>(),
        )
    };
    assert!((0.45..0.65).contains(&mean(&each(&result, "volume_fraction"))));
    assert!(
        (0.12..0.25).contains(&statistic("interface"))
            && statistic("pores") > 12.0
            && statistic("specks") < 10.0
            && statistic("connected") > 0.85
    );
}

#[test]
fn both_jacobians_steer_without_finishing() {
    let work = Workspace::new(&[]);
    for jacobian in ["identity", "network"] {
        let result = work.json(&format!("sample --objective thermal --target 55 --size 32 --count 2 {RAW} --set sampling.jacobian={jacobian} --out {jacobian}"));
        assert!(
            each(&result, "k_eff").iter().all(|k| (k - 55.0).abs() < 2.0),
            "{:?}",
            each(&result, "k_eff")
        );
    }
    assert_ne!(work.read("identity/foam-000.npy"), work.read("network/foam-000.npy"));
}

#[test]
fn guidance_raises_the_energy() {
    let work = Workspace::new(&[]);
    let reduced = format!(
        "{SMALL} --fidelity pixel --count 2 --set fracture.load_steps=10 --set fracture.guidance_load_steps=5 --set finishing.polish_rounds=0"
    );
    let guided = work.json(&format!("sample --objective energy {reduced} --out guided"));
    work.json(&format!("sample --volume-fraction 0.442 {reduced} --out plain"));
    let plain =
        [0, 1].map(|index| {
            number(
                &work.json(&format!(
                    "simulate fracture plain/foam-00{index}.npy --set fracture.load_steps=10"
                ))["energy_j"],
            )
        });
    assert!(
        mean(&each(&guided, "energy_j")) > 1.2 * mean(&plain),
        "{:?} against {plain:?}",
        each(&guided, "energy_j")
    );
    assert!(each(&guided, "volume_fraction").iter().all(|fraction| (fraction - 0.442).abs() < 0.005));
    assert!(work.text("guided/foam-000-history.csv").starts_with("step,t,energy_j,volume_fraction\n"));
}

#[test]
fn a_failed_solve_is_counted_while_sampling_and_an_error_in_the_check() {
    let work = Workspace::new(&[]);
    work.fails(
        &format!("sample --objective energy {SMALL} --set fracture.max_sweeps=1 --out check"),
        1,
        "fracture.max_sweeps",
    );
    assert!(!work.path("check/result.json").exists());

    work.write("soft.csv", "displacement,force\n0,0\n3,40\n");
    let unstable = "--set compression.guidance_courant=2 --set compression.speed_mm_per_s=1 --set compression.guidance_start_time=0.3";
    let (result, notes) = work.json_and_notes(&format!(
        "sample --objective curve --target soft.csv --fidelity pixel {SMALL} {RAW} {unstable} --out steps"
    ));
    assert!(each(&result, "failed_steps")[0] > 0.0 && notes.contains("unguided"), "{notes}");
}

#[test]
fn several_goals_are_met_together_or_said_not_to_be() {
    let work = Workspace::new(&[]);
    let result = work.json("sample --config anisotropic-conductor --size 48x32 --out both");
    assert_eq!(
        (&result["designs"][0]["met"], work.array::<u8>("both/foam-000.npy").len()),
        (&json!(true), 48 * 32)
    );
    let picture = image::load_from_memory(&work.read("both/foam-000.png")).unwrap();
    picture.rotate90().save(work.path("turned.png")).unwrap();
    assert!((number(&work.json("simulate thermal turned.png --fidelity part")["k_eff"]) - 15.0).abs() < 0.15);

    let (result, notes) = work
        .json_and_notes(&format!("sample --goal 'k_eff>=70' --volume-fraction 0.3 {SMALL} --out conflict"));
    assert!(
        result["designs"][0]["met"] == false && notes.contains("not met") && notes.contains("feasible range"),
        "{notes}"
    );
    assert!(work.path("conflict/foam-000.npy").exists());
}

#[test]
fn masks_hold_and_walls_are_thick_enough() {
    let work = Workspace::new(&[]);
    let (frame, hole) = (
        |x: u32, _| !(3..29).contains(&x),
        |x: u32, y: u32| x.abs_diff(16).pow(2) + y.abs_diff(12).pow(2) < 20,
    );
    work.draw("frame.png", 32, frame);
    work.draw("hole.png", 32, hole);
    let result = work.json("sample --objective thermal --target 42 --keep-solid frame.png --keep-void hole.png --min-wall 3 --out held");
    assert_eq!(result["designs"][0]["met"], true);
    let foam = work.array::<u8>("held/foam-000.npy");
    let is_solid = |x: u32, y: u32| foam[(32 * y + x) as usize] == 1;
    let is_full = |left: u32, top: u32| (0..9).all(|at| is_solid(left + at % 3, top + at / 3));
    for (x, y) in (0..1024).map(|at| (at % 32, at / 32)) {
        assert!(if is_solid(x, y) { !hole(x, y) } else { !frame(x, y) }, "pixel {x}, {y}");
        let opened = (x.saturating_sub(2)..=x.min(29))
            .any(|left| (y.saturating_sub(2)..=y.min(29)).any(|top| is_full(left, top)));
        assert_eq!(opened, is_solid(x, y), "pixel {x}, {y}");
    }
    work.fails("sample --keep-solid frame.png --keep-void frame.png --out clash", 2, "overlap");
    work.fails("sample --keep-solid frame.png --size 64 --out clash", 2, "32 rows");
}

#[test]
fn a_redesign_stays_nearer_its_start_at_a_lower_strength() {
    let work = Workspace::new(&["open.npy"]);
    let changed = [0.2, 0.9].map(|strength| {
        let result = work.json(&format!(
            "sample --from open.npy --strength {strength} --objective thermal --target 24 --out {strength}"
        ));
        assert_eq!(result["designs"][0]["met"], true);
        work.array::<u8>("open.npy")
            .iter()
            .zip(work.array::<u8>(&format!("{strength}/foam-000.npy")))
            .filter(|(a, b)| *a != b)
            .count()
    });
    assert!(changed[0] < 600 && changed[1] > 1200, "{changed:?}");
}

#[test]
fn killed_sharded_and_single_runs_give_the_foams_of_a_plain_one() {
    let work = Workspace::new(&[]);
    let command = "sample --objective thermal --target 25 --size 32 --seed 5";
    let plain = work.json(&format!("{command} --count 3 --out plain"));

    let mut child = work.start_until(&format!("{command} --count 3 --out killed"), || {
        work.path("killed/drafts.json").exists()
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(!work.path("killed/foam-002.json").exists(), "the kill came too late to test anything");
    work.write("killed/.foam-wgpu-partial-x", "half");
    work.fails(
        "sample --objective thermal --target 26 --size 32 --seed 5 --resume --out killed",
        2,
        "cannot resume",
    );
    assert_eq!(work.json("sample --resume --out killed")["designs"], plain["designs"]);
    assert!(!work.path("killed/.foam-wgpu-partial-x").exists());
    assert_eq!(work.read("killed/foam-001-history.csv"), work.read("plain/foam-001-history.csv"));

    (1..=2).for_each(|shard| {
        drop(work.json(&format!("{command} --count 3 --shard {shard}/2 --out shard{shard}")))
    });
    assert_eq!(work.json("report shard1 shard2 --out merged")["designs"], plain["designs"]);
    let again = plain["command"].as_str().unwrap().strip_prefix("foam-wgpu ").unwrap();
    work.json(&format!("{again} --only 2 --out single"));
    for (folder, index) in [("killed", 0), ("killed", 2), ("merged", 0), ("merged", 1), ("single", 2)] {
        assert_eq!(
            work.read(&format!("{folder}/foam-00{index}.npy")),
            work.read(&format!("plain/foam-00{index}.npy")),
            "{folder} {index}"
        );
    }

    work.json(&format!("sample {SMALL} --overwrite --out shard2"));
    assert!(!work.path("shard2/foam-002.npy").exists());
    work.fails("report shard1 shard2 --out mixed", 2, "not shards of one run");
}

#[test]
fn the_report_is_ranked_self_contained_and_keeps_text_as_text() {
    let work = Workspace::new(&[]);
    work.write("a&b'.toml", "[goals]\nk_eff = 'max'\nvolume_fraction = 0.5\n");
    let result = work.json(&format!("sample --config \"a&b'.toml\" {SMALL} --count 3 --out run"));
    let page = work.text("run/report.html");
    assert!(
        page.contains("a&amp;b")
            && !page.contains("a&b")
            && !page.contains("http:")
            && !page.contains("https:")
    );
    assert_eq!(page.matches("src=\"").count(), page.matches("src=\"data:").count());
    let conductivities = each(&result, "k_eff");
    let best = (0..3).max_by(|&a, &b| conductivities[a].total_cmp(&conductivities[b])).unwrap();
    assert!(page.contains(&format!("1. foam-00{best}.npy")) && page.contains("95% interval"));

    work.write(
        "run/result.json",
        work.text("run/result.json").replace("foam-wgpu sample", "<script>alert(1)</script>"),
    );
    work.json("report run --out again");
    assert!(!work.text("again/report.html").contains("<script"));
    work.write("run/result.json", work.text("run/result.json").replace("foam-000.png", "../outside.png"));
    work.fails("report run --out escape", 2, "not a design's file");
}

#[test]
fn a_gpus_batches_give_the_foams_of_single_designs() {
    let work = Workspace::new(&[]);
    let command = "sample --objective thermal --target 25 --size 16 --set sampling.steps=10 --set device.schedule=hardware";
    let batch = work.json(&format!("{command} --count 3 --out batch"));
    let single = work.json(&format!("{command} --only 1 --out single"));
    assert!(batch["designs"][1] == single["designs"][0] && batch["designs"][1]["met"] == true);
    assert_eq!(work.read("batch/foam-001-history.csv"), work.read("single/foam-001-history.csv"));
}

#[test]
fn a_run_stored_without_the_newer_keys_resumes() {
    let work = Workspace::new(&[]);
    work.json(&format!("sample --volume-fraction 0.5 {SMALL} --out run"));
    for (file, table, key) in
        [("order", "/settings/sampling", "cooling"), ("foam-000", "/goals/0", "solver_calls")]
    {
        let mut stored: Value = serde_json::from_str(&work.text(&format!("run/{file}.json"))).unwrap();
        stored.pointer_mut(table).unwrap().as_object_mut().unwrap().remove(key).unwrap();
        work.write(&format!("run/{file}.json"), stored.to_string());
    }
    assert_eq!(each(&work.json("sample --resume --count 2 --out run"), "volume_fraction"), [0.5; 2]);
}
