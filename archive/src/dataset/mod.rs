//! The one model of a dataset, which every source fills and every sink reads, and the one rule by
//! which datasets are joined in time.

mod arrays;
mod axes;
mod conversion;
mod declare;
mod difference;
mod fields;
mod join;
mod likeness;
mod model;
mod times;

pub use conversion::Conversion;
pub use join::Joined;
pub use model::Dataset;
pub use times::{Times, names_time};
