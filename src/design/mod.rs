//! From goals to a delivered foam: objectives, guidance, finishing and the final check.

mod brief;
mod canvas;
mod designer;
mod estimate;
mod finish;
mod guidance;
mod objective;
mod property;
mod requirement;
mod shape;
mod steering;

pub use brief::Brief;
pub use designer::{Design, Designer, Draft, Job, Verdict};
pub use objective::{Evaluation, Objective, Request};
pub use property::Property;
