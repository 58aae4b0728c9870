//! Unguided samples without clean-up, against the training set.

use anyhow::Result;

use super::lab::{Lab, Rows, Task};
use super::table::{header, lowest, mean, median, rms_from, row};
use crate::product::{number, printed_json};

const SAMPLES: usize = 256;
const SHARDS: usize = 4;

struct Statistic {
    pointer: &'static str,
    digits: usize,
}

const STATISTICS: [Statistic; 5] = [
    Statistic { pointer: "/volume_fraction", digits: 3 },
    Statistic { pointer: "/morphology/interface", digits: 3 },
    Statistic { pointer: "/morphology/pores", digits: 1 },
    Statistic { pointer: "/morphology/specks", digits: 1 },
    Statistic { pointer: "/morphology/connected", digits: 2 },
];

const ROUNDNESS: Statistic = Statistic { pointer: "/morphology/roundness", digits: 2 };

pub fn compared(sets: [(&str, Rows); 2]) -> Result<String> {
    let has_struts = sets[0].1.column(ROUNDNESS.pointer).is_ok();
    let columns =
        ["Mean (standard deviation)", "Fraction", "Interface", "Pores", "Specks", "Connected", "Roundness"];
    let mut table = header(&columns[..6 + usize::from(has_struts)]);
    for (name, foams) in sets {
        table += &format!("| {} {name} |", foams.0.len());
        for Statistic { pointer, digits } in STATISTICS.into_iter().chain(has_struts.then_some(ROUNDNESS)) {
            let values = foams.column(pointer)?;
            table +=
                &format!(" {:.digits$} ({:.digits$}) |", mean(&values), rms_from(mean(&values), &values));
        }
        table += "\n";
    }

    Ok(table)
}

pub fn statistics(lab: &Lab) -> Result<String> {
    let mut tasks = vec![
        Task { name: "training".into(), arguments: "dataset --overwrite --out training.npy".into() },
        Task {
            name: "fresh".into(),
            arguments: format!("dataset --seed 1 --count {SAMPLES} --overwrite --out fresh.npy"),
        },
    ];
    tasks.extend((0..SHARDS).map(|shard| Task {
        name: format!("prior-{shard}"),
        arguments: format!(
            "sample --count {SAMPLES} --shard {shard}/{SHARDS} --set finishing.clean_up=false --resume --out prior-{shard}"
        ),
    }));
    let Rows(results) = lab.results(&tasks)?;
    let mut samples = Rows(Vec::new());
    for shard in &results[2..] {
        samples.0.extend(Rows::of(&shard["designs"])?.0);
    }

    let mut table = compared([("training foams", Rows::of(&results[0]["foams"])?), ("samples", samples)])?;
    let distances = printed_json(&mut lab.python("nearest.py")?)?;
    table += "\n";
    table += &header(&[
        "Pixels that differ from the nearest training foam, turned or mirrored",
        "Fewest",
        "Median",
    ]);
    for (name, key) in [("samples", "samples"), ("new Voronoi foams", "fresh")] {
        let shares = Rows::of(&distances[key])?.0.iter().map(number).collect::<Result<Vec<_>>>()?;
        let [fewest, median] =
            [lowest(&shares), median(&shares)].map(|share| format!("{:.1}%", 100.0 * share));
        table += &row(&[&format!("{} {name}", shares.len()), &fewest, &median]);
    }
    lab.figure("prior")?;
    Ok(table)
}
