//! What may be asked of a decomposition, and what it tells while it runs.

use std::ops::Range;

use super::weights::Weights;

/// The settings of [`Modes::of`](crate::Modes::of).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModeOptions {
    /// How many modes to find, if there are that many steps and points. The default is 20.
    pub rank: usize,
    /// Whether to subtract each point's mean over the steps first.
    pub center: bool,
    /// Their product is the weight of each point in the inner product.
    pub weights: Vec<Weights>,
    /// The steps to take, if not all.
    pub steps: Option<Range<u64>>,
    /// Whether to leave out points that are missing at only some steps, rather than fail.
    pub skip_gaps: bool,
    /// The most bytes of decoded snapshots to hold, though never less than one snapshot. If all
    /// fit, they are decoded once. The default is 256 MiB.
    pub memory: usize,
    /// Threads for the products, or 0 for one a core. The default is 1.
    pub threads: usize,
}

impl Default for ModeOptions {
    fn default() -> Self {
        Self {
            rank: 20,
            center: false,
            weights: Vec::new(),
            steps: None,
            skip_gaps: false,
            memory: 256 << 20,
            threads: 1,
        }
    }
}

/// How far a decomposition has come. The number of passes is not known beforehand.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ModeProgress {
    /// The pass over the snapshots, from 1.
    pub pass: usize,
    /// The snapshots that this pass has been through.
    pub done: u64,
    /// The snapshots in a pass.
    pub steps: u64,
}
