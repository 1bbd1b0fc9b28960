//! What the fuzz targets share.

// The command has no library, so that it promises no Rust interface.
#[allow(dead_code, unused_imports)]
#[path = "../../harness/src/formats/mod.rs"]
mod formats;
#[allow(dead_code)]
#[path = "../../harness/src/source.rs"]
mod source;
#[path = "../../harness/src/usage.rs"]
mod usage;

mod files;
mod numbers;

pub use files::read_file;
pub use numbers::{Numbers, force_instruction_set, in_either_type};
