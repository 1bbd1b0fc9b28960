//! Tests that run the real binary.

mod experiments;
mod faults;
mod formats;
mod memory;
mod plain;
mod stream;
mod support;
mod usage;
