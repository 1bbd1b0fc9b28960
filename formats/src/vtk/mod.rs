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

pub use array::{Coding, Element, Encoded, Origin, Values, parse_ascii};
pub use cells::Topology;
pub use extent::Extent;
pub use file::{Content, Frame, Item, Kind, Piece, Place, beside};
pub use index::{Part, Step, leading_files, named_files};
pub use series::{catalog, catalog_of, open, open_steps};
pub use signature::{announces, is_vtk};
