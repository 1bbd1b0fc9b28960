//! Moves arrays between the order in which files store them and time-first order, within a
//! memory budget. Elements are opaque here: only their size matters.

mod copy;
mod linear;
mod region;
mod room;
mod slab;
mod snapshots;
mod spool;
#[cfg(test)]
mod tests;

pub use copy::copy;
pub use linear::{Linear, linear_grain};
pub use region::{Region, moved, strides, tile_shape};
pub use room::Room;
pub use slab::Slab;
pub use snapshots::{Layout, Snapshots};
pub use spool::{Spool, SpoolFile};
