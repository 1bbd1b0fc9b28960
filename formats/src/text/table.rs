//! A text file as rows of binary numbers that can be read like any array.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::SpooledTempFile;

use super::cell::{Kind, excerpt, is_missing, kind};
use super::dialect::Dialect;
use super::numbers::Numbers;
use super::split::filled;
use super::vector;
use crate::bytes::Input;
use crate::layout::Spool;
use crate::options::Decimal;

/// Words and dates are held in memory, and copied on their way to an archive.
pub const MAX_LABEL_BYTES: usize = 1 << 28;
/// What a string takes beside its text.
const LABEL_OVERHEAD: usize = 48;

pub struct Table {
    /// Row-major f64, with NaN in the columns of labels.
    pub values: Input,
    pub rows: usize,
    pub dialect: Dialect,
    /// Where each column starts in a row of `values`, and where the last ends.
    pub offsets: Vec<u32>,
    /// The cells of the columns of words and dates, unless they are too many.
    pub labels: Option<BTreeMap<usize, Vec<String>>>,
    /// For each column, whether all its numbers are whole.
    pub is_whole: Vec<bool>,
    pub notes: Vec<String>,
}

impl Table {
    pub fn title(&self, column: usize) -> &str {
        self.dialect.titles.names.get(column).map_or("", String::as_str)
    }

    /// The axes of each cell of a column: none, unless it holds vectors.
    pub fn shape(&self, column: usize) -> &[usize] {
        self.dialect.shapes.get(&column).map_or(&[], Vec::as_slice)
    }

    /// The numbers in a row.
    pub fn width(&self) -> usize {
        self.offsets[self.offsets.len() - 1] as usize
    }
}

/// Fills a table row by row.
pub struct Builder {
    pub dialect: Dialect,
    pub rows: usize,
    offsets: Vec<u32>,
    numbers: Numbers,
    labels: Option<BTreeMap<usize, Vec<String>>>,
    label_bytes: usize,
    is_whole: Vec<bool>,
    row: Vec<f64>,
    out: BufWriter<SpooledTempFile>,
}

impl Builder {
    pub fn new(dialect: Dialect, decimal: Option<Decimal>, memory: usize) -> Self {
        let mut offsets = vec![0];
        for at in 0..dialect.kinds.len() {
            let size: usize = dialect.shapes.get(&at).map_or(1, |shape| shape.iter().product());
            offsets.push(offsets[at] + size as u32);
        }
        Self {
            rows: 0,
            offsets,
            numbers: Numbers::new(decimal),
            labels: Some(BTreeMap::new()),
            label_bytes: 0,
            is_whole: vec![true; dialect.kinds.len()],
            row: Vec::new(),
            out: BufWriter::with_capacity(1 << 16, SpooledTempFile::new(memory / 4)),
            dialect,
        }
    }

    /// Adds a row. If the line is none, the inner error says why, and nothing has changed.
    pub fn add(&mut self, line: &str, number: u64) -> Result<Result<()>> {
        let before = self.numbers.clone();
        let has_text = match self.parse(line, number) {
            Ok(has_text) => has_text,
            Err(flaw) => {
                self.numbers = before;
                return Ok(Err(flaw));
            }
        };
        if has_text {
            self.keep_text(line);
        }
        for (is_whole, &offset) in self.is_whole.iter_mut().zip(&self.offsets) {
            *is_whole = *is_whole && self.row[offset as usize].fract() == 0.0;
        }
        self.out.write_all(bytemuck::cast_slice(&self.row)).with_context(Spool::trouble)?;
        self.rows += 1;
        Ok(Ok(()))
    }

    /// Reads the numbers into `row`, and returns whether any other column holds something.
    fn parse(&mut self, line: &str, number: u64) -> Result<bool> {
        let Self { dialect, numbers, row, offsets, .. } = self;
        let (mut cells, mut has_text) = (dialect.cells(line), false);
        let ragged = || {
            let (found, needed) = (filled(dialect.cells(line)), dialect.needed);
            let line = excerpt(line);
            anyhow!(
                "line {number} ('{line}') has {found} cell(s), but the other rows have {needed}"
            )
        };
        row.clear();
        for (at, &usual) in dialect.kinds.iter().enumerate() {
            let cell = cells.next().or((at >= dialect.needed).then_some("")).ok_or_else(ragged)?;
            has_text |= usual != Kind::Number && !cell.is_empty();
            let size = (offsets[at + 1] - offsets[at]) as usize;
            read_cell(cell, (usual, size), (numbers, number), row)
                .map_err(|error| anyhow!("line {number}, column {}: {error}", at + 1))?;
        }
        ensure!(cells.all(str::is_empty), ragged());
        Ok(has_text)
    }

    /// Keeps the words and dates of a row, and settles the columns that were empty so far.
    fn keep_text(&mut self, line: &str) {
        for (at, cell) in self.dialect.cells(line).enumerate().filter(|(_, c)| !c.is_empty()) {
            let usual = &mut self.dialect.kinds[at];
            if *usual == Kind::Empty {
                *usual = settled(cell);
                self.numbers.missing += if *usual == Kind::Number { self.rows as u64 } else { 0 };
            }
            let Some(labels) = self.labels.as_mut().filter(|_| *usual != Kind::Number) else {
                continue;
            };
            let labels = labels.entry(at).or_default();
            self.label_bytes += (self.rows + 1 - labels.len()) * LABEL_OVERHEAD + cell.len();
            if self.label_bytes > MAX_LABEL_BYTES {
                self.labels = None;
                continue;
            }
            labels.resize(self.rows, String::new());
            labels.push(cell.to_owned());
        }
    }

    pub fn finish(mut self) -> Result<Table> {
        let Dialect { kinds, titles, .. } = &self.dialect;
        let is_titled =
            |(kind, title): &(&Kind, &String)| **kind == Kind::Empty && !title.is_empty();
        let is_clocked = self.dialect.conventions.clock.is_some();
        let empty = kinds.iter().zip(&titles.names).skip(usize::from(is_clocked)).filter(is_titled);
        self.numbers.missing += (empty.count() * self.rows) as u64;
        let columns = self.labels.as_ref().map_or(0, BTreeMap::len);
        let mut labels =
            self.labels.filter(|_| columns * self.rows * LABEL_OVERHEAD <= MAX_LABEL_BYTES);
        for labels in labels.iter_mut().flat_map(BTreeMap::values_mut) {
            labels.resize(self.rows, String::new());
        }
        let out = self.out.into_inner().map_err(|error| error.into_error());
        Ok(Table {
            notes: self.numbers.finish()?,
            values: Input::new(out.with_context(Spool::trouble)?)?,
            rows: self.rows,
            dialect: self.dialect,
            offsets: self.offsets,
            labels,
            is_whole: self.is_whole,
        })
    }
}

/// What a column holds whose first cell this is.
fn settled(cell: &str) -> Kind {
    Some(kind(cell)).filter(|kind| matches!(kind, Kind::Word | Kind::Date)).unwrap_or(Kind::Number)
}

/// Adds the `size` numbers of a cell in a column of the `usual` kind to `row`.
fn read_cell(
    cell: &str,
    (usual, size): (Kind, usize),
    (numbers, line): (&mut Numbers, u64),
    row: &mut Vec<f64>,
) -> Result<()> {
    let usual = if usual == Kind::Empty && !cell.is_empty() { settled(cell) } else { usual };
    let (end, is_absent) = (row.len() + size, || cell.is_empty() || is_missing(cell));
    match usual {
        Kind::Number if size == 1 => row.push(numbers.read(cell, line)?),
        Kind::Number if is_absent() => numbers.missing += 1,
        Kind::Number => {
            for item in vector::items(cell).take(size + 1) {
                row.push(numbers.read(item, line)?);
            }
            ensure!(
                row.len() == end && vector::closing(cell) == Some(cell.len()),
                "'{}' is not a vector of {size} numbers in brackets, like the others in its column",
                excerpt(cell)
            );
        }
        Kind::Date => ensure!(
            cell.starts_with(|c: char| c.is_ascii_digit()) || is_absent(),
            "'{}' is not a date like those above",
            excerpt(cell)
        ),
        _ => {}
    }
    row.resize(end, f64::NAN);
    Ok(())
}
