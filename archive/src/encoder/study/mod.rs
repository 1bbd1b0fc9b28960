//! The first stage: what a window is like, before anything is chosen.

mod impute;
pub mod original;
pub mod spectrum;
