//! The U-Net, its optimiser and its weights on disk.

mod architecture;
mod layers;
mod optimiser;
mod unet;
mod weight_file;

pub use architecture::{Architecture, Skips};
pub use layers::Parameter;
#[cfg(feature = "internals")]
pub use layers::time_embedding;
pub use optimiser::{AdamW, State, UpdateRule};
pub use unet::UNet;
pub use weight_file::{FileKind, Precision, WeightFile};
