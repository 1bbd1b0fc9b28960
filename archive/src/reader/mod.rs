//! Reads any part of an archive of any method.

mod check;
mod energies;
mod frames;
mod gather;
mod kept;
mod parts;
mod selection;

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::sync::OnceLock;

use rayon::ThreadPool;

use crate::cache::Cache;
use crate::container::catalog::{Catalog, recognize};
use crate::container::record::Record;
use crate::container::storage::Storage;
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::kept::piece::Digest;
use crate::metadata::Metadata;
use crate::options::thread_pool;
use crate::summary::Summary;
use crate::tiling::volume;
use crate::values::{Element, ValuesMut};
use frames::Kept;
pub use parts::Bytes;
pub use selection::Selection;

/// An open archive. It decodes only the windows and tiles that a read touches. A stream archive
/// gives the same bits on every processor and any number of threads.
///
/// An unfinished or damaged archive opens too: see [`Summary::finished`] and [`Reader::check`].
/// A read that needs damaged bytes fails with [`Error::Damaged`]. [`Writer`](crate::Writer) has
/// an example.
pub struct Reader {
    storage: Storage,
    catalog: Catalog,
    summary: Summary,
    cache: Cache<Kept>,
    pool: ThreadPool,
    /// Those of the kept files, once one is asked for.
    pieces: OnceLock<HashMap<Digest, Record>>,
}

impl Reader {
    /// Opens the archive at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(File::open(path)?)
    }

    /// Opens an archive held anywhere, such as in a [`Cursor`](std::io::Cursor).
    pub fn new(source: impl Read + Seek + Send + 'static) -> Result<Self> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let storage = Storage::new(source)?;
        let catalog = Catalog::scan(&storage)?;
        let tiles = catalog.frames.most_tiles(catalog.schema.variables.len());
        let summary = Summary {
            format_version: catalog.version,
            finished: catalog.finished,
            window: catalog.frames.longest(),
            bytes: storage.len,
            ..Summary::new(&catalog.schema, catalog.steps, catalog.totals.as_deref(), &tiles)
        };
        let (cache, pool) = (Cache::new(128 << 20), thread_pool(1)?);
        Ok(Self { storage, catalog, summary, cache, pool, pieces: OnceLock::new() })
    }

    /// Whether the file at `path` is an archive by its content, be it sound or not.
    pub fn is_archive(path: impl AsRef<Path>) -> Result<bool> {
        recognize(&Storage::new(File::open(path)?)?)
    }

    /// Decodes on this many threads, or on one a core for 0. The default is 1.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        self.pool = thread_pool(threads)?;
        Ok(())
    }

    /// Keeps up to this many bytes of decoded factors between reads. The default is 128 MiB.
    pub fn set_cache(&mut self, bytes: usize) {
        self.cache = Cache::new(bytes);
    }

    /// What the archive holds.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The names, coordinates and attributes that were stored with the values.
    pub fn metadata(&self) -> Result<Metadata> {
        let _mode = rankfold_kernels::FloatMode::standard();
        Ok(self.catalog.metadata(&self.storage, self.storage.len)?.0)
    }

    /// The variables, with their metadata.
    pub fn dataset(&self) -> Result<Dataset> {
        let mut dataset = Dataset::new(self.catalog.schema.variables.clone(), self.summary.steps);
        (dataset.origin, dataset.metadata) = ("the archive".into(), self.metadata()?);
        Ok(dataset)
    }

    /// Decodes the selected values, with time first and in row-major order.
    pub fn read<T: Element>(&self, selection: &Selection) -> Result<Vec<T>> {
        let count: u64 = selection.shape(&self.summary)?.iter().product();
        let zeros = usize::try_from(count)
            .ok()
            .and_then(|count| bytemuck::allocation::try_zeroed_vec(count).ok());
        let mut values = zeros.ok_or_else(|| {
            Error::InvalidArgument(format!("{count} values do not fit in memory; select fewer"))
        })?;
        self.read_typed(selection, &mut values)?;
        Ok(values)
    }

    /// As [`Reader::read`], into a slice of exactly the selection's size.
    pub fn read_into(&self, selection: &Selection, out: ValuesMut<'_>) -> Result<()> {
        match out {
            ValuesMut::F32(out) => self.read_typed(selection, out),
            ValuesMut::F64(out) => self.read_typed(selection, out),
        }
    }

    fn read_typed<T: Element>(&self, selection: &Selection, out: &mut [T]) -> Result<()> {
        let selection = selection.resolve(&self.summary)?;
        let dtype = self.catalog.schema.variables[selection.variable].dtype;
        let count = selection.count() * volume(&selection.region) as u64;
        if dtype != T::DTYPE || count != out.len() as u64 {
            return Err(Error::InvalidArgument(format!(
                "the selection has {count} {dtype} values, but there is room for {} {} values",
                out.len(),
                T::DTYPE,
            )));
        }
        if out.is_empty() {
            return Ok(());
        }
        self.pool.install(|| self.gather(&selection, out))
    }
}
