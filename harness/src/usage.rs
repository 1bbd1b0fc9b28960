//! The error that blames the command line, not the data.

pub use rankfold_formats::UsageError;

/// A [`UsageError`] that says what is wrong and how to put it right.
pub fn usage(message: impl Into<String>) -> anyhow::Error {
    UsageError(message.into()).into()
}
