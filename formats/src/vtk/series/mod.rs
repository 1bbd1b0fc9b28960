//! Follows data sets through time, and makes a dataset and its sources of them.

mod entries;
mod gather;
mod keep;
mod listing;
mod open;
mod remarks;
mod roles;
mod source;
mod timing;
mod track;
mod watch;

pub use listing::{catalog, catalog_of};
pub use open::{open, open_steps};
