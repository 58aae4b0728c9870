//! The range check that every numeric setting and flag goes through.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::error::{Result, require};

/// NaN is outside every range.
pub fn within<T: PartialOrd + Debug>(key: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    require!(
        range.contains(&value),
        "{key} must be from {:?} to {:?}, not {value:?}",
        range.start(),
        range.end()
    );
    Ok(())
}
