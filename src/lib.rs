//! Designs disordered foams to order: a diffusion prior, steered while it samples by the
//! gradients of differentiable solvers, all in WGSL.

mod cli;
mod dense;
mod design;
mod diffusion;
mod digest;
mod error;
mod foam;
mod gpu;
mod io;
mod nn;
mod physics;
mod random;
mod range;
mod settings;
mod tensor;

pub use cli::run_command_line;
pub use design::{
    Brief, Design, Designer, Evaluation, Goal, Objective, Property, Request, TargetCurve, Verdict,
};
pub use error::{Error, Result};
pub use foam::{Foam, Morphology, Size};
pub use settings::Config;

/// The private modules, for kernels-tests. Nothing here is a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($name:ident),*) => {$(
            pub mod $name {
                pub use crate::$name::*;
            }
        )*};
    }
    expose!(diffusion, foam, gpu, io, nn, physics, random, settings, tensor);
}
