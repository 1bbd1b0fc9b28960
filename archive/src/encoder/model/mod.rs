//! The second stage: which bases and which earlier modes describe a window best.

pub mod bases;
pub mod dictionary;
