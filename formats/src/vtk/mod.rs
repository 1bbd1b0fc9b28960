//! VTK's files, and series of them.
//!
//! `array` decodes one array, `file` lists the pieces of a file, `block` makes them one data set,
//! and `series` follows the data sets through time. They do not go through `piece` and `survey`,
//! which would guess what VTK states, and convert the mesh of every step to compare it.

mod array;
mod block;
mod cells;
mod extent;
mod file;
mod index;
mod series;
mod signature;

pub use index::{leading_files, named_files};
pub use series::{FORMAT, catalog, open};
pub use signature::{announces, is_vtk};
