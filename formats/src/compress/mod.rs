//! Drives sources into an archive, in the same way for the command and for every language.

mod blocks;
mod failures;
mod memory;
mod stream;

pub use blocks::{Blocking, for_each_block};
pub use failures::explain;
pub use memory::Memory;
pub use stream::{Watcher, set_bounds, write_stream};
