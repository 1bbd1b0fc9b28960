//! MATLAB's own formats. Version 7.3 is HDF5, and is read there.

pub mod v4;
pub mod v5;

use super::catalog::Content;

pub fn sparse() -> Content {
    Content::Unsupported("sparse; save full() of it".into())
}

pub fn cell() -> Content {
    Content::Unsupported(
        "a cell array, which is structured; save its numbers as a plain array".into(),
    )
}
