//! The goals of a config file.

use serde::{Deserialize, Serialize};

use super::{Goal, Property, TargetCurve};
use crate::error::{Error, Result, require};
use crate::range::within;

/// Each is the text of a [`Goal`], or empty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GoalSettings {
    k_eff: String,
    k_eff_horizontal: String,
    volume_fraction: String,
    energy_j: String,
    /// The name or the file of a target curve.
    pub curve: String,
    rmse_percent: String,
    pub curve_tolerance_percent: f64,
}

fn parse(key: &str, text: &str) -> Result<Option<Goal>> {
    (!text.trim().is_empty())
        .then(|| text.parse())
        .transpose()
        .map_err(|cause| Error::Input(format!("goals.{key}: {cause}")))
}

impl GoalSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("goals.curve_tolerance_percent", self.curve_tolerance_percent, 0.0..=100.0)?;
        require!(
            self.rmse_percent.is_empty() || !self.curve.is_empty(),
            "goals.rmse_percent needs goals.curve"
        );
        self.goals(None).map(drop)
    }

    /// `target` is the curve that `self.curve` names.
    pub fn goals(&self, target: Option<TargetCurve>) -> Result<Vec<(Property, Goal)>> {
        let curve_goal = parse("rmse_percent", &self.rmse_percent)?.unwrap_or(Goal::Minimise);
        let mut goals: Vec<_> =
            target.map(|target| (Property::CurveError(target), curve_goal)).into_iter().collect();
        for (property, text) in [
            (Property::Energy, &self.energy_j),
            (Property::Conductivity, &self.k_eff),
            (Property::HorizontalConductivity, &self.k_eff_horizontal),
            (Property::SolidFraction, &self.volume_fraction),
        ] {
            goals.extend(parse(super::Objective::name(&property), text)?.map(|goal| (property, goal)));
        }
        Ok(goals)
    }
}
