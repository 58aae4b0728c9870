//! Periodic cells, designed to their tensors.

use anyhow::Result;

use super::designs::{row_with_shape, table_with_shape, with_bars};
use super::lab::{Lab, Series, Task};

const DESIGNS: usize = 4;
const AUXETIC: &str = "--goal poisson_xy=-0.3 --goal young_x_mpa>=0.02 --goal young_y_mpa>=0.02";

struct Case {
    name: &'static str,
    flags: &'static str,
    /// The outputs that the table shows, each with what was asked of it.
    shown: &'static [(&'static str, &'static str)],
    digits: usize,
}

const CASES: [Case; 5] = [
    Case {
        name: "auxetic",
        flags: AUXETIC,
        shown: &[("poisson_xy", "= -0.3"), ("young_x_mpa", ">= 0.02"), ("young_y_mpa", ">= 0.02")],
        digits: 3,
    },
    Case {
        name: "young",
        flags: "--goal young_x_mpa=0.2 --goal young_y_mpa=0.08 --volume-fraction 0.45",
        shown: &[("young_x_mpa", "= 0.2, at a fraction of 0.45"), ("young_y_mpa", "= 0.08")],
        digits: 4,
    },
    Case {
        name: "tensor",
        flags: "--goal stiffness=other.json",
        shown: &[("stiffness", "of a Voronoi cell: relative error")],
        digits: 3,
    },
    Case {
        name: "bulk",
        flags: "--goal bulk_mpa=max --volume-fraction 0.45",
        shown: &[("bulk_mpa", "max, at a fraction of 0.45")],
        digits: 3,
    },
    Case {
        name: "skew",
        flags: "--goal k_xx=30 --goal k_yy=20 --goal k_xy=5",
        shown: &[("k_xx", "= 30"), ("k_yy", "= 20"), ("k_xy", "= 5")],
        digits: 2,
    },
];

pub fn cells(lab: &Lab) -> Result<String> {
    let voronoi = "dataset --periodic --count 1 --seed 1 --set dataset.min_fraction=0.5 --set dataset.max_fraction=0.5 --overwrite --out other.npy";
    for (name, arguments) in [("other-cell", voronoi), ("other", "simulate stiffness other.npy")] {
        lab.results(&[Task { name: name.into(), arguments: arguments.into() }])?;
    }
    let designs =
        lab.sample(CASES.map(|case| Series::new(&format!("cell-{}", case.name), case.flags, DESIGNS)))?;
    let mut table = table_with_shape(&["Goal", "Each part"]);
    for (Case { shown, digits, .. }, designs) in CASES.iter().zip(&designs) {
        for (at, (name, goal)) in shown.iter().enumerate() {
            let [goal, values] = [format!("`{name}` {goal}"), with_bars(designs, name, 1.0, *digits)?];
            table += &if at == 0 {
                row_with_shape(&[&goal, &values], designs)?
            } else {
                format!("| and {goal} | {values} | | | |\n")
            };
        }
    }
    lab.figure("cells")?;
    lab.figure("auxetic")?;
    Ok(table)
}
