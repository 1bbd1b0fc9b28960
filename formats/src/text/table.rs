//! Parses a text file once, into rows of binary numbers that can then be read like any array.

use std::io::{BufWriter, Read, Write};

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::SpooledTempFile;

use super::cell::{Numbers, excerpt};
use super::dialect::{Dialect, comment, filled, is_blank, split};
use super::lines::Lines;
use crate::bytes::Input;
use crate::catalog::MAX_LABELS;
use crate::layout::Spool;
use crate::options::{Decimal, InputOptions};

/// The dialect is judged from this many rows, or fewer if they are long.
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;
const MAX_COMMENTS: usize = 1000;

pub struct Table {
    /// Row-major f64, with NaN in the columns of labels.
    pub values: Input,
    pub rows: usize,
    pub columns: Vec<Column>,
    /// How many cells of data had no value.
    pub missing: u64,
}

#[derive(Default)]
pub struct Column {
    pub title: String,
    /// The cells, if they are words or dates; only the first are kept.
    pub labels: Option<Vec<String>>,
    /// How many of its cells are empty.
    pub empty: usize,
}

impl Table {
    pub fn read(mut lines: Lines<impl Read>, args: &InputOptions, memory: usize) -> Result<Self> {
        while lines.number < args.skip_lines.unwrap_or(0) && lines.next()?.is_some() {}
        let sample = sample(&mut lines)?;
        let has_other_separator =
            sample.iter().any(|(_, line)| line.contains([';', '\t', '|', '"']));
        let only_spaces =
            (args.decimal == Some(Decimal::Comma) && !has_other_separator).then_some(' ');
        let dialect = Dialect::detect(&sample, only_spaces)?;
        let column = |at: usize| Column {
            title: dialect.titles.get(at).cloned().unwrap_or_default(),
            labels: dialect.is_label[at].then(Vec::new),
            empty: 0,
        };
        let mut parser = Parser {
            columns: (0..dialect.is_label.len()).map(column).collect(),
            numbers: Numbers::new(args.decimal),
            out: BufWriter::with_capacity(1 << 16, SpooledTempFile::new(memory / 4)),
            rows: 0,
            preamble: &sample[..dialect.start],
            dialect: &dialect,
        };
        for (number, line) in &sample[dialect.start..] {
            parser.row(*number, line)?;
        }
        while let Some(line) = lines.next()? {
            parser.row(lines.number, &line)?;
        }
        let Parser { columns, numbers, out, rows, .. } = parser;
        numbers.finish()?;
        let values = Input::new(
            out.into_inner().map_err(|error| error.into_error()).with_context(Spool::trouble)?,
        )?;
        let unused =
            columns.iter().filter(|column| column.empty == rows && column.title.is_empty()).count();
        Ok(Self {
            values,
            rows,
            missing: numbers.missing.saturating_sub((unused * rows) as u64),
            columns,
        })
    }
}

/// The first lines that are not blank, with their numbers.
fn sample(lines: &mut Lines<impl Read>) -> Result<Vec<(u64, String)>> {
    let (mut sample, mut rows, mut bytes) = (Vec::new(), 0, 0);
    while rows < SAMPLE_ROWS && (bytes < SAMPLE_BYTES || rows < 4) {
        let Some(line) = lines.next()? else { break };
        if is_blank(&line) {
            continue;
        }
        if comment(&line).is_none() {
            // Titles do not count, however many there are.
            rows +=
                usize::from(!line.starts_with(char::is_alphabetic) || sample.len() > MAX_COMMENTS);
            bytes += line.len();
        } else if sample.len() > MAX_COMMENTS {
            // Only the last comment can name the columns.
            sample.pop_if(|(_, last): &mut (u64, String)| comment(last).is_some());
        }
        sample.push((lines.number, line));
    }
    Ok(sample)
}

struct Parser<'a> {
    dialect: &'a Dialect,
    preamble: &'a [(u64, String)],
    columns: Vec<Column>,
    numbers: Numbers,
    out: BufWriter<SpooledTempFile>,
    rows: usize,
}

impl Parser<'_> {
    fn row(&mut self, number: u64, line: &str) -> Result<()> {
        // Files that were joined repeat their header.
        let is_header = || self.preamble.iter().rev().take(8).any(|(_, header)| header == line);
        if is_blank(line) || comment(line).is_some() || is_header() {
            return Ok(());
        }
        let cells = split(line, self.dialect.separator);
        let (found, needed) = (filled(&cells), self.dialect.needed);
        ensure!(
            cells.len() >= needed && found <= self.columns.len(),
            "line {number} ('{}') has {found} cell(s), but the other rows have {needed}",
            excerpt(line)
        );
        for (at, column) in self.columns.iter_mut().enumerate() {
            let cell = cells.get(at).copied().unwrap_or("");
            column.empty += usize::from(cell.is_empty());
            let value = match &mut column.labels {
                Some(labels) => {
                    let is_date = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
                    ensure!(
                        is_date(cell) || !labels.first().is_some_and(|first| is_date(first)),
                        "line {number}, column {}: '{}' is not a date like those above",
                        at + 1,
                        excerpt(cell)
                    );
                    labels.extend((labels.len() < MAX_LABELS).then(|| cell.to_owned()));
                    f64::NAN
                }
                None => (self.numbers.read(cell, number))
                    .map_err(|error| anyhow!("line {number}, column {}: {error}", at + 1))?,
            };
            self.out.write_all(&value.to_ne_bytes()).with_context(Spool::trouble)?;
        }
        self.rows += 1;
        Ok(())
    }
}
