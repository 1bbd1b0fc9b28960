//! MATLAB's arrays that hold no plain numbers.

use crate::catalog::Content;

pub fn sparse() -> Content {
    Content::Unsupported("sparse; save full() of it".into())
}

pub fn cell() -> Content {
    Content::Unsupported(
        "a cell array, which is structured; save its numbers as a plain array".into(),
    )
}
