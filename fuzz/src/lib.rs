//! What the fuzz targets share.

mod files;
mod numbers;

pub use files::{Choice, read_file, read_files};
pub use numbers::{Numbers, force_instruction_set, in_either_type};
