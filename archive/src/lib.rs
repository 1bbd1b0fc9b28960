//! Streaming, error-bounded compression of simulation snapshots.

pub mod metadata;
mod values;
mod variable;

pub use metadata::Metadata;
pub use values::{Buffer, Dtype, Element, Values, ValuesMut};
pub use variable::Variable;
