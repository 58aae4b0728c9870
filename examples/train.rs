//! Trains a very small prior, and samples from it: `cargo run --release --example train`.

use std::path::Path;

use foam_wgpu::{Brief, Config, Designer, Foam, Result, Runner, Training};

pub fn train_and_sample(out: &Path) -> Result<Foam> {
    let mut config = Config::default();
    for change in ["dataset.count=40", "dataset.size_pixels=16", "network.widths=[16]", "training.steps=20"] {
        config.set(change)?;
    }
    let trained = Runner::default().train(&Training::new(config.clone()), out)?;
    let designer = Designer::open(&config, Some(&trained.model), None)?;
    Ok(designer.design(&Brief::default(), 0, 0)?.foam)
}

fn main() -> Result<()> {
    println!("a foam of solid fraction {}", train_and_sample("designs/prior".as_ref())?.volume_fraction());
    Ok(())
}
