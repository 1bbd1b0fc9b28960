//! The first stage: what a window is like, before anything is chosen.

pub mod drift;
mod impute;
pub mod original;
pub mod period;
pub mod rows;
pub mod sample;
pub mod spectrum;
