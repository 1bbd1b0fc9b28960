//! The stream method: one pass, a window at a time, with an error that is measured.
//!
//! A [`writer`] fills a [`window`]. Each variable's [`encoder`] surveys it, splits the error
//! [`budget`] among its tiles and has a [`tile`] encoder turn each into a frame: [`prepare`] the
//! values, find candidate [`factors`], and run a [`trial`] or more until the bounds hold.

mod analysis;
mod bases;
mod budget;
mod cholesky;
mod dictionary;
mod encoder;
mod factors;
mod impute;
mod journal;
mod measure;
mod plan;
mod prepare;
mod quantize;
mod rounding;
mod shared;
mod tile;
mod trial;
mod window;
mod writer;

pub use shared::{SharedWriter, Team};
pub use writer::Writer;

use rankfold_kernels::Threads;

/// The threads of the pool that the encoder runs in.
fn threads() -> Threads {
    Threads::new(rayon::current_num_threads())
}
