//! Tables of text and numbers.

use std::fmt;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::text::{markdown, markdown_cell, spreadsheet_cell};

#[derive(Serialize, Deserialize)]
pub struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Count(u64),
    Number(f64),
    Text(String),
    Empty,
}

/// The cells of a row, from anything that converts to one.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($crate::report::Cell::from($cell)),*] };
}
pub(crate) use cells as row;

impl Table {
    pub fn new(title: impl Into<String>, columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.into()).collect();
        Self { title: title.into(), columns, rows: Vec::new() }
    }

    /// With every digit of its numbers.
    pub fn to_csv(&self) -> Result<Vec<u8>> {
        let field = |cell: &Cell| match cell {
            Cell::Number(value) => format!("{value:?}"),
            Cell::Text(text) => spreadsheet_cell(text),
            other => other.to_string(),
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.columns.iter().map(|column| spreadsheet_cell(column)))?;
        self.rows.iter().try_for_each(|row| writer.write_record(row.iter().map(field)))?;
        Ok(writer.into_inner()?)
    }
}

/// As Markdown with aligned columns.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printable = |cell: &Cell| markdown_cell(&cell.to_string());
        let mut lines =
            vec![Vec::from_iter(self.columns.iter().map(|column| markdown_cell(column)))];
        lines.extend(self.rows.iter().map(|row| row.iter().map(printable).collect()));
        let width = |column: usize| {
            lines.iter().map(|line| line[column].chars().count()).fold(3, usize::max)
        };
        let widths = Vec::from_iter((0..self.columns.len()).map(width));
        lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        writeln!(f, "{}\n", markdown(&self.title))?;
        for line in &lines {
            line.iter()
                .zip(&widths)
                .try_for_each(|(cell, &width)| write!(f, "| {cell:<width$} "))?;
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

/// About three significant digits, and tenths of a large number.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        0.01..0.1 => format!("{value:.4}"),
        0.1..1.0 => format!("{value:.3}"),
        1.0..10.0 => format!("{value:.2}"),
        10.0..1e6 => format!("{value:.1}"),
        _ => format!("{value:.2e}"),
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Number(value) => f.write_str(&number(*value)),
            Self::Text(text) => f.write_str(text),
            Self::Empty => Ok(()),
        }
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_finite() { Self::Number(value) } else { Self::Empty }
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, T::into)
    }
}
