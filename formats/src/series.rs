//! One variable's snapshots, from any number of arrays in any number of files.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::{ValuesMut, Variable};

use crate::catalog::storage_order;
use crate::decode::Decoder;
use crate::files::{Files, InputFile};
use crate::layout::{Layout, Snapshots};
use crate::source::{GridAxis, Source};

/// How far a read looks ahead, so that a file with an array for each step takes linear time.
const MOST_COUNTED_PARTS: usize = 1024;

/// One array of a series.
pub struct Part {
    pub file: Arc<InputFile>,
    /// Shared by the files in which it is the same: there is a part for each variable and file.
    pub array: Arc<Outline>,
}

/// What the survey saw of an array.
#[derive(PartialEq)]
pub struct Outline {
    pub name: String,
    pub shape: Vec<usize>,
    /// None if the array is one snapshot.
    pub time_axis: Option<usize>,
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
    pub variable: Variable,
    pub parts: Vec<Part>,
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

    /// Adds a part, and returns its number of snapshots.
    pub fn push(&mut self, file: Arc<InputFile>, array: Outline) -> usize {
        let same = self.parts.last().map(|last| last.array.clone()).filter(|last| **last == array);
        let part = Part { file, array: same.unwrap_or_else(|| Arc::new(array)) };
        let steps = part.steps();
        self.parts.push(part);
        steps
    }

    pub fn total_steps(&self) -> u64 {
        self.parts.iter().map(|part| part.steps() as u64).sum()
    }

    fn open(&self, index: usize) -> Result<Cursor> {
        let Part { file, array: seen } = &self.parts[index];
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
            Some(time) => Snapshots::new((stored.open)()?, Layout { time, ..layout }, &open.room),
            None => Snapshots::single((stored.open)()?, layout, &open.room),
        };
        let decoder = Decoder::new(stored, &mut array.attributes.clone());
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
            filled += decoder.read(out, points, read).with_context(|| part.file.cannot_read())?;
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

    fn read(&mut self, block: ValuesMut<'_>) -> Result<usize> {
        match block {
            ValuesMut::F32(block) => self.read_as(block),
            ValuesMut::F64(block) => self.read_as(block),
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

    fn rewind(&mut self) -> Result<()> {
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
