//! One `DataItem`: what it says, how its values are read, and what it leaves unread.

mod function;
mod items;
mod leftovers;
mod location;
mod model;
mod slab;
mod store;
mod values;

pub use items::Items;
pub use leftovers::Usage;
pub use location::named_files;
pub use model::{Data, Unsupported, volume};
pub use store::Store;
pub use values::{floats, interlace};
