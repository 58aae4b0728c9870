//! The tables, plots and pictures of a simulation.

use serde_json::{Value, json};

use crate::design::Simulation;
use crate::error::Result;
use crate::foam::Foam;
use crate::io::export::vtu::{self, Field};
use crate::io::{Panel, Series, Stroke, Table, crush, picture, plot};
use crate::physics::Curve;
use crate::settings::Settings;

const HOT_K: f32 = 500.0;
const COLD_K: f32 = 300.0;

/// A file's name and contents.
pub struct Artifact {
    pub name: &'static str,
    pub bytes: Vec<u8>,
    /// For those that the report shows.
    pub caption: Option<String>,
}

impl Artifact {
    pub fn file(name: &'static str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name, bytes: bytes.into(), caption: None }
    }

    pub fn figure(name: &'static str, bytes: impl Into<Vec<u8>>, caption: impl Into<String>) -> Self {
        Self { caption: Some(caption.into()), ..Self::file(name, bytes) }
    }
}

/// What `simulate` prints.
pub fn summary(simulation: &Simulation) -> Value {
    match simulation {
        Simulation::Thermal(run) => json!({ "k_eff": run.k_eff, "iterations": run.iterations }),
        Simulation::Fracture(run) => json!({
            "energy_j": run.curve.energy_j(),
            "peak_force_n": run.curve.peak_force_n(),
            "effort": run.effort,
            "displacement_mm": run.curve.displacement_mm,
            "force_n": run.curve.force_n,
        }),
        Simulation::Compression { run, target } => {
            let mut summary = json!({
                "peak_force_n": run.curve.peak_force_n(),
                "kinetic_share": run.kinetic_share(),
                "steps": run.steps,
                "time_step_s": run.time_step_s,
                "colour_scale_mpa": crush::top_stress_mpa(run),
                "displacement_mm": run.curve.displacement_mm,
                "force_n": run.curve.force_n,
            });
            if let Some(target) = target {
                summary["rmse_percent"] = target.rmse_percent(&run.curve.force_n).into();
                summary["mse_n2"] = target.mean_squared_error(&run.curve.force_n).into();
                summary["target_force_n"] = json!(target.curve().force_n);
            }
            summary
        }
    }
}

/// The files of both `simulate` and `sample`.
pub fn figures(simulation: &Simulation, foam: &Foam) -> Result<Vec<Artifact>> {
    Ok(match simulation {
        Simulation::Thermal(run) => {
            let picture = picture::temperature_png(foam, &run.temperature.read()?);
            vec![Artifact::figure(
                "temperature.png",
                picture,
                format!("Temperature, {HOT_K} K (red) to {COLD_K} K (blue)"),
            )]
        }
        Simulation::Fracture(run) => vec![
            Artifact::file("fracture.csv", curve_csv(&run.curve)),
            Artifact::figure(
                "crack.png",
                picture::crack_png(foam, &run.damage.read()?),
                "Damage (red) after the last load step",
            ),
            Artifact::figure("fracture.svg", curve_svg(&run.curve, None), "The tension test"),
        ],
        Simulation::Compression { run, target } => vec![
            Artifact::file("compression.csv", curve_csv(&run.curve)),
            Artifact::file("crush.gif", crush::crush_gif(run)),
            Artifact::figure(
                "stress.png",
                crush::stress_png(run),
                format!(
                    "Von Mises stress near half travel, 0 (purple) to {:.2} MPa (yellow)",
                    crush::top_stress_mpa(run)
                ),
            ),
            Artifact::figure(
                "compression.svg",
                curve_svg(&run.curve, target.as_ref().map(|target| target.curve())),
                "The compression test",
            ),
        ],
    })
}

/// The further files of `simulate`.
pub fn fields(simulation: &Simulation, foam: &Foam, settings: &Settings) -> Result<Vec<Artifact>> {
    let field = |name, values| Field { name, values };
    let mut files = Vec::new();
    let grid = match simulation {
        Simulation::Thermal(run) => {
            let kelvin =
                run.temperature.read()?.iter().map(|share| COLD_K + share * (HOT_K - COLD_K)).collect();
            vtu::pixels(foam, settings.compression.pixel_mm(foam.size()), &[field("temperature_k", kelvin)])
        }
        Simulation::Fracture(run) => {
            let fields =
                [field("damage", run.damage.read()?), field("displacement_mm", run.displacement_mm.read()?)];
            vtu::pixels(foam, settings.fracture.height_mm / foam.size().rows as f64, &fields)
        }
        Simulation::Compression { run, .. } => {
            let mut energies = Table::new(["displacement_mm", "plate_work_j", "elastic_j", "kinetic_j"]);
            run.frames.iter().for_each(|frame| {
                energies.row([frame.travel_mm, frame.plate_work_j, frame.elastic_j, frame.kinetic_j])
            });
            files.push(Artifact::file("energy.csv", energies.into_bytes()));
            let particles = || run.frames.last().into_iter().flat_map(|frame| &frame.particles);
            let fields = [
                field("mises_mpa", particles().map(|particle| particle.mises_mpa).collect()),
                field("displacement_mm", particles().flat_map(|particle| particle.displacement_mm).collect()),
            ];
            vtu::particles(
                &particles().flat_map(|particle| particle.position_mm).collect::<Vec<_>>(),
                &fields,
            )
        }
    };
    files.push(Artifact::file("fields.vtu", grid));
    Ok(files)
}

fn points(curve: &Curve) -> Vec<[f64; 2]> {
    curve
        .displacement_mm
        .iter()
        .zip(&curve.force_n)
        .map(|(&displacement, &force)| [displacement, force])
        .collect()
}

fn curve_csv(curve: &Curve) -> Vec<u8> {
    let mut table = Table::new(["displacement_mm", "force_n"]);
    points(curve).into_iter().for_each(|point| table.row(point));
    table.into_bytes()
}

fn curve_svg(curve: &Curve, target: Option<&Curve>) -> String {
    let mut series =
        vec![Series { label: "simulated".into(), stroke: Stroke::Result, points: points(curve) }];
    series.extend(target.map(|target| Series {
        label: "target".into(),
        stroke: Stroke::Target,
        points: points(target),
    }));
    plot(&[Panel { x_label: "displacement (mm)".into(), y_label: "force (N)".into(), series }])
}
