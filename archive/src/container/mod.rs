//! The file: a preamble, then checksummed records. `docs/format.md` specifies it.

pub mod catalog;
pub mod compact;
pub mod cuts;
pub mod index;
pub mod lead;
pub mod output;
pub mod record;
pub mod schema;
pub mod storage;
pub mod totals;
