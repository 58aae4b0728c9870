//! Foams in three dimensions.

use serde_json::{Value, json};

use crate::support::{Workspace, assert_one_closed_body, assert_relative, entries, number};
use crate::train::TINY;

const SMALL: &str = "--size 16x16x16 --set sampling.steps=20";

/// Stripes of these periods along z, down the rows and along x, multiplied.
fn pattern(shape: [u64; 3], periods: [u64; 3]) -> impl Iterator<Item = f64> {
    let position = move |at: u64| [at / (shape[1] * shape[2]), at / shape[2] % shape[1], at % shape[2]];
    (0..shape.iter().product())
        .map(move |at| f64::from((0..3).all(|axis| position(at)[axis] % periods[axis] < 2)))
}

#[test]
fn tensors_of_an_odd_volume_match_an_independent_solver() {
    let work = Workspace::new(&["volume.npy", "volume_tensors.json"]);
    let expected: Value = serde_json::from_str(&work.text("volume_tensors.json")).unwrap();
    for test in ["conductivity", "stiffness"] {
        let result = work.json(&format!("simulate {test} volume.npy --out {test}"));
        assert_relative(test, &entries(&result["tensor"]), &entries(&expected[test]), 1e-4);
        for (name, value) in expected[format!("{test}_outputs")].as_object().unwrap() {
            assert_relative(name, &[number(&result[name])], &[number(value)], 1e-3);
        }
        assert!(
            ["foam.png", "fields.vti", &format!("{test}-yz-polar.svg")]
                .iter()
                .all(|file| work.path(test).join(file).exists())
        );
    }
}

#[test]
fn a_looser_tolerance_saves_iterations_and_costs_about_its_square() {
    let work = Workspace::new(&["volume.npy"]);
    for (test, section) in [("conductivity", "thermal"), ("stiffness", "stiffness")] {
        let [strict, loose] = [1e-5, 0.03].map(|tolerance| {
            work.json(&format!("simulate {test} volume.npy --set {section}.tolerance={tolerance}"))
        });
        assert!(number(&loose["iterations"]) < number(&strict["iterations"]), "{test}");
        assert_relative(test, &entries(&loose["tensor"]), &entries(&strict["tensor"]), 1e-3);
    }
}

#[test]
fn plates_give_the_means_of_layers_and_the_plane_s_answer_for_an_extrusion() {
    let work = Workspace::new(&["tiny.npy"]);
    for (periods, expected) in [([1, 4, 1], 2.0 / 1.01), ([4, 1, 1], 50.5), ([1, 1, 4], 50.5)] {
        work.save_shaped("layers.npy", &[8, 12, 8], pattern([8, 12, 8], periods));
        assert_relative(
            "layers",
            &[number(&work.json("simulate thermal layers.npy")["k_eff"])],
            &[expected],
            1e-4,
        );
    }
    let plane = work.array::<u8>("tiny.npy");
    let side = plane.len().isqrt() as u64;
    work.save_shaped("deep.npy", &[5, side, side], plane.repeat(5).into_iter().map(f64::from));
    let [deep, flat] = ["deep", "tiny"]
        .map(|name| work.json(&format!("simulate thermal {name}.npy --gradient d{name}.npy")));
    assert_relative("k_eff", &[number(&deep["k_eff"])], &[number(&flat["k_eff"])], 1e-4);
    let [deep, flat] = [("ddeep.npy", 5.0), ("dtiny.npy", 1.0)].map(|(name, slices)| {
        Vec::from_iter(work.array::<f32>(name)[..plane.len()].iter().map(|&slope| slices * f64::from(slope)))
    });
    assert_relative("the gradient", &deep, &flat, 1e-3);
}

#[test]
fn a_folder_of_slices_is_read_in_the_order_of_its_numbers_by_one_threshold() {
    let work = Workspace::new(&[]);
    let is_solid = |slice: u32, x: u32, y: u32| (x + 2 * y + 3 * slice) % 7 < 3 && slice != 4;
    (0..12).for_each(|slice| work.draw(&format!("scan/slice{slice}.png"), 9, |x, y| is_solid(slice, x, y)));
    work.save_shaped(
        "scan.npy",
        &[12, 9, 9],
        (0..12 * 81).map(|at| is_solid(at / 81, at % 9, at / 9 % 9).into()),
    );
    for flags in ["", "--slice 10", "--crop 6x7x8+1+2+3", "--resize 6x6x5"] {
        let [folder, array] =
            ["scan", "scan.npy"].map(|name| work.json(&format!("simulate conductivity {name} {flags}")));
        assert_eq!([&folder["tensor"], &folder["slices"]], [&array["tensor"], &array["slices"]], "{flags}");
    }
    std::fs::remove_file(work.path("scan/slice7.png")).unwrap();
    assert!(
        work.json_and_notes("export scan --out scan.vti").1.contains("slice6.png is followed by slice8.png")
    );
}

#[test]
fn what_a_volume_cannot_do_is_refused_by_name() {
    let work = Workspace::new(&["volume.npy", "tiny.npy"]);
    work.write("k.txt", "30 0\n0 20");
    for (line, cause) in [
        ("simulate fracture volume.npy", "takes no volume"),
        ("simulate fracture volume.npy", "--slice"),
        ("simulate stiffness volume.npy --resize 130x128x128", "128 x 128 x 128 voxels"),
        ("simulate stiffness volume.npy --resize 66x64x64 --fidelity part", "64 x 64 x 64"),
        ("simulate conductivity tiny.npy --gradient g.npy --of k_zz", "only a volume"),
        ("sample --goal young_z_mpa=0.1 --out o", "32x32x32"),
        ("sample --size 32x32x32 --objective energy --out o", "takes no volume"),
        ("sample --size 32x32x32 --goal conductivity=k.txt --out o", "3 rows of 3"),
        (
            "sample --size 32x32x32 --goal k_xx=25 --goal k_yy=25 --goal k_zz=25 --volume-fraction 0.3 --out o",
            "Hashin-Shtrikman",
        ),
        ("sample --size 32x32x20 --out o", "multiples of 16"),
        ("sample --size 256x256x256 --out o", "128 x 128 x 128"),
        ("dataset --size 512x32x32 --out o.npy", "256"),
        ("dataset --cells open --out o.npy", "only a volume"),
        ("export volume.npy --out o.dxf", ".stl, .3mf, .inp or .vti"),
        ("export volume.npy --depth-mm 3 --out o.stl", "cubes"),
        ("export tiny.npy --tile 2x2x2 --out o.stl", "only a volume"),
    ] {
        work.fails(line, 2, cause);
    }
    assert!(!work.path("o").exists());
}

#[test]
fn open_cells_have_one_pore_and_closed_cells_many() {
    let work = Workspace::new(&[]);
    for (flags, pores) in
        [("--cells open --periodic", 1..2), ("--cells closed --periodic", 6..40), ("--cells closed", 6..90)]
    {
        let line = format!(
            "dataset --size 32x24x28 {flags} --count 3 --set dataset.min_fraction=0.35 --overwrite --out set.npy"
        );
        let result = work.json(&line);
        assert_eq!(result["shape"], json!([3, 28, 24, 32]));
        for foam in result["foams"].as_array().unwrap() {
            let shape = &foam["morphology"];
            assert!(
                pores.contains(&shape["pores"].as_u64().unwrap()) && number(&shape["connected"]) > 0.99,
                "{flags}: {foam}"
            );
            assert!((0.35..=0.5).contains(&number(&foam["volume_fraction"])));
        }
    }
}

#[test]
fn a_prior_learns_from_the_pieces_of_a_scan() {
    let work = Workspace::new(&[]);
    work.write("tiny.toml", TINY);
    work.save_shaped("scan.npy", &[16, 12, 20], pattern([16, 12, 20], [1, 4, 1]));
    let (_, notes) =
        work.json_and_notes("train --config tiny.toml --data scan.npy --size 8x8x8 --steps 3 --out prior");
    assert!(notes.contains("12 foams of 8 slices x 8 rows x 8 columns"), "{notes}");
    let resumed = work.json("train --resume --steps 60 --out prior");
    assert!(
        number(&resumed["held_out_loss"]) < 0.25 && work.path("prior/samples-000060.png").exists(),
        "{resumed}"
    );
    assert_eq!(work.json("sample --model prior/model.safetensors --out run")["slices"], 8);
    work.fails(
        "sample --model prior/model.safetensors --size 16 --out flat",
        2,
        "was trained on foams of 8 slices",
    );
}

#[test]
fn a_volume_is_designed_resumed_and_printed() {
    let work = Workspace::new(&[]);
    let flags = format!("{SMALL} --goal k_xx=24 --goal k_zz=19 --volume-fraction 0.35 --seed 2");
    let result = work.json(&format!("sample {flags} --out run"));
    let design = &result["designs"][0];
    assert!(design["met"] == true && design["flaws"] == json!([]), "{design}");
    let finer =
        work.json("simulate conductivity run/foam-000.npy --fidelity part --set thermal.volume_refinement=5");
    for name in ["k_xx", "k_zz"] {
        let (gap, bar) =
            ((number(&finer[name]) - number(&design[name])).abs(), number(&design["uncertainty"][name]));
        assert!(gap <= bar && bar < 0.03 * number(&design[name]), "{name}: {gap} and {bar}");
    }
    let page = work.text("run/report.html");
    assert!(
        page.contains("<canvas")
            && page.contains("script-src 'sha256-")
            && !page.contains("http:")
            && !page.contains("https:")
    );

    let mut killed =
        work.start_until(&format!("sample {flags} --out again"), || work.path("again/drafts.json").exists());
    killed.kill().and_then(|()| killed.wait()).unwrap();
    work.json("sample --resume --out again");
    assert!(work.read("again/foam-000.npy") == work.read("run/foam-000.npy"));

    let cell = work.json("export run/foam-000.npy --periodic --width-mm 8 --out cell.stl");
    assert_relative(
        "the cell",
        &[number(&cell["volume_mm3"])],
        &[512.0 * number(&design["volume_fraction"])],
        1e-6,
    );
    let tiles = work.json("export run/foam-000.npy --tile 3x2x2 --width-mm 8 --out tiles.stl");
    assert_eq!(["width_mm", "height_mm", "depth_mm"].map(|key| number(&tiles[key])), [24.0, 16.0, 16.0]);
    assert_relative(
        "the tiling",
        &[number(&tiles["volume_mm3"])],
        &[12.0 * number(&cell["volume_mm3"])],
        0.03,
    );
    assert_one_closed_body(&work.read("tiles.stl"));
    work.json("export run/foam-000.npy --periodic --out cell.inp");
    assert_eq!(work.text("cell.inp").matches("*STEP").count(), 6);
}

#[test]
fn masks_a_start_and_a_thinnest_strut_hold_in_a_volume() {
    let work = Workspace::new(&[]);
    work.save_shaped("post.npy", &[16; 3], pattern([16; 3], [16, 1, 16]));
    work.json("dataset --size 16x16x16 --count 1 --set dataset.min_fraction=0.35 --out start.npy");
    let result = work.json("sample --from start.npy --keep-solid post.npy --min-wall 2 --goal k_eff=28 --set sampling.steps=20 --out run");
    assert!(result["designs"][0]["met"] == true && result["designs"][0]["flaws"] == json!([]), "{result}");
    let (foam, start) = (work.array::<u8>("run/foam-000.npy"), work.array::<u8>("start.npy"));
    assert!(foam.iter().zip(pattern([16; 3], [16, 1, 16])).all(|(&voxel, held)| f64::from(voxel) >= held));
    assert!(foam.iter().zip(&start).filter(|(now, before)| now == before).count() > 3 * 4096 / 4);
}
