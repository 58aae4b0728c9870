//! `simulate`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::common::extend;
use super::curve_input::CurveInput;
use super::foam_input::FoamInput;
use super::progress::note;
use super::{Common, Outcome, artifacts};
use crate::design::{Crush, Simulation};
use crate::error::{Result, require};
use crate::io::{OutputDir, check_output_file, npy, write_atomically};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Physics {
    /// Conductivity from top to bottom
    Thermal,
    /// Pulled apart: the curve and the absorbed energy
    Fracture,
    /// Crushed between plates: the curve
    Compression,
}

/// Simulate a foam of your own
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  foam-wgpu simulate thermal foam.png --out run/\n  foam-wgpu simulate compression foam.npy --target plateau --gradient slope.npy"
)]
pub struct Arguments {
    physics: Physics,
    /// A .npy array, or a PNG, TIFF, BMP or JPEG picture
    foam: PathBuf,
    /// For compression, a curve to compare with: hyperelastic, linear, plateau, buckling or a file
    #[arg(long, value_name = "NAME|FILE")]
    target: Option<String>,
    /// Save the derivative by pixel density of k_eff, energy_j or the mean squared error to --target
    #[arg(long, value_name = "FILE.npy")]
    gradient: Option<PathBuf>,
    /// A folder for curves, pictures and fields
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    foam_input: FoamInput,
    #[command(flatten)]
    curve_input: CurveInput,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<Outcome> {
    let settings = common.settings()?;
    let (compresses, wants_gradient) =
        (arguments.physics == Physics::Compression, arguments.gradient.is_some());
    require!(compresses || arguments.target.is_none(), "--target is for compression only");
    require!(
        !(compresses && wants_gradient) || arguments.target.is_some(),
        "--gradient of a compression needs --target"
    );
    let foam = arguments.foam_input.read(&arguments.foam)?;
    let target = arguments
        .target
        .as_ref()
        .map(|name| arguments.curve_input.read(name, &settings.compression, foam.size()))
        .transpose()?;
    let out = arguments.out.as_ref().map(|path| OutputDir::create(path, common.overwrite)).transpose()?;
    arguments.gradient.as_ref().map_or(Ok(()), |path| check_output_file(path, common.overwrite))?;

    let gpu = common.open_gpu(&settings)?;
    note(format_args!("simulating on {}", gpu.info()));
    let foams = std::slice::from_ref(&foam);
    let evaluation = match arguments.physics {
        Physics::Thermal => Simulation::thermal(gpu, &settings.thermal, foams, wants_gradient)?.remove(0),
        Physics::Fracture => Simulation::fracture(gpu, &settings.fracture, &foam, wants_gradient)?,
        Physics::Compression => {
            let crush = Crush::new(&settings.compression, target.as_ref(), wants_gradient);
            Simulation::compression(gpu, crush, foams)?.remove(0)
        }
    };
    let simulation = evaluation.simulation.expect("a solver's evaluation keeps its run");
    let mut json = json!({ "volume_fraction": foam.volume_fraction() });
    extend(&mut json, &artifacts::summary(&simulation));
    let text = as_text(&json);
    extend(&mut json, &json!({ "size": foam.size(), "adapter": gpu.info(), "settings": settings }));
    let outcome = Outcome { text, json };

    if let Some(path) = &arguments.gradient {
        write_atomically(path, &npy::encode(&[foam.size().rows, foam.size().columns], evaluation.gradient))?;
    }
    if let Some(out) = out {
        for file in artifacts::figures(&simulation, &foam)?.into_iter().chain(artifacts::fields(
            &simulation,
            &foam,
            &settings,
        )?) {
            out.write(file.name, file.bytes)?;
        }
        out.write("result.json", outcome.json_text())?;
    }
    Ok(outcome)
}

/// The numbers, then every tenth or so point of the curve.
fn as_text(summary: &Value) -> String {
    let numbers = summary
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(|(key, value)| Some((key, value.as_f64()? as f32)));
    let mut text: String = numbers.map(|(key, value)| format!("{key:<17} {value}\n")).collect();
    if let (Some(displacements), Some(forces)) =
        (summary["displacement_mm"].as_array(), summary["force_n"].as_array())
    {
        text += "\ndisplacement_mm   force_n\n";
        let points = displacements.iter().zip(forces).filter_map(|(displacement, force)| {
            Some((displacement.as_f64()? as f32, force.as_f64()? as f32))
        });
        text.extend(
            points
                .step_by((forces.len() / 10).max(1))
                .map(|(displacement, force)| format!("{displacement:<17} {force}\n")),
        );
    }
    text
}
