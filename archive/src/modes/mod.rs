//! The proper orthogonal decomposition of a stored variable.
//!
//! A [`census`] finds the points that have data, and their means. [`weights`] gives each its
//! share of the inner product. That makes a [`data_matrix`], which is only ever multiplied, a
//! pass over the [`blocks`] of snapshots at a time, while [`krylov`] finds its leading vectors.

mod blocks;
mod census;
mod data_matrix;
mod decompose;
mod krylov;
mod options;
mod weights;

pub use decompose::Modes;
pub use options::{ModeOptions, ModeProgress};
pub use weights::{WeightArray, Weights};
