//! Refuses goals that are possible alone, but not together.

use super::objective::Request;
use super::requirement::{Requirement, wanted_by_test};
use crate::error::{Error, Result};
use crate::goal::Goal;
use crate::physics::fraction::VOLUME_FRACTION;

/// Where the solid fraction is free, this many values of it are tried.
const FRACTIONS: u32 = 400;

pub fn check_together(requirements: &[Requirement], dimensions: usize, request: &Request<'_>) -> Result<()> {
    let tests = wanted_by_test(requirements);
    let goal =
        tests.iter().flat_map(|(_, wanted)| &wanted.goals).find(|(output, _)| **output == VOLUME_FRACTION);
    let [least, most] = match goal {
        Some(&(_, Goal::Equal(fraction))) => [fraction; 2],
        Some(&(_, Goal::AtMost(most))) => [0.0, most],
        Some(&(_, Goal::AtLeast(least))) => [least, 1.0],
        _ => [0.0, 1.0],
    }
    .map(|fraction| fraction.clamp(0.0, 1.0));
    let tests: Vec<_> =
        tests.iter().map(|(test, wanted)| (request.settings.tests.behind(*test), wanted)).collect();
    let check = |fraction: f64| {
        tests.iter().try_for_each(|(physics, wanted)| physics.check_together(wanted, dimensions, fraction))
    };
    if (0..=FRACTIONS)
        .any(|step| check(least + (most - least) * f64::from(step) / f64::from(FRACTIONS)).is_ok())
    {
        return Ok(());
    }
    let fraction = if most < 1.0 || least == most { most } else { (least + most) / 2.0 };
    check(fraction).map_err(|cause| match least == most {
        true => {
            Error::Input(format!("no cell with a solid fraction of {fraction} meets these goals: {cause}"))
        }
        false => Error::Input(format!(
            "no cell meets these goals; at a solid fraction of {fraction}, for example, {cause}"
        )),
    })
}
