//! Reads the cells of one file as numbers.

use anyhow::{Result, bail};

use super::cell::{excerpt, is_missing, parse, unprintable};
use crate::options::Decimal;

const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// Reads the numbers of one file, and makes sure that they agree on their decimal mark.
#[derive(Clone, Default)]
pub struct Numbers {
    given: Option<Decimal>,
    /// The first line with each mark, point then comma.
    seen: [Option<u64>; 2],
    /// The first cell like 1,234 or 1.234.567, and whether any cell shows that the comma is decimal.
    doubtful: Option<(u64, String)>,
    comma_is_proven: bool,
    /// Empty cells and words like NA, which are read as NaN.
    pub missing: u64,
    /// Stars and the like: the first, with its line, and how many there are.
    unprintable: Option<(u64, String, u64)>,
    /// The first line with a whole number that f64 rounds.
    rounded: Option<u64>,
}

impl Numbers {
    pub fn new(given: Option<Decimal>) -> Self {
        Self { given, ..Self::default() }
    }

    pub fn read(&mut self, cell: &str, line: u64) -> Result<f64> {
        if self.given != Some(Decimal::Comma)
            && let Ok(value) = cell.parse::<f64>()
        {
            if self.seen[0].is_none() && cell.contains('.') {
                self.saw(Decimal::Point, cell, line)?;
            }
            if value.abs() >= EXACT_BELOW && cell.parse().is_ok_and(|n: i128| n != value as i128) {
                self.rounded.get_or_insert(line);
            }
            return finite(value, cell);
        }
        if cell.is_empty() || is_missing(cell) {
            self.missing += 1;
            return Ok(f64::NAN);
        }
        let allowed = |decimal| {
            self.given.is_none_or(|given| given == decimal).then(|| parse(cell, decimal)).flatten()
        };
        let (decimal, value) = match (allowed(Decimal::Point), allowed(Decimal::Comma)) {
            (Some(point), Some(comma)) if point != comma && cell.contains(',') => {
                self.doubtful.get_or_insert_with(|| (line, cell.to_owned()));
                (Decimal::Comma, comma)
            }
            (Some(point), _) => (Decimal::Point, point),
            (None, Some(comma)) => {
                self.comma_is_proven |= cell.contains(',');
                (Decimal::Comma, comma)
            }
            (None, None) => {
                let Some(value) = unprintable(cell) else {
                    bail!("'{}' is not a number", excerpt(cell));
                };
                self.unprintable.get_or_insert_with(|| (line, excerpt(cell), 0)).2 += 1;
                return Ok(value);
            }
        };
        if cell.contains(['.', ',']) {
            self.saw(decimal, cell, line)?;
        }
        finite(value, cell)
    }

    fn saw(&mut self, decimal: Decimal, cell: &str, line: u64) -> Result<()> {
        self.seen[decimal as usize].get_or_insert(line);
        if let (None, [Some(point), Some(comma)]) = (self.given, self.seen) {
            bail!(
                "'{cell}' leaves the decimal mark in doubt, as line {point} has a point and line {comma} a comma; \
                 if one of them groups thousands, name the other with --decimal"
            );
        }
        Ok(())
    }

    /// Refuses a file whose commas could all be grouping thousands, and else returns notes.
    pub fn finish(self) -> Result<Vec<String>> {
        if let Some((line, cell)) = self.doubtful.filter(|_| !self.comma_is_proven) {
            bail!(
                "line {line}: the comma in '{cell}' may be decimal or group thousands; pass \
                 --decimal comma or --decimal point"
            );
        }
        let missing = self.missing;
        let notes = [
            (missing > 0).then(|| format!("{missing} cell(s) with no value are read as NaN")),
            self.unprintable.map(|(line, cell, count)| {
                format!(
                    "{count} cell(s) such as '{cell}' on line {line} stand for an overflow or a \
                     NaN, and are read as missing data"
                )
            }),
            self.rounded.map(|line| {
                format!(
                    "whole numbers beyond 2^53, as on line {line}, are rounded to 64-bit floats"
                )
            }),
        ];
        Ok(notes.into_iter().flatten().collect())
    }
}

fn finite(value: f64, cell: &str) -> Result<f64> {
    if value.is_infinite() && !cell.contains(['i', 'I']) {
        bail!("'{}' is too large for a 64-bit float", excerpt(cell));
    }
    Ok(value)
}
