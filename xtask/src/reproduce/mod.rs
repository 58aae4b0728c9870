//! The design studies, with default settings and seed 0. Finished designs are kept in the build
//! folder, so a study that is stopped goes on where it was.

mod studies;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde_json::Value;

use crate::machine::target_dir;
use crate::product::{Product, json, number};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Study {
    Prior,
    Thermal,
    Energy,
    Curve,
    /// Several goals at once
    Combined,
}

struct Lab {
    product: Product,
    folder: PathBuf,
}

/// Results with the same keys, one per foam.
struct Rows(Vec<Value>);

impl Rows {
    fn of(list: &Value) -> Result<Self> {
        Ok(Self(list.as_array().context("expected a list of foams")?.clone()))
    }

    /// By a JSON pointer.
    fn column(&self, pointer: &str) -> Result<Vec<f64>> {
        self.0
            .iter()
            .map(|row| number(row.pointer(pointer).with_context(|| format!("a result lacks {pointer}"))?))
            .collect()
    }
}

impl Lab {
    fn sample(&self, name: &str, flags: &str) -> Result<Rows> {
        Rows::of(
            &json(
                self.product.command(&format!("sample {flags} --resume --out")).arg(self.folder.join(name)),
            )?["designs"],
        )
    }

    /// Samples without an energy goal, and then measures the energy.
    fn sample_and_pull(&self, name: &str, flags: &str) -> Result<Vec<f64>> {
        let pull = |design: &Value| {
            let foam = self.folder.join(name).join(design["file"].as_str().context("a design has a file")?);
            number(&json(self.product.command("simulate fracture").arg(foam))?["energy_j"])
        };
        self.sample(name, flags)?.0.iter().map(pull).collect()
    }
}

pub fn run(chosen: &[Study]) -> Result<()> {
    let folder = target_dir()?.join("reproduce");
    let lab = Lab { product: Product::build()?.copied_to(&folder)?, folder };
    for study in if chosen.is_empty() { Study::value_variants() } else { chosen } {
        let table = match study {
            Study::Prior => studies::prior(&lab),
            Study::Thermal => studies::thermal(&lab),
            Study::Energy => studies::energy(&lab),
            Study::Curve => studies::curve(&lab),
            Study::Combined => studies::combined(&lab),
        }?;
        println!("{table}");
        let page = if *study == Study::Prior { "data/README.md" } else { "docs/results.md" };
        let (text, marker) = (std::fs::read_to_string(page)?, format!("<!-- {study:?} -->\n").to_lowercase());
        let (before, rest) = text.split_once(&marker).with_context(|| format!("{page} lacks {marker}"))?;
        let after = rest.split_once("<!-- end -->").with_context(|| format!("{page} lacks an end marker"))?.1;
        std::fs::write(page, format!("{before}{marker}{table}<!-- end -->{after}"))?;
    }
    Ok(())
}
