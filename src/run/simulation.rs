//! One test of one foam, with no prior.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::record::RESULT_FILE;
use super::runner::Runner;
use super::stored::{joined, json_text};
use crate::curve::Curve;
use crate::error::{Error, Result, require};
use crate::foam::Foam;
use crate::io::{OutputDir, check_output_file, npy, write_atomically};
use crate::physics::interface::{Query, Solved, Use};
use crate::physics::{TargetCurve, Tests};
use crate::settings::Config;

/// The order for [`Runner::simulate`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Simulation {
    /// The test's name, as `foam-wgpu simulate --help` lists it.
    pub test: String,
    /// The settings.
    pub config: Config,
    /// A curve to compare with.
    pub target: Option<TargetCurve>,
    /// Whether to find the derivative by each pixel's density.
    pub gradient: bool,
    /// A folder for curves, pictures and fields.
    pub out: Option<PathBuf>,
    pub(crate) gradient_file: Option<PathBuf>,
}

impl Simulation {
    /// A test with the default settings, which writes no files.
    pub fn new(test: impl Into<String>) -> Self {
        Self {
            test: test.into(),
            config: Config::default(),
            target: None,
            gradient: false,
            out: None,
            gradient_file: None,
        }
    }
}

/// What a test found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Simulated {
    /// Of a test that loads the foam step by step.
    pub curve: Option<Curve>,
    /// Of `k_eff`, `energy_j` or `mse_n2`, by each pixel's density; empty unless it was asked for.
    pub gradient: Vec<f32>,
    pub(crate) json: Value,
}

impl Simulated {
    /// A number by its key in `foam-wgpu simulate --json`, such as `k_eff`.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.json[name].as_f64()
    }
}

impl Runner<'_> {
    /// Tests a foam. `examples/simulate.rs` shows it.
    pub fn simulate(&mut self, foam: &Foam, request: &Simulation) -> Result<Simulated> {
        let (settings, name) = (request.config.resolve()?, &request.test);
        let names: Vec<&str> = Tests::solvers().iter().map(|about| about.name).collect();
        let test = settings.tests.named(name).filter(|test| names.contains(&test.about.name));
        let test = test.ok_or_else(|| {
            Error::Input(format!("unknown test {name:?}; the tests are {}", names.join(", ")))
        })?;
        let (headline, target) = (test.about.headline, request.target.as_ref());
        require!(headline.needs_target || target.is_none(), "the {name} test takes no --target");
        require!(
            !(headline.needs_target && request.gradient) || target.is_some(),
            "--gradient of the {name} test needs --target"
        );
        let out = request.out.as_ref().map(|path| OutputDir::create(path, self.overwrite)).transpose()?;
        request.gradient_file.as_ref().map_or(Ok(()), |path| check_output_file(path, self.overwrite))?;

        let gpu = &self.open_gpu(settings.device.schedule)?;
        self.note(format_args!("simulating on {}", gpu.info()));
        let purpose = if request.gradient { Use::Differentiate } else { Use::Check };
        let query = Query { gpu, outputs: &[headline], target, purpose, time: 0.0, known_curve: None };
        let Solved { readings, run } = test.physics.solve(std::slice::from_ref(foam), &query)?.remove(0);
        let run = run.expect("a solver keeps the run of its headline");
        let gradient = readings.into_iter().flat_map(|reading| reading.slopes).collect::<Vec<_>>();
        let json = joined(json!({ "volume_fraction": foam.volume_fraction() }), run.summary());
        let json = joined(json, json!({ "size": foam.size(), "adapter": gpu.info(), "settings": settings }));

        if let Some(path) = &request.gradient_file {
            write_atomically(
                path,
                &npy::encode(&[foam.size().rows, foam.size().columns], gradient.iter().copied()),
            )?;
        }
        if let Some(out) = out {
            for file in
                run.figures(foam)?.into_iter().chain(run.fields(foam, settings.tests.compression.width_mm)?)
            {
                out.write(file.name, file.bytes)?;
            }
            out.write(RESULT_FILE, json_text(&json))?;
        }
        Ok(Simulated { curve: run.curve().cloned(), gradient, json })
    }
}
