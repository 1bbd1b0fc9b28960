//! Turns the window of one tile into a frame, in stages that [`tile`] runs in turn:
//!
//! 1. [`study`] the values: their range and gaps, periods, drift, rows and spectra;
//! 2. choose a [`model`] from sizes that are estimated on samples;
//! 3. [`transform`] the values into the cores of a [`draft`];
//! 4. [`quantize`] the cores, at the step that is expected to spend the [`budget`];
//! 5. [`verify`] the error on what a reader will decode, until the step can [`settle`];
//! 6. [`code`] the frame, once.

pub mod budget;
mod cholesky;
mod code;
mod cost;
mod draft;
mod follow;
mod gaps;
mod lossless;
mod model;
mod part;
mod pointwise;
mod quantize;
pub mod quotas;
pub mod relative;
mod reuse;
mod rounding;
mod settle;
pub mod study;
mod targets;
mod tile;
mod transform;
mod verify;

pub use code::Frame;
pub use targets::TYPICAL_SPREAD;
pub use tile::{TileEncoder, needs_double};

use rankfold_kernels::Threads;

/// The threads of the pool that the encoder runs in.
fn threads() -> Threads {
    Threads::new(rayon::current_num_threads())
}
