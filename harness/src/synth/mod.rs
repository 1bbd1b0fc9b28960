//! Seeded synthetic data, as sources: a channel flow, particles in it, and matrices of a known
//! spectrum.

mod carrier;
mod channel;
mod eddies;
mod generated;
mod pack;
mod particles;
pub mod profile;
mod sampler;
mod spectrum;

pub use carrier::Carrier;
pub use channel::{Sampling, channel};
pub use eddies::{Component, Eddies};
pub use particles::{Quantity, Swarm, Tracking, particles};
pub use spectrum::with_spectrum;

use std::sync::Arc;

use rankfold_archive::Dtype;
use rankfold_formats::Source;

/// The streamwise velocity on the outlet plane of the channel, over one flow-through time.
pub fn demo_flow() -> Box<dyn Source> {
    let sampling = Sampling::plane(512, [65, 64]);
    channel(Arc::new(Eddies::new(0)), Component::U, &sampling, Dtype::F32)
}

#[cfg(test)]
mod tests;
