//! The design studies, each as a Markdown table that lists every design. The two baselines get as
//! many solver calls for a design as the defaults took on average.

use anyhow::Result;
use serde_json::Value;

use super::lab::{Lab, Rows, Series, Task};
use super::table::{header, listed, lowest, mean, median, rms_from, row};
use crate::product::number;

const DESIGNS: usize = 5;
/// A baseline design in fracture or compression costs minutes, so there are fewer.
const COSTLY_BASELINES: usize = 2;
/// Every call of the plain recipe also runs the compression backward.
const PLAIN_CURVES: usize = 1;

const OURS: &str = "foam-wgpu";
const PLAIN: &str = "Plain recipe";
const VORONOI: &str = "Best Voronoi";

struct Curve {
    name: &'static str,
    /// The paper's errors, in percent of the peak.
    best: &'static str,
    median: &'static str,
}

const CURVES: [Curve; 4] = [
    Curve { name: "hyperelastic", best: "1.1", median: "3.1" },
    Curve { name: "linear", best: "3.3", median: "4.1" },
    Curve { name: "plateau", best: "3.5", median: "4.8" },
    Curve { name: "buckling", best: "4.1", median: "4.2" },
];

/// For one design, of the first goal.
fn calls(designs: &Rows) -> Result<usize> {
    Ok(mean(&designs.column("/goals/0/solver_calls")?).round() as usize)
}

/// The paper's recipe guides nine tenths of its steps, and then the foam is checked.
fn plain_recipe(ours: &Series, calls: usize, count: usize) -> Series {
    let steps = ((calls - 1) as f64 / 0.9).round();
    let flags = format!("{} --config paper --set sampling.steps={steps}", ours.flags);
    Series::new(&format!("plain-{}", ours.name), &flags, count)
}

/// Of each group of foams, the one of the lowest cost.
fn best_of(foams: &Rows, group: usize, count: usize, cost: impl Fn(&Value) -> Result<f64>) -> Result<Rows> {
    let best = |group: &[Value]| {
        let costs = group.iter().map(&cost).collect::<Result<Vec<_>>>()?;
        Ok(group[costs.iter().position(|&cost| cost == lowest(&costs)).unwrap_or(0)].clone())
    };
    Ok(Rows(foams.0.chunks(group).take(count).map(best).collect::<Result<_>>()?))
}

fn millijoules(rows: &Rows) -> Result<Vec<f64>> {
    Ok(rows.column("/energy_j")?.into_iter().map(|joules| 1e3 * joules).collect())
}

fn conductors(target: f64) -> Series {
    Series::new(&format!("thermal-{target}"), &format!("--objective thermal --target {target}"), DESIGNS)
}

fn absorbers() -> Series {
    Series::new("energy", "--objective energy", DESIGNS)
}

fn cushions(target: &str) -> Series {
    Series::new(&format!("curve-{target}"), &format!("--objective curve --target {target}"), DESIGNS)
}

pub fn thermal(lab: &Lab) -> Result<String> {
    let mut table = header(&["Target", "Method", "Solver calls", "k_eff of each design", "RMS error"]);
    for target in [10.0, 30.0, 60.0] {
        let [ours] = lab.sample([conductors(target)])?;
        let budget = calls(&ours)?;
        let [plain] = lab.sample([plain_recipe(&conductors(target), budget, DESIGNS)])?;
        let pool = lab.voronoi("thermal", DESIGNS * budget, "")?;
        let voronoi = best_of(&pool, budget, DESIGNS, |foam| Ok((number(&foam["k_eff"])? - target).abs()))?;
        for (method, calls, foams) in
            [(OURS, budget, ours), (PLAIN, calls(&plain)?, plain), (VORONOI, budget, voronoi)]
        {
            let values = foams.column("/k_eff")?;
            let error = listed(&[rms_from(target, &values)], 4);
            table += &row(&[&target.to_string(), method, &calls.to_string(), &listed(&values, 3), &error]);
        }
    }
    lab.figure("thermal")?;
    Ok(table)
}

pub fn energy(lab: &Lab) -> Result<String> {
    let [ours] = lab.sample([absorbers()])?;
    let budget = calls(&ours)?;
    let [plain] = lab.sample([plain_recipe(&absorbers(), budget, COSTLY_BASELINES)])?;
    let fraction = "--set dataset.min_fraction=0.442 --set dataset.max_fraction=0.442";
    let pool = lab.voronoi("fracture", COSTLY_BASELINES * budget, fraction)?;
    let voronoi = best_of(&pool, budget, COSTLY_BASELINES, |foam| Ok(-number(&foam["energy_j"])?))?;
    let mut table =
        header(&["Method", "Solver calls", "Energy of each design (mJ)", "Mean", "Solid fractions", "Pores"]);
    for (method, calls, foams) in
        [(OURS, budget, ours), (PLAIN, calls(&plain)?, plain), (VORONOI, budget, voronoi)]
    {
        let energies = millijoules(&foams)?;
        table += &row(&[
            method,
            &calls.to_string(),
            &listed(&energies, 2),
            &listed(&[mean(&energies)], 2),
            &listed(&foams.column("/volume_fraction")?, 3),
            &listed(&foams.column("/morphology/pores")?, 0),
        ]);
    }
    lab.figure("energy")?;
    Ok(table)
}

fn forces(result: &Value, key: &str) -> Result<Vec<f64>> {
    Rows::of(&result[key])?.0.iter().map(number).collect()
}

pub fn curve(lab: &Lab) -> Result<String> {
    let ours = lab.sample(CURVES.map(|curve| cushions(curve.name)))?;
    let budgets = ours.iter().map(calls).collect::<Result<Vec<_>>>()?;
    let pool = lab.voronoi("compression", COSTLY_BASELINES * budgets.iter().max().unwrap_or(&0), "")?;
    let plain = lab.sample::<4>(std::array::from_fn(|at| {
        plain_recipe(&cushions(CURVES[at].name), budgets[at], PLAIN_CURVES)
    }))?;
    // Simulating any foam against a target also prints that target.
    let targets = lab.results(&CURVES.map(|Curve { name, .. }| Task {
        name: format!("target-{name}"),
        arguments: format!("simulate compression voronoi-compression.npy --slice 0 --target {name}"),
    }))?;

    let mut table = header(&["Target", "Method", "Solver calls", "Each design", "Best", "Median"]);
    for (at, Curve { name, best, median: papers_median }) in CURVES.into_iter().enumerate() {
        let wanted = forces(&targets.0[at], "target_force_n")?;
        let error = |foam: &Value| {
            let misses: Vec<f64> =
                forces(foam, "force_n")?.iter().zip(&wanted).map(|(found, wanted)| found - wanted).collect();
            Ok(100.0 * rms_from(0.0, &misses[1..]) / wanted.iter().copied().fold(0.0, f64::max))
        };
        let voronoi = best_of(&pool, budgets[at], COSTLY_BASELINES, error)?
            .0
            .iter()
            .map(error)
            .collect::<Result<_>>()?;
        table += &row(&[name, "The paper", "45", "", best, papers_median]);
        for (method, calls, errors) in [
            (OURS, budgets[at], ours[at].column("/rmse_percent")?),
            (PLAIN, calls(&plain[at])?, plain[at].column("/rmse_percent")?),
            (VORONOI, budgets[at], voronoi),
        ] {
            let [best, median] = [lowest(&errors), median(&errors)].map(|error| listed(&[error], 2));
            table += &row(&["", method, &calls.to_string(), &listed(&errors, 2), &best, &median]);
        }
    }
    lab.figure("curve")?;
    Ok(table)
}

pub fn combined(lab: &Lab) -> Result<String> {
    let [absorbers, _, conductors] = lab.sample([
        Series::new("insulating", "--config insulating-absorber", COSTLY_BASELINES),
        Series::new("constrained", "--config insulating-absorber --set goals.energy_j=", COSTLY_BASELINES),
        Series::new("anisotropic", "--config anisotropic-conductor", DESIGNS),
    ])?;
    let pull = |index| Task {
        name: format!("constrained-{index}-fracture"),
        arguments: format!("simulate fracture constrained-{index}/foam-{index:03}.npy"),
    };
    let constrained = lab.results(&(0..COSTLY_BASELINES).map(pull).collect::<Vec<_>>())?;
    let line = |name: &str, values: Vec<f64>, digits| {
        row(&[name, &listed(&values, digits), &listed(&[mean(&values)], digits)])
    };
    Ok(header(&["", "Each design", "Mean"])
        + &line("`anisotropic-conductor`: k_eff = 30", conductors.column("/k_eff")?, 2)
        + &line("k_eff_horizontal = 15", conductors.column("/k_eff_horizontal")?, 2)
        + &line("fraction = 0.5", conductors.column("/volume_fraction")?, 4)
        + &line("`insulating-absorber`: energy (mJ)", millijoules(&absorbers)?, 2)
        + &line("k_eff <= 22", absorbers.column("/k_eff")?, 2)
        + &line("fraction = 0.442", absorbers.column("/volume_fraction")?, 4)
        + &line("energy of the same seeds with only the constraints (mJ)", millijoules(&constrained)?, 2))
}

/// The first design of each task.
pub fn cover(lab: &Lab) -> Result<()> {
    lab.sample(
        [conductors(30.0), absorbers(), cushions("plateau")].map(|series| Series { count: 1, ..series }),
    )?;
    lab.figure("designs")
}
