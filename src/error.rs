use std::fmt;

/// A programmer's mistake or a failing system, as opposed to a bad credential.
/// The message never holds a secret or a key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    InvalidOption(String),
    InvalidSecret(String),
    InvalidKey(String),
    /// The crypto library failed at the named task on input that had been checked.
    Backend(&'static str),
}

impl Error {
    pub fn code(&self) -> &'static str {
        match self {
            Self::InvalidOption(_) => "invalid-option",
            Self::InvalidSecret(_) => "invalid-secret",
            Self::InvalidKey(_) => "invalid-key",
            Self::Backend(_) => "internal-error",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidOption(message)
            | Self::InvalidSecret(message)
            | Self::InvalidKey(message) => f.write_str(message),
            Self::Backend(task) => write!(f, "The crypto library failed to {task}"),
        }
    }
}

impl std::error::Error for Error {}
