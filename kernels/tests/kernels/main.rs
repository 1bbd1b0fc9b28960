//! The crate's behaviour through its public interface.

#[macro_use]
mod support;

mod bounds;
mod decompositions;
mod distributed;
mod hard_inputs;
mod interpolation;
mod memory;
mod methods;
mod printed_sbr_svd;
mod products;
mod range;
mod solves;
