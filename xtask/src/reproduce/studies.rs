//! Each study, as a Markdown table that lists every design.

use anyhow::Result;

use super::{Lab, Rows};
use crate::product::json;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn rms_from(centre: f64, values: &[f64]) -> f64 {
    mean(&values.iter().map(|value| (value - centre).powi(2)).collect::<Vec<_>>()).sqrt()
}

fn listed(values: &[f64], digits: usize) -> String {
    values.iter().map(|value| format!("{value:.digits$}")).collect::<Vec<_>>().join(", ")
}

fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

fn header(cells: &[&str]) -> String {
    row(cells) + &row(&vec!["---"; cells.len()])
}

fn with_mean(name: &str, values: &[f64], digits: usize) -> String {
    row(&[name, &listed(values, digits), &listed(&[mean(values)], digits)])
}

fn millijoules(joules: Vec<f64>) -> Vec<f64> {
    joules.into_iter().map(|joules| 1e3 * joules).collect()
}

pub fn prior(lab: &Lab) -> Result<String> {
    let training = Rows::of(
        &json(lab.product.command("dataset --overwrite --out").arg(lab.folder.join("training.npy")))?["foams"],
    )?;
    let samples = lab.sample("prior", "--count 128 --set finishing.clean_up=false")?;
    let mut table =
        header(&["Mean (standard deviation)", "Fraction", "Interface", "Pores", "Specks", "Connected"]);
    for (name, foams) in [("6,400 training foams", training), ("128 samples, no clean-up", samples)] {
        table += &format!("| {name} |");
        for (pointer, digits) in [
            ("/volume_fraction", 3),
            ("/morphology/interface", 3),
            ("/morphology/pores", 1),
            ("/morphology/specks", 1),
            ("/morphology/connected", 2),
        ] {
            let values = foams.column(pointer)?;
            table +=
                &format!(" {:.digits$} ({:.digits$}) |", mean(&values), rms_from(mean(&values), &values));
        }
        table += "\n";
    }
    Ok(table)
}

pub fn thermal(lab: &Lab) -> Result<String> {
    let mut table = header(&["Target", "Recipe", "k_eff of each design", "RMS error"]);
    for target in [10.0, 30.0, 60.0] {
        for (config, recipe) in [("small", "default"), ("paper", "the paper's")] {
            let flags = format!("--objective thermal --target {target} --count 8 --config {config}");
            let values = lab.sample(&format!("thermal-{target}-{config}"), &flags)?.column("/k_eff")?;
            table += &row(&[
                &target.to_string(),
                recipe,
                &listed(&values, 3),
                &listed(&[rms_from(target, &values)], 4),
            ]);
        }
    }
    Ok(table)
}

pub fn energy(lab: &Lab) -> Result<String> {
    let designs = lab.sample("energy", "--objective energy --count 5")?;
    let plain = lab.sample_and_pull("energy-baseline", "--volume-fraction 0.442 --count 5")?;
    Ok(header(&["", "Each design", "Mean"])
        + &with_mean("Energy (mJ)", &millijoules(designs.column("/energy_j")?), 3)
        + &with_mean("Solid fraction", &designs.column("/volume_fraction")?, 4)
        + &with_mean("Pores", &designs.column("/morphology/pores")?, 0)
        + &with_mean(
            "Energy of the same seeds with only the fraction as a goal (mJ)",
            &millijoules(plain),
            3,
        ))
}

pub fn curve(lab: &Lab) -> Result<String> {
    let mut table = header(&[
        "Target",
        "RMS error of each design (% of peak)",
        "Best",
        "Median",
        "The paper's best, median",
    ]);
    for (target, paper) in [
        ("hyperelastic", "1.1, 3.1"),
        ("linear", "3.3, 4.1"),
        ("plateau", "3.5, 4.8"),
        ("buckling", "4.1, 4.2"),
    ] {
        let errors = lab
            .sample(&format!("curve-{target}"), &format!("--objective curve --target {target} --count 3"))?
            .column("/rmse_percent")?;
        let mut sorted = errors.clone();
        sorted.sort_by(f64::total_cmp);
        table += &row(&[
            target,
            &listed(&errors, 2),
            &listed(&sorted[..1], 2),
            &listed(&[sorted[sorted.len() / 2]], 2),
            paper,
        ]);
    }
    Ok(table)
}

pub fn combined(lab: &Lab) -> Result<String> {
    let conductors = lab.sample("anisotropic", "--config anisotropic-conductor --count 8")?;
    let absorbers = lab.sample("insulating", "--config insulating-absorber --count 2")?;
    let plain = lab.sample_and_pull(
        "insulating-baseline",
        "--config insulating-absorber --set goals.energy_j= --count 2",
    )?;
    Ok(header(&["", "Each design", "Mean"])
        + &with_mean("`anisotropic-conductor`: k_eff = 30", &conductors.column("/k_eff")?, 2)
        + &with_mean("k_eff_horizontal = 15", &conductors.column("/k_eff_horizontal")?, 2)
        + &with_mean("fraction = 0.5", &conductors.column("/volume_fraction")?, 4)
        + &with_mean("`insulating-absorber`: energy (mJ)", &millijoules(absorbers.column("/energy_j")?), 3)
        + &with_mean("k_eff <= 22", &absorbers.column("/k_eff")?, 2)
        + &with_mean("fraction = 0.442", &absorbers.column("/volume_fraction")?, 4)
        + &with_mean("energy of the same seeds with only the constraints (mJ)", &millijoules(plain), 3))
}
