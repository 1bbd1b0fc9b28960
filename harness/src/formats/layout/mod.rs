//! Moves arrays between the order in which files store them and time-first order, within a
//! memory budget. Elements are opaque here: only their size matters.

mod copy;
mod linear;
mod region;
mod room;
mod snapshots;
mod spool;
#[cfg(test)]
mod tests;

pub use copy::copy;
pub use linear::{Linear, linear_grain};
pub use region::{Region, moved, strides, tile_shape};
pub use room::Room;
pub use snapshots::{Layout, Snapshots};
pub use spool::{Spool, SpoolFile};

/// A stored array, of which any box can be read. Axes are in storage order, slowest first.
pub trait Slab: Send {
    /// Fills `out` with the region's stored bytes, in row-major order.
    fn read(&mut self, region: &Region, out: &mut [u8]) -> anyhow::Result<()>;

    /// The shape of the smallest box that is worth a read: a chunk, or a few pages.
    fn grain(&self) -> Vec<usize>;

    /// Whether boxes are cheap only in storage order, as in a compressed stream.
    fn is_sequential(&self) -> bool {
        false
    }
}
