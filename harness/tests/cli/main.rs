//! Tests that run the real binary.

mod bounds;
mod checkpoints;
mod experiments;
mod faults;
mod formats;
mod memory;
#[cfg(unix)]
mod names;
#[cfg(unix)]
mod openfoam;
#[cfg(unix)]
mod output_files;
mod plain;
mod stream;
mod support;
mod usage;
