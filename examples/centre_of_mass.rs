//! A new objective: where the foam's weight sits, from 0 at the bottom to 1 at the top.
//!
//! Run it with `cargo run --release --example centre_of_mass`.

use foam_wgpu::{Brief, Config, Designer, Evaluation, Foam, Goal, Objective, Property, Request, Result};

struct CentreOfMass;

impl Objective for CentreOfMass {
    fn name(&self) -> &str {
        "centre_of_mass"
    }

    fn evaluate(&self, foam: &Foam, _request: &Request<'_>) -> Result<Evaluation> {
        let size = foam.size();
        let height = |pixel: usize| 1.0 - ((pixel / size.columns) as f64 + 0.5) / size.rows as f64;
        let mass = (foam.volume_fraction() * size.pixels() as f64).max(1.0);
        let moment: f64 = foam
            .density()
            .iter()
            .enumerate()
            .map(|(pixel, &density)| f64::from(density) * height(pixel))
            .sum();
        let centre = moment / mass;
        // d(moment / mass) / d density = (height - centre) / mass.
        let gradient = (0..size.pixels()).map(|pixel| ((height(pixel) - centre) / mass) as f32).collect();
        Ok(Evaluation::new(centre, gradient))
    }
}

fn main() -> Result<()> {
    let designer = Designer::new(&Config::default())?;
    let brief =
        Brief::default().goal(CentreOfMass, Goal::Equal(0.4)).goal(Property::Conductivity, Goal::Equal(25.0));
    let design = designer.design(&brief, 0, 0)?;

    for row in design.foam.density().chunks(design.foam.size().columns).step_by(2) {
        println!("{}", row.iter().map(|&density| if density > 0.5 { '#' } else { ' ' }).collect::<String>());
    }
    for verdict in &design.verdicts {
        let outcome = if verdict.met { "met" } else { "not met" };
        println!("{} {}: {outcome} at {:.4}", verdict.name, verdict.goal, verdict.value);
    }
    Ok(())
}
