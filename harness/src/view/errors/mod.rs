//! How a variable differs from its original: by step, by wavenumber and in its gradients.
//!
//! The page gets the logarithms of all sizes, so that none is too large or small for it.

mod along;
mod curve;
mod effort;
mod gradient;
mod neighbours;
mod spectrum;
mod steps;
mod study;

pub use effort::Effort;
pub use study::Study;
