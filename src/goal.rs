//! What is wanted of an objective's value.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// A target, a bound or a direction. It parses from `30`, `<= 30`, `>= 30`, `max` and `min`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Goal {
    /// This value, within the objective's tolerance.
    Equal(f64),
    /// This value or more.
    AtLeast(f64),
    /// This value or less.
    AtMost(f64),
    /// As high as the other goals allow.
    Maximise,
    /// As low as the other goals allow.
    Minimise,
}

impl Goal {
    /// The target or the bound.
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Equal(number) | Self::AtLeast(number) | Self::AtMost(number) => Some(number),
            Self::Maximise | Self::Minimise => None,
        }
    }

    /// The sign of a welcome change, for a goal without a number.
    pub(crate) fn direction(self) -> Option<f64> {
        match self {
            Self::Maximise => Some(1.0),
            Self::Minimise => Some(-1.0),
            _ => None,
        }
    }

    /// The change of value that would reach the target, or lie `margin` inside the bound.
    pub(crate) fn shortfall(self, value: f64, margin: f64) -> f64 {
        match self {
            Self::Equal(target) => target - value,
            Self::AtLeast(bound) => (bound + margin - value).max(0.0),
            Self::AtMost(bound) => (bound - margin - value).min(0.0),
            Self::Maximise | Self::Minimise => 0.0,
        }
    }

    /// For ranking: any value but a target counts as worse by half its uncertainty, so that of
    /// two close ones the surer wins.
    pub(crate) fn cautious(self, value: f64, uncertainty: Option<f64>) -> f64 {
        let welcome = match self {
            Self::AtLeast(_) | Self::Maximise => 1.0,
            Self::AtMost(_) | Self::Minimise => -1.0,
            Self::Equal(_) => 0.0,
        };
        value - welcome * uncertainty.unwrap_or(0.0) / 2.0
    }

    /// Whether some value in this range would meet it.
    pub(crate) fn is_feasible(self, range: &RangeInclusive<f64>) -> bool {
        self.number().is_none_or(|number| self.is_met(number.max(*range.start()).min(*range.end()), 0.0))
    }

    pub(crate) fn is_met(self, value: f64, tolerance: f64) -> bool {
        self.shortfall(value, 0.0).abs() <= if matches!(self, Self::Equal(_)) { tolerance } else { 0.0 }
    }
}

impl FromStr for Goal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let word = text.trim().to_lowercase();
        let rest = word.trim_start_matches(['<', '>', '=']);
        let number = rest.trim().parse().ok().filter(|number: &f64| number.is_finite());
        match (&word[..word.len() - rest.len()], number, rest.trim()) {
            ("" | "=", Some(target), _) => Ok(Self::Equal(target)),
            ("<=" | "<", Some(bound), _) => Ok(Self::AtMost(bound)),
            (">=" | ">", Some(bound), _) => Ok(Self::AtLeast(bound)),
            ("" | "=", _, "max" | "maximise" | "maximize") => Ok(Self::Maximise),
            ("" | "=", _, "min" | "minimise" | "minimize") => Ok(Self::Minimise),
            _ => Err(Error::Input(format!(
                "{text:?} is not a goal; write a number, <=NUMBER, >=NUMBER, max or min"
            ))),
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equal(target) => write!(f, "= {target}"),
            Self::AtLeast(bound) => write!(f, ">= {bound}"),
            Self::AtMost(bound) => write!(f, "<= {bound}"),
            Self::Maximise => f.write_str("max"),
            Self::Minimise => f.write_str("min"),
        }
    }
}
