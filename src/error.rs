//! The one error type. Every message is a single line that names its cause.

use std::fmt::Display;
use std::path::Path;

/// Why an operation did not complete.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A flag, setting or file cannot be used.
    #[error("{0}")]
    Input(String),
    /// The adapter is missing, out of memory or lost.
    #[error("{0}")]
    Device(String),
    /// A solver or the optimiser did not reach a finite answer.
    #[error("{0}")]
    Numerical(String),
    /// A result could not be written.
    #[error("{0}")]
    Output(String),
    /// The user stopped the run.
    #[error("{0}")]
    Interrupted(String),
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("cannot read {}: {}", path.display(), one_line(cause)))
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Output(format!("cannot write {}: {}", path.display(), one_line(cause)))
    }
}

/// Folds another library's message onto one line.
pub(crate) fn one_line(message: impl Display) -> String {
    message.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Returns an [`Error::Input`] with the formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::Input(format!($($message)+)));
        }
    }};
}
pub(crate) use require;
