//! The crate's behaviour through its public interface.

#[macro_use]
mod support;

mod decompositions;
mod products;
