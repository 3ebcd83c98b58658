//! The one error type, which decides the exit code.

use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// Why a command did not finish. The text is the whole message for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// The user can mend it: the message gives the file, place, cause and cure.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk.
    #[error("{0}")]
    Failure(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The exit code of the `epifront` command for this error.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failure(_) => 1,
        }
    }

    /// `place` is a file with, where known, a line, key or record.
    pub(crate) fn input(place: impl Display, cause: impl Display, cure: impl Display) -> Self {
        Self::Input(format!("{place}: {cause}; {cure}"))
    }

    pub(crate) fn unreadable(path: &Path, cause: &std::io::Error) -> Self {
        Self::input(
            path.display(),
            format_args!("cannot be read: {cause}"),
            "check the path and its permissions",
        )
    }

    pub(crate) fn unwritable(path: &Path, cause: impl Display) -> Self {
        Self::Failure(format!("{}: cannot be written: {cause}", path.display()))
    }
}
