//! Lists the pieces of a file, and leaves their values where they are.

mod content;
mod legacy;
mod legacy_arrays;
mod parallel;
mod serial;
mod words;
mod xml_arrays;

pub use content::{Content, Frame, Item, Key, Kind, Piece, Place};
pub use parallel::{beside, bounds, read, sources};
pub use xml_arrays::APPENDED;
