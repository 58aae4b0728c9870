//! Everything that fixes a run's foams, with its input files' contents, so that it can be resumed.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Arguments;
use super::arguments::Shard;
use crate::cli::Common;
use crate::cli::campaign::Campaign;
use crate::cli::progress::note;
use crate::design::{Brief, Designer, Goal, Objective, Property, TargetCurve};
use crate::diffusion::ModelFile;
use crate::digest::sha256;
use crate::error::{Error, Result, require};
use crate::foam::{Foam, Size};
use crate::physics::Curve;
use crate::settings::{Config, Settings};

/// Flags that do not change a design, with whether each takes a value.
const INCIDENTAL_FLAGS: [(&str, bool); 9] = [
    ("--out", true),
    ("--count", true),
    ("--shard", true),
    ("--only", true),
    ("--resume", false),
    ("--overwrite", false),
    ("--force", false),
    ("--json", false),
    ("--profile", false),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Order {
    command: String,
    count: usize,
    shard: Option<Shard>,
    model: Option<PathBuf>,
    model_sha256: String,
    pub seed: u64,
    settings: toml::Table,
    inputs: Inputs,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Inputs {
    size: Size,
    target: Option<Curve>,
    keep_solid: Option<Image>,
    keep_void: Option<Image>,
    start: Option<Image>,
    strength: f64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Image {
    size: Size,
    density: Vec<f32>,
}

pub struct Prepared {
    pub order: Order,
    pub settings: Settings,
    pub designer: Designer,
}

impl Prepared {
    /// A resumed run may repeat its flags or leave them all out. Only `--count` may change.
    pub fn new(arguments: &Arguments, common: &Common, earlier: Option<Order>) -> Result<Self> {
        let is_bare = !arguments.describe_designs() && !common.changes_settings();
        let has_nothing = arguments.resume && is_bare && earlier.is_none() && arguments.count.is_none();
        require!(
            !has_nothing,
            "{} holds no run to resume; give the flags of a new one",
            arguments.out.display()
        );
        let reused = earlier.as_ref().filter(|_| is_bare);
        let config = match reused {
            Some(order) => order.config()?,
            None => common
                .apply(Config::default())
                .and_then(|mut config| arguments.apply(&mut config).map(|()| config))?,
        };
        let settings = config.resolve()?;
        let model_path = reused.map_or(arguments.model.clone(), |order| order.model.clone());
        let model = ModelFile::read(model_path.as_deref())?;
        let designer = Designer::on(common.open_gpu(&settings)?, settings.clone(), &model)?;

        let only =
            arguments.only.map(|index| Shard { remainder: index as usize, of: std::num::NonZeroUsize::MAX });
        let count = arguments.only.map(|index| index + 1).or(arguments.count).map(|count| count as usize);
        let order = Order {
            command: reused.map_or_else(command_line, |order| order.command.clone()),
            count: count.or(earlier.as_ref().map(|order| order.count)).unwrap_or(1),
            shard: only.or(arguments.shard).or(earlier.as_ref().and_then(|order| order.shard)),
            model: model_path.map(|path| std::path::absolute(&path).unwrap_or(path)),
            model_sha256: model.sha256(),
            seed: reused.map_or(arguments.seed.unwrap_or(0), |order| order.seed),
            settings: settings.to_table(),
            inputs: reused.map_or_else(
                || Inputs::read(arguments, &settings, designer.size()),
                |order| Ok(order.inputs.clone()),
            )?,
        };
        if let Some(earlier) = earlier {
            for (what, is_same) in [
                ("model", order.model_sha256 == earlier.model_sha256),
                ("seed", order.seed == earlier.seed),
                ("goal or setting", settings == earlier.config()?.resolve()?),
                ("size, target or image", order.inputs == earlier.inputs),
                ("shard", order.shard == earlier.shard),
            ] {
                require!(
                    is_same,
                    "cannot resume with another {what}; the run was started as: {}",
                    earlier.command
                );
            }
        }
        Ok(Self { order, settings, designer })
    }
}

/// This process's command, without the flags that do not change a design.
fn command_line() -> String {
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let mut kept = vec!["foam-wgpu".to_owned()];
    while let Some(word) = words.next() {
        match INCIDENTAL_FLAGS.iter().find(|(flag, _)| word.split('=').next() == Some(flag)) {
            Some((flag, true)) if word == *flag => drop(words.next()),
            Some(_) => {}
            None => kept.push(word),
        }
    }
    shlex::try_join(kept.iter().map(String::as_str)).unwrap_or_default()
}

impl Inputs {
    fn read(arguments: &Arguments, settings: &Settings, default_size: Size) -> Result<Self> {
        let image = |path: &Option<PathBuf>| {
            let foam = path.as_ref().map(|path| arguments.foam_input.read(path)).transpose()?;
            Ok::<_, Error>(foam.map(|foam| Image { size: foam.size(), density: foam.density().to_vec() }))
        };
        let (start, keep_solid, keep_void) =
            (image(&arguments.from)?, image(&arguments.keep_solid)?, image(&arguments.keep_void)?);
        let given = [&start, &keep_solid, &keep_void].into_iter().flatten().map(|image| image.size).next();
        let size = arguments.size.or(given).unwrap_or(default_size);
        let name = Some(&settings.goals.curve).filter(|name| !name.is_empty());
        let target =
            name.map(|name| arguments.curve_input.read(name, &settings.compression, size)).transpose()?;
        Ok(Self {
            size,
            target: target.map(|target| target.curve().clone()),
            keep_solid,
            keep_void,
            start,
            strength: arguments.strength,
        })
    }
}

impl Order {
    fn config(&self) -> Result<Config> {
        let mut config = Config::default();
        config.table(self.settings.clone())?;
        Ok(config)
    }

    pub fn indices(&self) -> Vec<usize> {
        (0..self.count)
            .filter(|&index| self.shard.is_none_or(|shard| index % shard.of == shard.remainder))
            .collect()
    }

    pub fn brief(&self, settings: &Settings) -> Result<Brief> {
        let inputs = &self.inputs;
        let target = inputs
            .target
            .as_ref()
            .map(|curve| TargetCurve::new(&curve.displacement_mm, &curve.force_n))
            .transpose()?;
        let goals = settings.goals.goals(target)?;
        warn_of_conflicts(&goals, settings);
        let mut brief = goals
            .into_iter()
            .fold(Brief::default().size(inputs.size), |brief, (property, goal)| brief.goal(property, goal));
        let foam = |image: &Option<Image>| {
            image.as_ref().map(|image| Foam::new(image.size, image.density.clone())).transpose()
        };
        if let Some(mask) = foam(&inputs.keep_solid)? {
            brief = brief.keep_solid(mask);
        }
        if let Some(mask) = foam(&inputs.keep_void)? {
            brief = brief.keep_void(mask);
        }
        if let Some(start) = foam(&inputs.start)? {
            brief = brief.start_from(start, inputs.strength);
        }
        Ok(brief)
    }

    /// A result with no designs yet.
    pub fn campaign(&self, designer: &Designer, settings: &Settings) -> Campaign {
        Campaign {
            adapter: serde_json::json!(designer.request().gpu.info()),
            model_sha256: self.model_sha256.clone(),
            inputs_sha256: sha256(serde_json::json!(self.inputs).to_string().as_bytes()),
            command: self.command.clone(),
            seed: self.seed,
            count: self.count,
            size: self.inputs.size,
            settings: serde_json::json!(settings),
            designs: Vec::new(),
        }
    }
}

/// Goals that are possible alone may not be together. The run goes on, to the nearest design.
fn warn_of_conflicts(goals: &[(Property, Goal)], settings: &Settings) {
    let Some(&(_, Goal::Equal(fraction))) =
        goals.iter().find(|(property, _)| *property == Property::SolidFraction)
    else {
        return;
    };
    let bounds @ [low, high] = settings.thermal.bounds_at(fraction);
    for (property, goal) in goals {
        let is_conductivity = matches!(property, Property::Conductivity | Property::HorizontalConductivity);
        if is_conductivity && (0.0..=1.0).contains(&fraction) && !goal.is_feasible(bounds) {
            let name = property.name();
            note(format_args!(
                "warning: the goals conflict: at fraction {fraction}, the feasible range of {name} is {low:.3} to {high:.3}"
            ));
        }
    }
}
