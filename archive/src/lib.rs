//! Streaming, error-bounded compression of simulation snapshots.
//!
//! A [`Writer`] takes snapshots as a solver makes them and keeps them within a relative or a
//! pointwise error, which it measures. A [`Reader`] gives back any steps and any region.
//! A [`FactorWriter`] stores the plain factors of the methods in [`rankfold_kernels`] in the same
//! kind of archive.

mod bytes;
mod cache;
mod coarse_grid;
mod comparison;
mod container;
mod dataset;
mod encoder;
mod energy;
mod entropy;
mod error;
mod factor_writer;
pub mod files;
mod frame;
mod kept;
mod lanes;
pub mod metadata;
mod missing;
mod modes;
mod options;
mod outliers;
mod reader;
mod snapshots;
mod stream;
mod summary;
mod survey;
mod tiling;
mod transform;
mod values;
mod variable;
mod warning;
mod workspace;

pub use coarse_grid::{CoarseAxis, CoarseGrid};
pub use comparison::Comparison;
pub use container::record::FORMAT_VERSION;
pub use container::schema::Method;
pub use container::totals::ErrorKind;
pub use dataset::{Conversion, Dataset, Joined, Times, names_time};
pub use error::{Damage, Error, Result};
pub use factor_writer::{FactorOptions, FactorWriter};
pub use kept::KeptFile;
pub use metadata::Metadata;
pub use modes::{ModeOptions, ModeProgress, Modes, WeightArray, Weights};
pub use options::{Bounds, IfExists, Options, RelativeTo, Rewind};
pub use reader::{Bytes, Reader, Selection};
pub use snapshots::WorstSnapshot;
pub use stream::{SharedWriter, Team, TeamFile, Writer, default_memory};
pub use summary::{Summary, VariableSummary};
pub use values::{Buffer, Dtype, Element, Values, ValuesMut};
pub use variable::Variable;
pub use warning::{Remedy, Warning};
