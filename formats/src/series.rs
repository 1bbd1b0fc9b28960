//! One variable's snapshots, from any number of arrays in any number of files.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::{Buffer, Conversion, Dataset, ValuesMut, Variable};

use crate::catalog::storage_order;
use crate::decode::Decoder;
use crate::files::{Files, InputFile};
use crate::layout::{Layout, Snapshots};
use crate::piece::Outline;
use crate::source::{GridAxis, Source};

/// How far a read looks ahead, so that a file with an array for each step takes linear time.
const MOST_COUNTED_PARTS: usize = 1024;

/// One array of a series.
struct Part {
    pub file: Arc<InputFile>,
    /// Shared by the files in which it is the same: there is a part for each variable and file.
    pub array: Arc<Outline>,
    conversion: Arc<Conversion>,
}

impl Part {
    pub fn steps(&self) -> usize {
        self.array.time_axis.map_or(1, |axis| self.array.shape[axis])
    }
}

/// The part being read.
struct Cursor {
    part: usize,
    snapshots: Snapshots,
    decoder: Decoder,
    done: usize,
}

pub struct Series {
    variable: Variable,
    parts: Vec<Part>,
    pub axes: Vec<GridAxis>,
    files: Arc<Files>,
    cursor: Option<Cursor>,
    /// Whether all is read and the cursor is gone, so that the last file can close.
    ended: bool,
}

impl Series {
    /// A series with no parts yet.
    pub fn new(variable: Variable, files: Arc<Files>) -> Self {
        Self { variable, parts: Vec::new(), axes: Vec::new(), files, cursor: None, ended: false }
    }

    pub fn push(&mut self, file: Arc<InputFile>, array: Outline, conversion: &Conversion) {
        let last = self.parts.last();
        let same = last.map(|last| last.array.clone()).filter(|last| **last == array);
        let alike = last.map(|last| last.conversion.clone()).filter(|last| **last == *conversion);
        let (array, conversion) = (
            same.unwrap_or_else(|| Arc::new(array)),
            alike.unwrap_or_else(|| Arc::new(conversion.clone())),
        );
        self.parts.extend(Some(Part { file, array, conversion }).filter(|part| part.steps() > 0));
    }

    /// Yields all parts with the type and the marks that this variable has in its dataset.
    pub fn aim_at(&mut self, (dataset, variable): (&Dataset, &Variable)) {
        let Variable { dtype, fill_values, valid_range, .. } = variable.clone();
        (self.variable.dtype, self.variable.fill_values, self.variable.valid_range) =
            (dtype, fill_values, valid_range);
        for parts in self.parts.chunk_by_mut(|a, b| Arc::ptr_eq(&a.conversion, &b.conversion)) {
            let mut aimed = Conversion::clone(&parts[0].conversion);
            aimed.aim_at(dataset, variable);
            let aimed = Arc::new(aimed);
            parts.iter_mut().for_each(|part| part.conversion = aimed.clone());
        }
    }

    fn total_steps(&self) -> u64 {
        self.parts.iter().map(|part| part.steps() as u64).sum()
    }

    fn open(&self, index: usize) -> Result<Cursor> {
        let Part { file, array: seen, .. } = &self.parts[index];
        let open = self.files.turn_to(file)?;
        let Some(array) = open.catalog.get(&seen.name).filter(|array| array.shape == seen.shape)
        else {
            bail!("it changed while it was being read");
        };
        let stored = array.stored()?;
        let shape = storage_order(&array.shape, stored.column_major);
        let time = seen
            .time_axis
            .map(|axis| if stored.column_major { shape.len() - 1 - axis } else { axis });
        let layout =
            Layout { shape, time: 0, reversed: stored.column_major, size: stored.scalar.size() };
        let snapshots = match time {
            Some(time) => {
                Snapshots::new((stored.open)()?, Layout { time, ..layout }, self.files.room(&open))
            }
            None => Snapshots::single((stored.open)()?, layout, self.files.room(&open)),
        };
        let decoder = Decoder::new(stored, &mut array.attributes.clone(), seen.is_exact);
        Ok(Cursor { part: index, snapshots, decoder, done: 0 })
    }

    /// The part of the next unread snapshot, and how many of its snapshots are read.
    fn position(&self) -> (usize, usize) {
        match &self.cursor {
            None => (if self.ended { self.parts.len() } else { 0 }, 0),
            Some(Cursor { part, done, .. }) if *done == self.parts[*part].steps() => (part + 1, 0),
            Some(Cursor { part, done, .. }) => (*part, *done),
        }
    }

    /// Moves the cursor to the next unread snapshot, if there is one.
    fn advance(&mut self) -> Result<bool> {
        let (next, _) = self.position();
        if next == self.parts.len() {
            return Ok(false);
        }
        if self.cursor.as_ref().is_none_or(|cursor| cursor.part != next) {
            self.cursor = None;
            let cursor = self.open(next).with_context(|| self.parts[next].file.cannot_read())?;
            self.cursor = Some(cursor);
        }
        Ok(true)
    }

    fn read_as<T: rankfold_archive::Element>(&mut self, block: &mut [T]) -> Result<usize> {
        ensure!(T::DTYPE == self.variable.dtype, "the block is not of the variable's type");
        let points = self.variable.points();
        let (room, mut filled) = (block.len() / points, 0);
        while filled < room && self.advance()? {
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
            let read = match part.conversion.is_none() {
                true => decoder.read(out, points, read),
                false => {
                    let mut given = Buffer::zeros(decoder.dtype, count * points);
                    let read = decoder.read(given.first_mut(count * points), points, read);
                    read.and_then(|count| {
                        Ok(part.conversion.apply(given.values(), out).map(|()| count)?)
                    })
                }
            };
            filled += read.with_context(|| part.file.cannot_read())?;
        }
        if self.parts.len() > 1 && self.position().0 == self.parts.len() {
            (self.cursor, self.ended) = (None, true);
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

    fn read(&mut self, block: ValuesMut<'_>) -> crate::error::Result<usize> {
        match block {
            ValuesMut::F32(block) => Ok(self.read_as(block)?),
            ValuesMut::F64(block) => Ok(self.read_as(block)?),
        }
    }

    fn steps_in_file(&self) -> Option<usize> {
        let (part, done) = self.position();
        let file = &self.parts.get(part)?.file;
        let next = self.parts[part..].iter().take(MOST_COUNTED_PARTS);
        let within = next.take_while(|part| Arc::ptr_eq(&part.file, file));
        Some(within.map(Part::steps).sum::<usize>() - done)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> crate::error::Result<()> {
        self.ended = false;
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
