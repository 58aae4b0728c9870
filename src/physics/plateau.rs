//! The shape of a good pad's curve, in shares of its plateau. `along` is the share of the travel.

const RAMP: f64 = 0.2;
/// Walls meet by chance toward the end, so over this last share of the travel the plateau sinks by the second.
const TAIL: f64 = 0.25;
const SINKING: f64 = 0.2;

/// The force is to stay under this.
pub fn highest(along: f64) -> f64 {
    1.0 - SINKING * (1.0 - (1.0 - along) / TAIL).max(0.0)
}

/// The share of that which it is to have reached.
pub fn reached(along: f64) -> f64 {
    (along / RAMP).min(1.0)
}
