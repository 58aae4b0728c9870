//! Reads a foam, and finds its conductivity in aluminium: `cargo run --release --example simulate`.

use foam_wgpu::{ReadOptions, Result, Runner, Simulation};

pub fn conductivity(path: &str) -> Result<Option<f64>> {
    let mut runner = Runner::default();
    let foam = runner.read_foam(path, &ReadOptions::default())?;
    let mut simulation = Simulation::new("thermal");
    simulation.config.set("thermal.k_solid=237")?;
    Ok(runner.simulate(&foam, &simulation)?.value("k_eff"))
}

fn main() -> Result<()> {
    println!("{:?} W/(m K)", conductivity("data/examples/open.npy")?);
    Ok(())
}
