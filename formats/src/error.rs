//! What can go wrong with a file.

use std::{fmt, io};

/// The result of everything public in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. It says what was being done, and its sources give the cause and the remedy; the
/// alternate form, `{:#}`, shows them all.
#[derive(Debug)]
pub struct Error(anyhow::Error);

/// What is to blame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options cannot work as given.
    Usage,
    /// The files of a series differ in what they mean.
    Mismatch,
    /// An archive that is being read is damaged.
    DamagedArchive,
    /// The operating system refused a read or a write.
    Io(io::ErrorKind),
    /// A file is damaged, beyond a limit, or holds what cannot be read.
    Data,
}

impl Error {
    /// What is to blame.
    pub fn kind(&self) -> ErrorKind {
        use rankfold_archive::Error as Archive;
        let io = self.0.chain().find_map(|cause| cause.downcast_ref::<io::Error>());
        match (self.0.downcast_ref::<Archive>(), io) {
            _ if self.0.is::<UsageError>() => ErrorKind::Usage,
            _ if self.0.downcast_ref().is_some_and(Reworded::blames_options) => ErrorKind::Usage,
            (Some(Archive::CannotJoin(_)), _) => ErrorKind::Mismatch,
            (Some(Archive::Damaged(_)), _) => ErrorKind::DamagedArchive,
            (Some(Archive::Io(error)), _) | (_, Some(error)) => match error.kind() {
                io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => ErrorKind::Data,
                kind => ErrorKind::Io(kind),
            },
            _ => ErrorKind::Data,
        }
    }

    /// The archive's own error, if that is what failed.
    pub fn archive_error(&self) -> Option<&rankfold_archive::Error> {
        let reworded = self.0.downcast_ref::<Reworded>();
        reworded.map(|reworded| &reworded.cause).or_else(|| self.0.downcast_ref())
    }

    pub(crate) fn reworded(message: String, cause: rankfold_archive::Error) -> Self {
        Self(Reworded { message, cause }.into())
    }

    /// A request that cannot work as given: what is wrong, and how to put it right.
    pub fn usage(message: impl Into<String>) -> Self {
        Self(usage(message))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.chain().nth(1)
    }
}

/// For sources and sinks of other crates.
impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        match error.chain().next().is_some_and(|top| top.is::<Self>()) {
            true => error.downcast().unwrap_or_else(Self),
            false => Self(error),
        }
    }
}

impl From<rankfold_archive::Error> for Error {
    fn from(error: rankfold_archive::Error) -> Self {
        Self(error.into())
    }
}

/// An archive's error in other words. It is no source of this one, since a closed pipe is no reason
/// to be quiet when data is lost by it.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Reworded {
    message: String,
    cause: rankfold_archive::Error,
}

impl Reworded {
    fn blames_options(&self) -> bool {
        use rankfold_archive::Error::{Exists, InvalidArgument, MemoryTooSmall};
        matches!(self.cause, Exists(_) | InvalidArgument(_) | MemoryTooSmall { .. })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

pub fn usage(message: impl Into<String>) -> anyhow::Error {
    UsageError(message.into()).into()
}
