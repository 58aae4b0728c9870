//! The flags of `sample`, and how those that name goals become settings.

use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::cli::curve_input::CurveInput;
use crate::cli::foam_input::{FoamInput, parse_size};
use crate::error::{Error, Result, require};
use crate::foam::Size;
use crate::settings::Config;

const MAX_COUNT: i64 = 100_000;
/// The paper's, which is the mean of its unguided samples.
const ENERGY_FRACTION: f64 = 0.442;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Task {
    /// Only the goals that other flags or the config give
    None,
    /// Reach the conductivity --target, in W/(m K)
    Thermal,
    /// Match the compression curve --target
    Curve,
    /// Absorb the most energy in tension, at --volume-fraction (0.442 if not given)
    Energy,
}

/// Design foams
#[derive(clap::Args)]
#[command(after_help = "Examples:
  foam-wgpu sample --objective thermal --target 30 --count 4 --out designs/
  foam-wgpu sample --objective curve --target plateau --out designs/
  foam-wgpu sample --objective energy --goal 'k_eff<=22' --min-wall 2 --out designs/")]
pub struct Arguments {
    /// What to design for [default: none]
    #[arg(long, value_enum)]
    objective: Option<Task>,
    /// A conductivity; or hyperelastic, linear, plateau, buckling or a curve file
    #[arg(long, value_name = "VALUE|NAME|FILE", allow_negative_numbers = true)]
    target: Option<String>,
    /// The solid share of the area
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    volume_fraction: Option<f64>,
    /// A further goal, such as k_eff_horizontal=15, 'k_eff<=20', energy_j=max or curve=plateau
    #[arg(long, value_name = "NAME=GOAL")]
    goal: Vec<String>,
    /// How many designs [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_COUNT))]
    pub count: Option<u32>,
    /// Design i depends only on this and i [default: 0]
    #[arg(long)]
    pub seed: Option<u64>,
    /// A model file of `train` [default: the built-in prior]
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// In pixels; multiples of 16 for the built-in prior [default: the model's]
    #[arg(long, value_name = "SIDE|WIDTHxHEIGHT", value_parser = parse_size)]
    pub size: Option<Size>,
    /// The thinnest wall
    #[arg(long, value_name = "PIXELS")]
    min_wall: Option<u32>,
    /// Hold solid the pixels that are dark in this picture, or 1 in this array
    #[arg(long, value_name = "MASK")]
    pub keep_solid: Option<PathBuf>,
    /// Hold void the pixels that are dark in this picture, or 1 in this array
    #[arg(long, value_name = "MASK")]
    pub keep_void: Option<PathBuf>,
    /// Steer this foam, rather than start from noise
    #[arg(long, value_name = "FOAM")]
    pub from: Option<PathBuf>,
    /// How much of --from may change: 0 keeps its layout, and 1 forgets it
    #[arg(long, value_name = "S", default_value_t = 0.3, requires = "from")]
    pub strength: f64,
    /// Make only every Nth design, from design I on; I may count from 0 or from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Make only this design
    #[arg(long, value_name = "I", conflicts_with_all = ["count", "shard"], value_parser = clap::value_parser!(u32).range(0..MAX_COUNT))]
    pub only: Option<u32>,
    /// Go on with the run in --out, or start it if there is none
    #[arg(long)]
    pub resume: bool,
    /// The folder for the designs, result.json and report.html
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub foam_input: FoamInput,
    #[command(flatten)]
    pub curve_input: CurveInput,
}

/// The designs whose index leaves this remainder.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub remainder: usize,
    pub of: std::num::NonZeroUsize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parse = |(index, of): (&str, &str)| {
            let (index, of): (usize, std::num::NonZeroUsize) = (index.parse().ok()?, of.parse().ok()?);
            (index <= of.get()).then_some(Self { remainder: index % of, of })
        };
        text.split_once('/').and_then(parse).ok_or("expected I/N with I at most N, such as 0/4")
    }
}

impl Arguments {
    /// Whether any flag says what the foams are to be.
    pub fn describe_designs(&self) -> bool {
        let has_file =
            [&self.model, &self.keep_solid, &self.keep_void, &self.from].iter().any(|path| path.is_some());
        let has_goal = self.objective.is_some()
            || self.target.is_some()
            || self.volume_fraction.is_some()
            || !self.goal.is_empty();
        has_file || has_goal || self.seed.is_some() || self.size.is_some() || self.min_wall.is_some()
    }

    pub fn apply(&self, config: &mut Config) -> Result<()> {
        let task = self.objective.unwrap_or(Task::None);
        let mut goals: Vec<(&str, String)> = Vec::new();
        match (task, self.target.clone()) {
            (Task::None, None) => {}
            (Task::None, Some(_)) => {
                return Err(Error::Input("--target needs --objective thermal, curve or energy".into()));
            }
            (Task::Thermal, Some(target)) => goals.push(("k_eff", target)),
            (Task::Curve, Some(target)) => goals.push(("curve", target)),
            (Task::Energy, target) => goals.push(("energy_j", target.unwrap_or("max".into()))),
            (Task::Thermal | Task::Curve, None) => {}
        }
        goals.extend(self.volume_fraction.map(|fraction| ("volume_fraction", fraction.to_string())));
        for text in &self.goal {
            let split = text.find(['=', '<', '>']).map(|at| text.split_at(at));
            let (name, goal) = split.ok_or_else(|| {
                Error::Input(format!("--goal is written NAME=GOAL, NAME<=N or NAME>=N, not {text:?}"))
            })?;
            goals.push((name.trim(), goal.strip_prefix('=').unwrap_or(goal).to_owned()));
        }
        for (index, (name, goal)) in goals.iter().enumerate() {
            require!(goals[..index].iter().all(|(earlier, _)| earlier != name), "{name} has two goals");
            config.put(&format!("goals.{name}"), goal.clone().into())?;
        }

        let lacks = |name| config.text("goals", name).is_empty();
        require!(
            task != Task::Thermal || !lacks("k_eff"),
            "--objective thermal needs --target, a conductivity in W/(m K)"
        );
        require!(
            task != Task::Curve || !lacks("curve"),
            "--objective curve needs --target: hyperelastic, linear, plateau, buckling or a file"
        );
        if task == Task::Energy && lacks("volume_fraction") {
            config.put("goals.volume_fraction", ENERGY_FRACTION.into())?;
        }
        self.min_wall
            .map_or(Ok(()), |pixels| config.put("finishing.min_wall_pixels", i64::from(pixels).into()))
    }
}
