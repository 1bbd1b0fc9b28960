//! The memory of a job: what its user gave, or what suits the data and the machine.

use rankfold_archive::{Variable, default_memory};

/// The readers of an input, or the writer of an output, get one in so many bytes.
pub const FILE_PARTS: u64 = 8;

/// The most bytes to hold, if the user has said.
#[derive(Clone, Copy, Debug, Default)]
pub struct Memory(pub Option<u64>);

impl Memory {
    /// The budget of a job on these variables, which holds `beside` bytes apart from coding them.
    pub fn budget(self, variables: &[Variable], beside: u64) -> u64 {
        self.0.unwrap_or_else(|| default_memory(variables, beside))
    }

    /// One of so many equal parts of the budget for these variables.
    pub fn share(self, variables: &[Variable], parts: u64) -> usize {
        usize::try_from(self.budget(variables, 0) / parts).unwrap_or(usize::MAX)
    }

    /// The share of files. An input is opened before its variables are known, so it is the same
    /// for all data.
    pub fn for_files(self) -> usize {
        self.share(&[], FILE_PARTS)
    }
}
