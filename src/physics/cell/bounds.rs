//! Refusals of goals that no cell can meet.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;

use crate::error::{Result, require};
use crate::physics::interface::{Output, Wanted};

/// A tensor that was printed with few digits may pass a bound by this share.
const ROUNDING: f64 = 1e-4;

/// `range` gives an output's range, and the name of the bounds behind it.
pub fn check_ranges(
    wanted: &Wanted<'_>,
    range: impl Fn(&Output) -> (RangeInclusive<f64>, &'static str),
) -> Result<()> {
    for &(output, goal) in &wanted.goals {
        let (range, bounds) = range(output);
        require!(
            goal.is_feasible(&range),
            "{} {goal} is outside the {bounds}: the feasible range is {} to {}",
            output.name,
            *range.start() as f32,
            *range.end() as f32
        );
    }
    Ok(())
}

/// Refuses a tensor that passes a bound in any direction.
pub fn check_below(tensor: &DMatrix<f64>, bound: &DMatrix<f64>, name: &str) -> Result<()> {
    let factor = bound.clone().cholesky().and_then(|factors| factors.l().try_inverse());
    let ratio =
        factor.map_or(0.0, |inverse| (&inverse * tensor * inverse.transpose()).symmetric_eigenvalues().max());
    require!(
        ratio <= 1.0 + ROUNDING,
        "in one direction the tensor is {ratio:.3} times the {name}, and the feasible range is 0 to 1 times"
    );
    Ok(())
}
