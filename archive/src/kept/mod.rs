//! Files that an archive keeps exactly. Their contents are [`piece`]s, each stored once, and a
//! [`listing`] gives them names.

pub mod keeper;
pub mod listing;
pub mod piece;

pub use listing::KeptFile;
