//! The XML of one file, with its entities, includes and references resolved within it.

mod entities;
mod pointer;
mod signature;
mod tree;
mod xpath;

pub use pointer::Document;
pub use signature::{announces, is_xdmf};
pub use tree::{Node, Text};
