//! The archive crate as its users see it.

mod bounds;
mod faults;
mod hard_cases;
mod missing;
mod plain;
mod reading;
mod support;
mod writing;
