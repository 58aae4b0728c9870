//! The prior of volumes against its training set, and volumes that are designed to their tensors.

use anyhow::Result;

use super::designs::with_bars;
use super::lab::{Lab, Rows, Series, Task};
use super::prior::compared;
use super::table::{header, listed, row};

const SAMPLES: usize = 32;
const DESIGNS: usize = 2;

struct Case {
    test: &'static str,
    /// Of the settings that the test reads.
    section: &'static str,
    fraction: f64,
    goals: &'static [(&'static str, f64)],
    digits: usize,
    /// The designs that are solved again on finer voxels.
    rechecked: usize,
}

const CASES: [Case; 2] = [
    Case {
        test: "conductivity",
        section: "thermal",
        fraction: 0.3,
        goals: &[("k_xx", 22.0), ("k_yy", 17.0), ("k_zz", 13.0)],
        digits: 2,
        rechecked: DESIGNS,
    },
    Case {
        test: "stiffness",
        section: "stiffness",
        fraction: 0.35,
        goals: &[("young_z_mpa", 0.15), ("young_x_mpa", 0.07)],
        digits: 4,
        rechecked: 1,
    },
];

pub fn statistics(lab: &Lab) -> Result<String> {
    let mut tasks = vec![Task {
        name: "volume-training".into(),
        arguments: "dataset --size 32x32x32 --periodic --overwrite --out volume-training.npy".into(),
    }];
    tasks.extend((0..2).map(|shard| Task {
        name: format!("volume-prior-{shard}"),
        arguments: format!("sample --size 32x32x32 --periodic --count {SAMPLES} --shard {shard}/2 --set finishing.clean_up=false --resume --out volume-prior-{shard}"),
    }));
    let Rows(results) = lab.results(&tasks)?;
    let samples = Rows([Rows::of(&results[1]["designs"])?.0, Rows::of(&results[2]["designs"])?.0].concat());
    lab.sample([Series::new("volume-large", "--size 64x64x64", 1)])?;
    lab.figure("volume_prior")?;
    compared([("training volumes", Rows::of(&results[0]["foams"])?), ("samples", samples)])
}

pub fn designs(lab: &Lab) -> Result<String> {
    let series = CASES.map(|Case { test, fraction, goals, .. }| {
        let goals: String = goals.iter().map(|(name, target)| format!(" --goal {name}={target}")).collect();
        Series::new(
            &format!("volume-{test}"),
            &format!("--size 32x32x32 --min-wall-mm 1.2 --volume-fraction {fraction}{goals}"),
            DESIGNS,
        )
    });
    let mut table = header(&["Goal", "Each part", "On voxels four times as fine"]);
    for (Case { test, section, fraction, goals, digits, rechecked }, designs) in
        CASES.into_iter().zip(lab.sample(series)?)
    {
        let finer = |index: usize| Task {
            name: format!("volume-{test}-{index}-finer"),
            arguments: format!(
                "simulate {test} volume-{test}-{index}/foam-{index:03}.npy --fidelity part --set {section}.volume_refinement=4"
            ),
        };
        let finer = lab.results(&Vec::from_iter((0..rechecked).map(finer)))?;
        for (name, target) in goals {
            table += &row(&[
                &format!("`{name}` = {target}"),
                &with_bars(&designs, name, 1.0, digits)?,
                &listed(&finer.column(&format!("/{name}"))?, digits),
            ]);
        }
        table += &row(&[
            &format!("at a fraction of {fraction}"),
            &listed(&designs.column("/volume_fraction")?, 3),
            "",
        ]);
        table += &row(&["with a roundness of", &listed(&designs.column("/morphology/roundness")?, 2), ""]);
    }
    lab.figure("volumes")?;
    lab.figure("volume")?;
    Ok(table)
}
