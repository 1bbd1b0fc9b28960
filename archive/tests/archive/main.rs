//! The archive crate as its users see it.

mod background;
mod bounds;
mod exchange;
mod faults;
mod files;
mod flows;
mod forged;
mod golden;
mod hard_cases;
mod missing;
mod own_bounds;
mod plain;
mod reading;
mod shared;
mod support;
mod writing;
