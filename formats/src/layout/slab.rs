//! What every format gives for an array of numbers.

use super::region::Region;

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
