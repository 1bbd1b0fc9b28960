//! Tests that run the real binary.

mod experiments;
mod formats;
