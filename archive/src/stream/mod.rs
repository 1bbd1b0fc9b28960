//! The stream method: one pass, a window at a time, with an error that is measured.
//!
//! A [`writer`] fills a [`window`], as long as the [`plan`] for its memory allows. Each variable's
//! [`series`] [`cut`]s it into tiles, splits the error budget among them and has the encoder turn
//! each into a frame, which the [`journal`] writes.

mod cut;
mod journal;
mod plan;
mod series;
mod shared;
mod window;
mod writer;

pub use shared::{SharedWriter, Team};
pub use writer::Writer;
