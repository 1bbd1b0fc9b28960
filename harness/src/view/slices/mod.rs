//! Which values of a snapshot make each picture, and where they are drawn.

mod coarsen;
mod grid;
mod mesh;
mod model;
mod patch;
mod slicer;

pub use model::{Detail, Probe, Size, Slices};
pub use slicer::Slicer;
