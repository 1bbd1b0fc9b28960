//! Where values lie: one model of meshes and grids, for every format and for all that draws them.

mod cells;
mod coordinates;
mod geometry;
mod lists;
mod locate;
mod model;
pub(crate) mod stored;
#[cfg(test)]
mod tests;

pub use cells::Cells;
pub(crate) use geometry::middles;
pub use geometry::{Axis, Domain, Geometry, Location};
pub use lists::Lists;
pub use model::Mesh;
