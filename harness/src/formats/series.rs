//! One variable's snapshots, from any number of arrays in any number of files.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::{ValuesMut, Variable};
use tempfile::TempPath;

use super::catalog::{Catalog, storage_order};
use super::decode::Decoder;
use super::layout::{Layout, Snapshots};
use super::{InputArgs, detect};
use crate::source::{GridAxis, Source};

/// A file to read.
pub struct InputFile {
    pub path: PathBuf,
    /// What messages call it.
    pub label: String,
    /// Set if the file is a copy of a pipe, to be deleted after use.
    pub _copy: Option<TempPath>,
}

impl InputFile {
    pub fn new(path: PathBuf) -> Self {
        Self { label: path.display().to_string(), path, _copy: None }
    }

    pub fn cannot_read(&self) -> String {
        format!("cannot read {}", self.label)
    }
}

/// One array of a series.
pub struct Part {
    pub file: Arc<InputFile>,
    pub array: String,
    pub shape: Vec<usize>,
    /// None if the array is one snapshot.
    pub time_axis: Option<usize>,
}

impl Part {
    pub fn steps(&self) -> usize {
        self.time_axis.map_or(1, |axis| self.shape[axis])
    }
}

/// The part being read.
struct Cursor {
    part: usize,
    snapshots: Snapshots,
    decoder: Decoder,
    done: usize,
}

/// Keeps one file open at a time.
pub struct Series {
    pub variable: Variable,
    pub parts: Vec<Part>,
    pub axes: Vec<GridAxis>,
    args: InputArgs,
    memory: usize,
    catalog: Option<(Arc<InputFile>, Arc<Catalog>)>,
    cursor: Option<Cursor>,
}

impl Series {
    /// A series with no parts yet, whose first file is listed already.
    pub fn new(
        variable: Variable,
        first: (Arc<InputFile>, Arc<Catalog>),
        args: &InputArgs,
        memory: usize,
    ) -> Self {
        Self {
            variable,
            parts: Vec::new(),
            axes: Vec::new(),
            args: args.clone(),
            memory,
            catalog: Some(first),
            cursor: None,
        }
    }

    pub fn total_steps(&self) -> u64 {
        self.parts.iter().map(|part| part.steps() as u64).sum()
    }

    fn open(&mut self, index: usize) -> Result<Cursor> {
        let part = &self.parts[index];
        let catalog = match self.catalog.take().filter(|(file, _)| Arc::ptr_eq(file, &part.file)) {
            Some((_, catalog)) => catalog,
            None => Arc::new(detect::catalog(&part.file.path, &self.args, self.memory)?),
        };
        self.catalog = Some((part.file.clone(), catalog.clone()));
        let Some(array) = catalog.get(&part.array).filter(|array| array.shape == part.shape) else {
            bail!("it changed while it was being read");
        };
        let stored = array.stored()?;
        let shape = storage_order(&array.shape, stored.column_major);
        let time = part
            .time_axis
            .map(|axis| if stored.column_major { shape.len() - 1 - axis } else { axis });
        let layout =
            Layout { shape, time: 0, reversed: stored.column_major, size: stored.scalar.size() };
        let snapshots = match time {
            Some(time) => Snapshots::new((stored.open)()?, Layout { time, ..layout }, self.memory),
            None => Snapshots::single((stored.open)()?, layout, self.memory),
        };
        let decoder = Decoder::new(stored, &mut array.attributes.clone());
        Ok(Cursor { part: index, snapshots, decoder, done: 0 })
    }

    /// The cursor on the next unread snapshot, unless all are read.
    fn advance(&mut self) -> Result<Option<&mut Cursor>> {
        let next = match &self.cursor {
            None => 0,
            Some(cursor) if cursor.done == self.parts[cursor.part].steps() => cursor.part + 1,
            Some(_) => return Ok(self.cursor.as_mut()),
        };
        if next == self.parts.len() {
            return Ok(None);
        }
        self.cursor = None;
        let cursor = self.open(next).with_context(|| self.parts[next].file.cannot_read())?;
        Ok(Some(self.cursor.insert(cursor)))
    }

    fn read_as<T: rankfold_archive::Element>(&mut self, block: &mut [T]) -> Result<usize> {
        ensure!(T::DTYPE == self.variable.dtype, "the block is not of the variable's type");
        let points = self.variable.points();
        let (room, mut filled) = (block.len() / points, 0);
        while filled < room && self.advance()?.is_some() {
            let Some(Cursor { part, snapshots, decoder, done }) = &mut self.cursor else {
                break;
            };
            let part = &self.parts[*part];
            let count = (room - filled).min(part.steps() - *done);
            let out = T::wrap_mut(&mut block[filled * points..][..count * points]);
            let snapshot_bytes = points * snapshots.element_size();
            let read = |raw: &mut [u8]| {
                let count = raw.len() / snapshot_bytes;
                snapshots.read(*done..*done + count, raw)?;
                *done += count;
                Ok(count)
            };
            filled += decoder.read(out, points, read).with_context(|| part.file.cannot_read())?;
        }
        Ok(filled)
    }
}

impl Source for Series {
    fn variable(&self) -> &Variable {
        &self.variable
    }

    fn steps(&self) -> Option<u64> {
        Some(self.total_steps())
    }

    fn read(&mut self, block: ValuesMut<'_>) -> Result<usize> {
        match block {
            ValuesMut::F32(block) => self.read_as(block),
            ValuesMut::F64(block) => self.read_as(block),
        }
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> Result<()> {
        // The first part keeps its window or spool for the next pass.
        self.cursor = self.cursor.take().filter(|cursor| cursor.part == 0);
        if let Some(cursor) = &mut self.cursor {
            cursor.done = 0;
        }
        Ok(())
    }

    fn axes(&self) -> &[GridAxis] {
        &self.axes
    }
}
