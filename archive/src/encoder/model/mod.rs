//! The second stage: which bases and which earlier modes describe a window best.

pub mod axis;
pub mod dictionary;
pub mod directions;
pub mod layout;
pub mod refine;
pub mod space;
pub mod time;
