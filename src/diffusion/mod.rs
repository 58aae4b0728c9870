//! The variance-preserving SDE: training a prior, and sampling from it under guidance.

mod checkpoint;
mod model;
mod sampler;
mod schedule;
mod sde;
mod trainer;
mod training_set;

pub use checkpoint::{Checkpoint, RunRecord};
pub use model::{Model, ModelFile};
pub use sampler::{Guidance, GuidedStep, Latent, Pull, Sampler};
pub use schedule::SamplingSettings;
pub use trainer::{StepReport, Trainer, TrainingSettings};
pub use training_set::TrainingSet;
