//! Drives snapshots from sources through a method into an archive, and back.

mod archive_source;
mod blocks;
mod coarsening;
mod factorize;
mod measure;
mod stream;

use std::path::Path;

pub use archive_source::ArchiveSource;
pub use blocks::{Blocking, for_each_block};
pub use coarsening::Coarsening;
pub use factorize::{FactorSettings, write_factors};
pub use measure::{Errors, Original, measure};
pub use rankfold_formats::compress::Memory;
pub use stream::write_stream;

use crate::usage::usage;

/// Whether `path` means standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether what is printed would end up in the output at `path`.
pub fn is_standard_output(path: &Path) -> bool {
    is_standard_stream(path) || rankfold_archive::files::is_standard_output(path)
}

/// Words an archive's error for the command line.
pub fn explain(error: rankfold_archive::Error) -> anyhow::Error {
    match error {
        rankfold_archive::Error::Kernel(rankfold_kernels::Error::InvalidArgument(problem)) => {
            usage(problem)
        }
        other => rankfold_formats::compress::explain(other).into(),
    }
}
