//! XDMF: XML that describes meshes and fields, whose values lie in HDF5, in raw files or inline.
//!
//! `document` resolves what the XML points at, `data` reads one array, `grids` lists the grids
//! through time, and `content` shows each as VTK's data set. From there `vtk` makes the series.

mod align;
mod arrays;
mod cell_kinds;
mod content;
mod data;
mod document;
mod files;
mod geometry;
mod grids;
mod merge;
mod model;
mod open;
mod times;
mod topology;

pub use document::{announces, is_xdmf};
pub use files::{keep_only_xdmf, named_files};
pub use open::{catalog, open};
