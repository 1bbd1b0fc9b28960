//! What kinds of cells a line holds, and whether that makes it a row of data.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::cell::{Kind, kind};
use super::sample::Line;
use super::split::{SEPARATORS, cells, comment, cut_comment};

/// A snapshot of 256^3 fits on a line, and what is held for each column fits 2 GiB.
pub const MAX_COLUMNS: usize = 1 << 24;
/// The separator shows in the first cells of a line.
const TRIAL_CELLS: usize = 1000;

pub struct Row {
    pub kinds: Vec<Kind>,
}

/// How far a line that cannot be read as a row resembles one.
#[derive(PartialEq)]
pub enum Likeness {
    /// A row with a flaw.
    Row,
    /// A title above the table or a footer below, but a flaw between two rows.
    Either,
    Prose,
}

impl Row {
    pub fn new<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        Self { kinds: cells.map(kind).collect() }
    }

    pub fn count(&self, wanted: &[Kind]) -> usize {
        self.kinds.iter().filter(|kind| wanted.contains(kind)).count()
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        self.kinds.iter().rposition(|&kind| kind != Kind::Empty).map_or(0, |last| last + 1)
    }

    pub fn is_numeric(&self) -> bool {
        let values = self.count(&[Kind::Number, Kind::Missing]);
        values > 0 && values + self.count(&[Kind::Date]) >= self.count(&[Kind::Word, Kind::Garbled])
    }

    /// Compared with rows of `needed` cells, of which the first is of the kind `first`.
    pub fn likeness(&self, needed: usize, first: Kind, separator: char) -> Likeness {
        let (is_full, has_numbers) = (self.filled() == needed, self.count(&[Kind::Number]) > 0);
        let starts_alike = self.kinds.first() == Some(&first) && first != Kind::Word;
        let is_row = if has_numbers && self.is_numeric() {
            // Between spaces, "Run 12" is a title.
            !matches!(self.kinds[0], Kind::Word | Kind::Empty)
                || (is_full && (needed > 2 || separator != ' '))
        } else {
            starts_alike && (is_full || separator != ' ' && self.filled() > 1)
        };
        if is_row {
            Likeness::Row
        } else if starts_alike || (is_full && (has_numbers || separator != ' ' || needed == 1)) {
            Likeness::Either
        } else {
            Likeness::Prose
        }
    }
}

pub fn check_width(columns: usize, line: u64) -> Result<()> {
    ensure!(
        columns <= MAX_COLUMNS,
        "line {line} is beyond the limit of 2^{} columns; save the array in a binary format such \
         as .npy",
        MAX_COLUMNS.ilog2()
    );
    Ok(())
}

/// The commonest value, and how often it occurs. The greater wins a tie.
pub fn commonest<T: Ord>(values: impl Iterator<Item = T>) -> Option<(T, usize)> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|(_, count)| *count)
}

/// The separator that splits the most lines into equally many numbers.
pub fn separator(sample: &[Line]) -> char {
    let plain = sample.iter().filter(|line| comment(&line.text).is_none());
    let lines = Vec::from_iter(plain.map(|line| cut_comment(&line.text).0));
    let score = |&separator: &char| {
        if separator != ' ' && !lines.iter().any(|line| line.contains(separator)) {
            return 0;
        }
        let (mut clean, mut plausible) = (Vec::new(), 0);
        for line in &lines {
            let row = Row::new(cells(line, separator).take(TRIAL_CELLS));
            // In "1.5 mm" between tabs, the unit is no column of its own.
            let splits_cells =
                separator == ' ' && row.count(&[Kind::Word]) > 0 && line.contains(['\t', ';']);
            // Nor is "2024-01-01 12:00,1.5" two dates.
            let joins_cells = separator == ' '
                && (cells(line, ' ').zip(&row.kinds))
                    .any(|(cell, &kind)| kind == Kind::Date && cell.contains([',', ';', '|']));
            if !row.is_numeric() || (row.kinds.len() == 1 && separator != ' ') {
                continue;
            }
            // A file with a garbled cell in every row should still be told which cell.
            plausible += usize::from(row.kinds.len() > 1);
            if !splits_cells && !joins_cells && row.count(&[Kind::Garbled]) == 0 {
                clean.push(row.kinds.len());
            }
        }
        let regular = commonest(clean.iter()).map_or(0, |(_, count)| count);
        (clean.len() + regular) * (lines.len() + 1) + plausible
    };
    SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(' ')
}
