//! The archive crate as its users see it.

mod background;
mod bounds;
mod datasets;
mod exchange;
mod faults;
mod files;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod float_mode;
mod flows;
mod forged;
mod golden;
mod hard_cases;
mod kept;
mod markers;
mod missing;
mod own_bounds;
mod plain;
mod reading;
mod relative;
mod rewinding;
mod shared;
mod snapshots;
mod solvers;
mod support;
mod whole_numbers;
mod writing;
