//! What an input file says about its variables, kept so that it can be given back.
//!
//! The model is netCDF's: arrays with named dimensions and attributes. A
//! [`Dataset`](crate::Dataset) holds it together with the variables.

mod array;
pub(crate) mod calendar;
pub(crate) mod clock;
mod data;
mod differences;
mod json;
mod model;
pub(crate) mod record;
mod references;
mod select;
#[cfg(test)]
mod tests;
pub(crate) mod units;

pub use array::Coordinate;
pub(crate) use array::turned_positions;
pub use data::{Attributes, Data, IntegerType};
pub use model::{Field, Metadata};
pub use references::{Reference, references};
