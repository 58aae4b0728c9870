//! From goals to a delivered foam: objectives, guidance, finishing and the final check.

mod brief;
mod designer;
mod finish;
mod goal;
mod goal_settings;
mod guidance;
mod objective;
mod property;
mod residuals;
mod simulation;
mod steering;
mod target_curve;

pub use brief::Brief;
pub use designer::{Design, Designer, Draft, Job, Verdict};
pub use finish::FinishingSettings;
pub use goal::Goal;
pub use goal_settings::GoalSettings;
pub use objective::{Evaluation, Objective, Request};
pub use property::Property;
pub use simulation::{Crush, Simulation};
pub use target_curve::TargetCurve;
