//! What can go wrong.

use std::ops::Range;
use std::path::PathBuf;
use std::{fmt, io};

/// The result of everything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its cause and, where there is one, its remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option, shape, type or range that cannot work.
    #[error("{0}")]
    InvalidArgument(String),
    /// The memory budget cannot hold a window of snapshots.
    #[error("a memory budget of {given} bytes is too small for this grid; allow at least {needed}")]
    #[non_exhaustive]
    MemoryTooSmall {
        /// The budget that was given, or the most that the machine allows by default, in bytes.
        given: u64,
        /// The least budget that works, in bytes.
        needed: u64,
    },
    /// The output exists and may not be replaced.
    #[error("{} exists; choose another name, or ask to replace it or to append to it", .0.display())]
    Exists(PathBuf),
    /// Another writer has the archive open.
    #[error("{} is being written by another process; wait for it to end", .0.display())]
    Locked(PathBuf),
    /// The existing archive cannot be continued as asked.
    #[error("cannot append: {0}")]
    CannotAppend(String),
    /// Two datasets differ in what they mean, so one cannot continue the other.
    #[error("{0}")]
    CannotJoin(String),
    /// A step's time is not later than the one before.
    #[error(
        "the time {time} of step {step} is not after {latest}; give rising times, or append from \
         an earlier step or time to return to a checkpoint"
    )]
    #[non_exhaustive]
    TimeGoesBack {
        /// Its number in the archive, from 0.
        step: u64,
        /// Its time, in the archive's units.
        time: f64,
        /// The time before it.
        latest: f64,
    },
    /// A [cut](crate::Rewind) within a window kept more error than the series can make up for.
    #[error(
        "{variable:?} may err by {error:.3e}, above the tolerance {tolerance:e}, since steps that \
         stay were coded along with dropped ones; append more steps, or append from step \
         {sound_steps}"
    )]
    #[non_exhaustive]
    BoundMissed {
        /// The first variable that misses its tolerance.
        variable: String,
        /// The most relative error that it can have.
        error: f64,
        /// What was asked.
        tolerance: f64,
        /// So many first steps are within the tolerance.
        sound_steps: u64,
    },
    /// The file is something else, or nothing of its header is left.
    #[error("not a rankfold archive, or one whose header is lost")]
    NotAnArchive,
    /// The archive comes from a later release.
    #[error("the archive has format version {0}, which this release cannot read; upgrade rankfold")]
    UnsupportedVersion(u16),
    /// A part of the archive that was needed is damaged.
    #[error("the archive is damaged: {0}")]
    Damaged(Damage),
    /// The caller did not want the archive after all.
    #[error("it was stopped, and the archive is as it was")]
    Cancelled,
    /// An earlier write failed, so this writer takes no more.
    #[error("an earlier write failed; open the archive again and append to it")]
    WriterFailed,
    /// The thread that encodes in the background panicked, with this message.
    #[error("the background encoder panicked ({0}); open the archive again and append to it")]
    Panicked(String),
    /// Another process of a [`SharedWriter`](crate::SharedWriter) failed.
    #[error("process {member} failed: {cause}")]
    #[non_exhaustive]
    Member {
        /// Its number in the team.
        member: usize,
        /// Its message.
        cause: String,
    },
    /// A factorization failed.
    #[error(transparent)]
    Kernel(#[from] rankfold_kernels::Error),
    /// The operating system refused a read or a write.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Where an archive is damaged, and what is lost by it.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Damage {
    /// What is wrong.
    pub cause: &'static str,
    /// The bytes of the file at fault, if they can be told.
    pub bytes: Option<Range<u64>>,
    /// The variable that loses values, if any does.
    pub variable: Option<String>,
    /// The steps that cannot be read whole. Empty if no values are lost.
    pub steps: Range<u64>,
}

impl Damage {
    /// Damage to bytes that hold no values, or none that can be told.
    pub(crate) fn at(bytes: Range<u64>, Malformed(cause): Malformed) -> Self {
        Self { cause, bytes: Some(bytes), variable: None, steps: 0..0 }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause)?;
        if let Some(bytes) = &self.bytes {
            write!(f, " at bytes {}:{}", bytes.start, bytes.end)?;
        }
        if let Some(name) = &self.variable {
            let Range { start, end } = self.steps;
            write!(f, "; steps {start}:{end} of {name:?} cannot be read")?;
        }
        Ok(())
    }
}

/// Why stored bytes make no sense. Whoever knows where they lie turns this into [`Damage`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Malformed(pub &'static str);

/// The result of parsing stored bytes.
pub(crate) type Parsed<T> = Result<T, Malformed>;

/// Fails with `cause` unless `holds`.
pub(crate) fn require(holds: bool, cause: &'static str) -> Parsed<()> {
    if holds { Ok(()) } else { Err(Malformed(cause)) }
}
