//! A campaign's goal on an objective of the caller's own.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::record::DesignRecord;
use crate::design::Objective;
use crate::error::{Result, require};
use crate::goal::Goal;
use crate::physics::Tests;

/// For [`Runner::own_goal`](crate::Runner::own_goal).
#[derive(Clone)]
pub struct OwnGoal {
    pub(super) objective: Arc<dyn Objective + Send + Sync>,
    pub(super) goal: Goal,
}

/// What a run can store of one.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct NamedGoal {
    pub name: String,
    goal: Goal,
}

impl OwnGoal {
    /// Its name must not be one that a design's record already has.
    pub fn new(objective: impl Objective + Send + Sync + 'static, goal: Goal) -> Result<Self> {
        let name = objective.name();
        require!(
            !name.is_empty() && Tests::goal(name).is_none() && !DesignRecord::KEYS.contains(&name),
            "an objective of your own cannot be named {name:?}, which results use for something else"
        );
        Ok(Self { objective: Arc::new(objective), goal })
    }

    pub(super) fn named(&self) -> NamedGoal {
        NamedGoal { name: self.objective.name().into(), goal: self.goal }
    }
}
