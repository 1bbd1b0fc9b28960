//! Turns the window of one tile into a frame, in stages: [`study`] the values, choose a [`model`],
//! transform them into [`factors`], [`quantize`] and code those, and [`verify`] the result.

pub mod budget;
mod cholesky;
mod factors;
mod model;
mod quantize;
mod rounding;
pub mod study;
mod tile;
mod trial;
mod verify;

pub use tile::TileEncoder;
pub use trial::Trial;

use rankfold_kernels::Threads;

/// The threads of the pool that the encoder runs in.
fn threads() -> Threads {
    Threads::new(rayon::current_num_threads())
}
