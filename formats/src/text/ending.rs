//! The signs that a file was cut in its last line, as when a solver is killed.

use super::cell::Kind;
use super::dialect::Dialect;
use super::row::Row;

/// Fewer numbers may well have equally many digits by chance.
const ROWS_OF_A_FORMAT: usize = 3;

/// Whether a line is the start of a row: short of cells, or ending in half a number.
pub fn is_cut(line: &str, row: &Row, dialect: &Dialect) -> bool {
    let is_begun = match row.kinds.first() {
        Some(Kind::Garbled) => true,
        Some(&first) => first == dialect.kinds[0] && (first != Kind::Word || row.is_numeric()),
        None => false,
    };
    let is_open = line.matches(['(', '[']).count() > line.matches([')', ']']).count();
    let ends_early = line.trim_end().ends_with(['-', '+', 'e', 'E', 'D']);
    let cells = row.kinds.len();
    is_begun && (cells < dialect.needed || is_open || (ends_early && cells == dialect.needed))
}

/// How many characters follow the point in the last cell of every row, while all rows agree.
#[derive(Default)]
pub struct Decimals {
    usual: Option<usize>,
    rows: usize,
}

impl Decimals {
    /// Whether this row ends in a shorter number than all before it.
    pub fn fall_short(&mut self, row: &str, separator: char) -> bool {
        if self.rows > 0 && self.usual.is_none() {
            return false;
        }
        let last = row.trim_end().rsplit([' ', '\t', separator]).next();
        let found = last.and_then(|cell| cell.split_once('.')).map_or(0, |(_, rest)| rest.len());
        let usual = self.usual.unwrap_or(found);
        (self.usual, self.rows) = ((found == usual).then_some(usual), self.rows + 1);
        found < usual && self.rows > ROWS_OF_A_FORMAT
    }
}
