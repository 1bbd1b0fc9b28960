//! One array of a file: where it lies, and how it is decoded.

mod ascii;
mod base64;
mod blocks;
mod encoded;
mod values;

pub use ascii::parse as parse_ascii;
pub use blocks::{Compressor, Framing};
pub use encoded::{Coding, Encoded, Origin};
pub use values::{Element, Values};
