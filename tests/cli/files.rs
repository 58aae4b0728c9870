//! Records and scans as laboratories save them.

use std::io::Write;

use foam_wgpu::{Config, CurveOptions, Event, Runner, Size};
use serde_json::Value;

use crate::support::{Workspace, assert_relative, fixture, number};

fn cases(kind: &str) -> serde_json::Map<String, Value> {
    let expected: Value =
        serde_json::from_slice(&std::fs::read(fixture("files/expected.json")).unwrap()).unwrap();
    expected[kind].as_object().unwrap().clone()
}

#[test]
fn every_record_gives_the_clean_curve() {
    let read = |name: &str| {
        let mut notes = String::new();
        let mut runner = Runner::default().watch(|event| {
            if let Event::Note(line) = event {
                notes += line;
            }
            std::ops::ControlFlow::Continue(())
        });
        let target = runner.read_target(
            fixture("files").join(name),
            &CurveOptions::default(),
            &Config::default(),
            Size::square(64),
        );
        drop(runner);
        (target.unwrap().curve().clone(), notes)
    };
    let (clean, _) = read("clean.csv");
    assert_eq!((clean.displacement_mm[100], clean.force_n[100]), (12.0, 89.9698));
    for (name, case) in cases("curves") {
        let (curve, notes) = read(&name);
        assert_relative(&name, &curve.displacement_mm, &clean.displacement_mm, 1e-9);
        assert_relative(&name, &curve.force_n, &clean.force_n, 1e-5);
        assert!(
            notes.contains(case["says"].as_str().unwrap_or("12 mm")) && !notes.contains("warning"),
            "{notes}"
        );
    }
}

#[test]
fn every_scan_gives_the_clean_foam_or_a_warning() {
    let work = Workspace::new(&[
        "files/clean.npy",
        "files/labels.png",
        "files/bright-solid.png",
        "files/info-bar.png",
    ]);
    let clean = work.json("simulate thermal files/clean.npy")["k_eff"].clone();
    for (name, case) in cases("foams") {
        work.write(&name, std::fs::read(fixture("files").join(&name)).unwrap());
        let flags: Vec<&str> =
            case["flags"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
        let (result, notes) = work.json_and_notes(&format!("simulate thermal {name} {}", flags.join(" ")));
        match case["says"].as_str() {
            Some(word) => assert!(
                notes
                    .lines()
                    .any(|line| line.starts_with("warning") && line.replace(&name, "").contains(word)),
                "{notes}"
            ),
            None => assert!(result["k_eff"] == clean && !notes.contains("warning"), "{name}\n{notes}"),
        }
    }
    let (inverted, notes) = work.json_and_notes("simulate thermal files/bright-solid.png --invert");
    assert!(inverted["k_eff"] == clean && !notes.contains("warning"));
    let fraction = |labels: &str| {
        number(&work.json(&format!("simulate thermal files/labels.png {labels}"))["volume_fraction"])
    };
    assert_eq!(fraction("--solid-labels 1") + fraction("--solid-labels 2"), fraction(""));
    work.fails("simulate thermal files/labels.png --solid-labels 3", 2, "its labels are 0, 1, 2");
    assert!(work.json_and_notes("simulate thermal files/info-bar.png").1.contains("--crop 64x64+0+0"));
    work.fails("simulate thermal files/info-bar.png --crop 64x64+0+9", 2, "72 high");
}

#[test]
fn a_chosen_cycle_is_named_and_plotted_beside_its_record() {
    let work = Workspace::new(&["files/cycles.csv", "files/workbook.xlsx", "tiny.npy"]);
    let (result, notes) =
        work.json_and_notes("simulate compression tiny.npy --target files/cycles.csv --cycle 2 --out run");
    assert!(notes.contains("cycle 2 of 2") && number(&result["target_force_n"][100]) == 71.9759, "{notes}");
    assert!(work.text("run/target.svg").contains("record"));
    work.fails("simulate compression tiny.npy --target files/cycles.csv --cycle 3", 2, "2 cycles");
    work.fails(
        "simulate compression tiny.npy --target files/workbook.xlsx --sheet Other",
        2,
        "only [\"Sheet\"]",
    );
}

#[test]
fn archives_that_unpack_past_the_limit_are_refused_even_if_they_hide_it() {
    let work = Workspace::new(&["tiny.npy"]);
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(&[b' '; 1 << 20]).unwrap();
    let bytes = zip.finish().unwrap().into_inner();
    let stating = |size: u32| {
        let (mut bytes, directory) =
            (bytes.clone(), bytes.windows(4).rposition(|word| word == b"PK\x01\x02").unwrap());
        bytes[directory + 24..directory + 28].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    work.write("large.zip", stating(2 << 30));
    work.write("lying.zip", stating(100));
    work.fails("simulate thermal large.zip", 2, "limit of 1024 MiB");
    work.fails("simulate compression tiny.npy --target large.zip", 2, "limit of 128 MiB");
    work.fails("simulate compression tiny.npy --target lying.zip", 2, "damaged");
}
