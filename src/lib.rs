//! Designs disordered foams to order: a diffusion prior, steered while it samples by the
//! gradients of differentiable solvers, all in WGSL.
//!
//! A [`Brief`] lists goals for built-in [`Property`]s, or for an [`Objective`] of your own. A
//! [`Designer`] turns it into a [`Design`].
//!
//! ```no_run
//! use foam_wgpu::{Brief, Config, Designer, Goal, Property};
//!
//! let mut config = Config::default();
//! config.set("thermal.k_solid=237")?;
//! let brief = Brief::default().goal(Property::Conductivity, Goal::Equal(60.0));
//! let design = Designer::new(&config)?.design(&brief, 0, 0)?;
//! println!("{} at fraction {}", design.verdicts[0].value, design.foam.volume_fraction());
//! # Ok::<(), foam_wgpu::Error>(())
//! ```

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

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
