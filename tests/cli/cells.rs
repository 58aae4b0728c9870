//! Cells that repeat.

use serde_json::{Value, json};

use crate::support::{Workspace, assert_one_closed_body, assert_relative, entries, number};
use crate::train::TINY;

const SMALL: &str = "--size 32 --set sampling.steps=25";

/// How often neighbours differ across the cells' edges, over how often they do inside.
fn seam_ratio(cells: &[u8], side: usize) -> f64 {
    let mut counts = vec![0.0; side];
    for (cell, at) in cells.chunks(side * side).flat_map(|cell| (0..side * side).map(move |at| (cell, at))) {
        let (row, column) = (at / side, at % side);
        counts[column] += f64::from(cell[at] != cell[row * side + (column + 1) % side]);
        counts[row] += f64::from(cell[at] != cell[(at + side) % (side * side)]);
    }
    counts[side - 1] * (side - 1) as f64 / counts[..side - 1].iter().sum::<f64>()
}

#[test]
fn tensors_match_an_independent_solver_and_slopes_their_differences() {
    let work = Workspace::new(&["cell.npy", "cell_tensors.json", "tiny_grey.npy"]);
    let expected: Value = serde_json::from_str(&work.text("cell_tensors.json")).unwrap();
    for test in ["conductivity", "stiffness"] {
        let result = work.json(&format!("simulate {test} cell.npy --out {test}"));
        assert_relative(test, &entries(&result["tensor"]), &entries(&expected[test]), 1e-4);
        for (name, value) in expected[format!("{test}_outputs")].as_object().unwrap() {
            assert_relative(name, &[number(&result[name])], &[number(value)], 1e-4);
        }
        assert!(
            ["tiled.png".to_owned(), format!("{test}-polar.svg"), format!("{test}-cases.png")]
                .iter()
                .all(|file| work.path(test).join(file).exists())
        );
    }

    let density: Vec<f64> =
        work.array::<f32>("tiny_grey.npy").iter().map(|&density| 0.3 + 0.6 * f64::from(density)).collect();
    let direction: Vec<f64> = (0..256).map(|pixel| f64::from(pixel * 37 % 11) / 5.0 - 1.0).collect();
    for (name, distance) in [("a.npy", 0.0), ("b.npy", 0.01), ("c.npy", -0.01)] {
        work.save(
            name,
            16,
            density.iter().zip(&direction).map(|(density, along)| density + distance * along),
        );
    }
    for (test, output) in
        [("conductivity", "k_xy"), ("stiffness", "poisson_xy"), ("stiffness", "young_y_mpa")]
    {
        work.json(&format!("simulate {test} a.npy --gradient g.npy --of {output} --overwrite"));
        let found: f64 = work
            .array::<f32>("g.npy")
            .iter()
            .zip(&direction)
            .map(|(&slope, along)| f64::from(slope) * along)
            .sum();
        let [more, less] =
            ["b", "c"].map(|name| number(&work.json(&format!("simulate {test} {name}.npy"))[output]));
        assert_relative(output, &[found], &[(more - less) / 0.02], 0.01);
    }
}

#[test]
fn generated_and_sampled_cells_have_no_seam() {
    let work = Workspace::new(&[]);
    work.json("dataset --periodic --count 60 --size 32 --out cells.npy");
    work.json("dataset --count 60 --size 32 --out plain.npy");
    let result = work.json("sample --periodic --count 16 --size 32 --set sampling.steps=15 --out run");
    let sampled: Vec<u8> =
        (0..16).flat_map(|index| work.array::<u8>(&format!("run/foam-{index:03}.npy"))).collect();
    let [generated, plain, sampled] =
        [work.array("cells.npy"), work.array("plain.npy"), sampled].map(|cells| seam_ratio(&cells, 32));
    assert!(
        (0.8..1.25).contains(&generated) && (0.7..1.4).contains(&sampled) && plain > 2.0,
        "{generated}, {sampled} and {plain}"
    );
    assert!(
        result["periodic"] == true
            && result["designs"].as_array().unwrap().iter().all(|design| design["flaws"] == json!([]))
    );
}

#[test]
fn a_periodic_prior_is_trained_fine_tuned_and_remembered() {
    let work = Workspace::new(&[]);
    work.write("tiny.toml", TINY);
    let command = "train --config tiny.toml --periodic --set training.sheet_steps=0";
    let first = work.json(&format!("{command} --steps 40 --out first"));
    let [tuned, fresh] = ["--from first/model.safetensors --out tuned", "--out fresh"]
        .map(|flags| number(&work.json(&format!("{command} --steps 1 {flags}"))["held_out_loss"]));
    assert!((tuned - number(&first["held_out_loss"])).abs() < 0.2 * (fresh - tuned), "{tuned} and {fresh}");
    assert!(String::from_utf8_lossy(&work.read("tuned/model.safetensors")).contains("\"periodic\":\"true\""));
    work.fails(
        "train --from first/model.safetensors --set dataset.count=9 --out other",
        2,
        "another network",
    );
}

#[test]
fn an_auxetic_cell_keeps_its_ratio_on_the_part() {
    let work = Workspace::new(&[]);
    let result = work.json("sample --goal poisson_xy=-0.3 --goal 'young_x_mpa>=0.02' --goal 'young_y_mpa>=0.02' --seed 3 --out run");
    let (design, part) =
        (&result["designs"][0], work.json("simulate stiffness run/foam-000.npy --fidelity part"));
    assert!(
        design["met"] == true
            && design["flaws"] == json!([])
            && number(&design["morphology"]["pores"]) >= 8.0,
        "{design}"
    );
    assert_eq!(
        (&design["poisson_xy"], &design["tensors"]["stiffness"]),
        (&part["poisson_xy"], &part["tensor"])
    );
    assert!(
        (number(&part["poisson_xy"]) + 0.3).abs() + number(&part["uncertainty"]["poisson_xy"]) < 0.03,
        "{part}"
    );
    assert!(
        work.text("run/report.html").contains("tiled 3 x 3")
            && work.text("run/foam-000-stiffness-polar.svg").contains("goals")
    );
}

#[test]
fn goals_on_both_tensors_mix_and_a_whole_tensor_outlives_its_file() {
    let work = Workspace::new(&[]);
    work.write("k.txt", "36 3\n3 30\n");
    let result =
        work.json(&format!("sample --goal conductivity=k.txt --goal 'shear_xy_mpa>=0.05' {SMALL} --out run"));
    let design = &result["designs"][0];
    assert!(design["met"] == true && number(&design["shear_xy_mpa"]) >= 0.05, "{design}");
    assert_relative("tensor", &entries(&design["tensors"]["conductivity"]), &[36.0, 3.0, 3.0, 30.0], 0.02);
    std::fs::remove_file(work.path("k.txt")).unwrap();
    assert_eq!(work.json("sample --resume --out run")["designs"], result["designs"]);
}

#[test]
fn impossible_goals_are_refused_with_their_bound() {
    let work = Workspace::new(&["tiny.npy"]);
    for (name, rows) in [
        ("skew", "1 0.5\n0.1 1"),
        ("saddle", "1 2\n2 1"),
        ("stiff", "2 0 0\n0 0.1 0\n0 0 0.1"),
        ("bulky", "0.3 0.2 0\n0.2 0.3 0\n0 0 0.02"),
    ] {
        work.write(name, rows);
    }
    for (flags, cause) in [
        ("--goal conductivity=skew", "not symmetric"),
        ("--goal conductivity=saddle", "not positive definite"),
        ("--goal stiffness=saddle", "3 rows of 3"),
        ("--goal stiffness=stiff", "Voigt bound"),
        (
            "--goal stiffness=bulky --volume-fraction 0.45",
            "Hashin-Shtrikman bound: the feasible range is 0 to 0.182",
        ),
        ("--goal bulk_mpa=0.2 --volume-fraction 0.45", "Hashin-Shtrikman"),
        (
            "--goal young_x_mpa=0.6 --goal 'volume_fraction<=0.5'",
            "Voigt bound: the feasible range is 0 to 0.549",
        ),
        ("--goal young_x_mpa=-1", "Voigt bound"),
        ("--goal k_xx=40 --goal k_yy=40 --volume-fraction 0.45", "Hashin-Shtrikman"),
        ("--goal k_xx=10 --goal k_yy=10 --goal k_xy=12", "not positive definite"),
        ("--goal young_x_mpa=0.1 --goal young_y_mpa=0.1 --goal poisson_xy=-1.2", "-1.0000 to 1.0000"),
        ("--periodic --goal curve=plateau", "between plates"),
        ("--goal k_xx=30 --goal k_eff=30", "between plates"),
    ] {
        work.fails(&format!("sample {flags} --out o"), 2, cause);
    }
    work.fails("simulate stiffness tiny.npy --gradient g.npy --of k_xx", 2, "poisson_xy");
    assert!(!work.path("o").exists());
}

#[test]
fn a_tiling_is_one_closed_body_and_a_deck_ties_opposite_nodes() {
    let work = Workspace::new(&[]);
    work.json("sample --periodic --volume-fraction 0.5 --size 32 --set sampling.steps=15 --out run");
    let cell = work.json("export run/foam-000.npy --periodic --out cell.stl");
    let tiles = work.json("export run/foam-000.npy --tile 3x2 --out tiles.stl");
    assert_relative("the cell", &[number(&cell["volume_mm3"])], &[0.5 * 30.0 * 30.0 * 60.0], 1e-3);
    assert_relative(
        "the tiling",
        &[number(&tiles["volume_mm3"])],
        &[6.0 * number(&cell["volume_mm3"])],
        0.05,
    );
    assert_eq!([number(&tiles["width_mm"]), number(&tiles["height_mm"])], [90.0, 60.0]);

    assert_one_closed_body(&work.read("tiles.stl"));

    work.json("export run/foam-000.npy --periodic --out cell.inp");
    let deck = work.text("cell.inp");
    assert_eq!([deck.matches(", 1.0, ").count(), deck.matches("*STEP").count()], [2 * 65, 3]);
}
