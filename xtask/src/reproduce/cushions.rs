//! Pads that absorb the most under a force limit, and the tutorial's own.

use anyhow::Result;

use super::designs::{row_with_shape, table_with_shape, with_bars};
use super::lab::{Lab, Series, Task};
use super::table::listed;
use crate::machine::root;

const DESIGNS: usize = 1;
const TRAVEL_M: f64 = 0.015;

struct Case {
    name: &'static str,
    limit_n: f64,
    flags: &'static str,
}

const CASES: [Case; 4] = [
    Case { name: "light", limit_n: 35.0, flags: "" },
    Case { name: "middle", limit_n: 60.0, flags: "" },
    Case { name: "walled", limit_n: 60.0, flags: "--min-wall-mm 0.9" },
    Case { name: "firm", limit_n: 100.0, flags: "" },
];

pub fn cushions(lab: &Lab) -> Result<String> {
    let series = CASES.map(|Case { name, limit_n, flags }| {
        Series::new(
            &format!("cushion-{name}"),
            &format!("--goal absorbed_j=max --goal peak_force_n<={limit_n} {flags}"),
            DESIGNS,
        )
    });
    let mut table = table_with_shape(&[
        "Limit (N)",
        "Peak (N)",
        "Judged peak",
        "Share of the ideal (%)",
        "Judged share",
        "Thinnest wall (mm)",
    ]);
    for ((Case { limit_n, flags, .. }, designs), series) in
        CASES.into_iter().zip(lab.sample(series.clone())?).zip(series)
    {
        let (mut peaks, mut shares) = (Vec::new(), Vec::new());
        for points in lab.judged(&series, "compression")? {
            let forces = Vec::from_iter(points.into_iter().skip(1).step_by(2));
            let mean =
                forces.windows(2).map(|pair| pair[0] + pair[1]).sum::<f64>() / (2 * forces.len() - 2) as f64;
            peaks.push(forces.into_iter().fold(0.0, f64::max));
            shares.push(100.0 * mean / limit_n);
        }
        let cells = [
            if flags.is_empty() { limit_n.to_string() } else { format!("{limit_n}, with `{flags}`") },
            with_bars(&designs, "peak_force_n", 1.0, 1)?,
            listed(&peaks, 1),
            with_bars(&designs, "absorbed_j", 100.0 / (limit_n * TRAVEL_M), 0)?,
            listed(&shares, 0),
            listed(&designs.column("/thinnest_wall_mm")?, 2),
        ];
        table += &row_with_shape(&cells.each_ref().map(String::as_str), &designs)?;
    }
    lab.figure("cushions")?;
    Ok(table)
}

/// Runs the commands on the tutorial's page, and redraws its pictures.
pub fn tutorial(lab: &Lab) -> Result<()> {
    let page = std::fs::read_to_string("docs/tutorial.md")?.replace("\\\n", "").replace('"', "");
    std::fs::create_dir_all(lab.path("data/examples"))?;
    std::fs::copy("data/examples/rubber.csv", lab.path("data/examples/rubber.csv"))?;
    for (step, command) in page.lines().filter_map(|line| line.strip_prefix("foam-wgpu ")).enumerate() {
        lab.results(&[Task {
            name: format!("tutorial-{step}"),
            arguments: format!("{command} --overwrite"),
        }])?;
    }
    std::fs::copy(lab.path("rubber-fit.svg"), root().join("docs/images/fit.svg"))?;
    lab.figure("tutorial")
}

/// An outline and a grading.
pub fn shapes(lab: &Lab) -> Result<()> {
    let example = |name: &str| std::fs::copy(root().join("data/examples").join(name), lab.path(name));
    example("waisted.svg")?;
    example("ramp.png")?;
    lab.sample([
        Series::new("shape-inside", "--inside waisted.svg --size 128 --goal k_eff=30", 1),
        Series::new("shape-graded", "--fraction-map ramp.png --size 128x64", 1),
    ])?;
    lab.figure("shapes")
}
