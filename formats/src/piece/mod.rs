//! From a file's catalog to datasets: which arrays are fields, and what else is kept with them.
//!
//! A piece is the part of a series that is described as one: a file, or one step of a file that has
//! a group for each.

mod dataset;
mod everything;
mod exact;
mod paths;
mod plan;
mod roles;
mod surroundings;
mod times;

pub use dataset::{Outline, Piece};
pub use plan::{Plan, Request};
