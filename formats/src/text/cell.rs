//! One cell of a table, and the numbers that it can spell.

use anyhow::{Result, bail};

use crate::options::Decimal;

impl Decimal {
    /// The decimal mark, and the other one, which may group thousands.
    fn marks(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Number,
    /// A word or a date.
    Label,
    /// Neither: probably a number gone wrong.
    Garbled,
}

pub fn kind(cell: &str) -> Kind {
    let starts_like_number =
        cell.trim_start_matches(['(', '[']).starts_with(|c: char| !c.is_alphabetic());
    let has_month = cell
        .split([' ', '-'])
        .nth(1)
        .is_some_and(|word| word.len() >= 3 && word.chars().all(char::is_alphabetic))
        && cell.ends_with(|c: char| c.is_ascii_digit());
    let is_date = cell.starts_with(|c: char| c.is_ascii_digit())
        && (has_month
            || cell.contains(':')
            || ['-', '/', '.'].iter().any(|&mark| cell.matches(mark).count() == 2));
    if cell.is_empty() {
        Kind::Empty
    } else if is_missing(cell)
        || [Decimal::Point, Decimal::Comma].iter().any(|&decimal| parse(cell, decimal).is_some())
    {
        Kind::Number
    } else if is_date || !starts_like_number {
        Kind::Label
    } else {
        Kind::Garbled
    }
}

fn is_missing(cell: &str) -> bool {
    ["na", "n/a", "#n/a", "null", "none", "-nan(ind)", "nan(ind)"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// The number with this decimal mark; thousands may be grouped by the other mark, or by spaces.
fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, grouping) = decimal.marks();
    let (whole, fraction) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'']).collect();
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let lead = groups[0].trim_start_matches(['-', '+']);
    let grouped = (1..=3).contains(&lead.len())
        && digits(lead)
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && digits(group));
    if (groups.len() > 1 && !grouped) || fraction.contains(grouping) {
        return None;
    }
    let mut text = (groups.concat() + fraction).replace(mark, ".").replace(['d', 'D'], "e");
    // Fortran drops the letter before an exponent of three digits: 0.1234-100.
    if let Some(sign) =
        text.rfind(['-', '+']).filter(|&sign| sign + 4 == text.len() && text[..sign].contains('.'))
        && text[..sign].ends_with(|c: char| c.is_ascii_digit())
    {
        text.insert(sign, 'e');
    }
    text.parse().ok()
}

/// Reads the numbers of one file, and makes sure that they agree on their decimal mark.
#[derive(Default)]
pub struct Numbers {
    given: Option<Decimal>,
    /// The first line with each mark, point then comma.
    seen: [Option<u64>; 2],
    /// The first cell like 1,234 or 1.234.567, and whether any cell shows that the comma is decimal.
    doubtful: Option<(u64, String)>,
    comma_is_proven: bool,
    /// Empty cells and words like NA, which are read as NaN.
    pub missing: u64,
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
            (None, None) => bail!("'{}' is not a number", excerpt(cell)),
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

    /// Refuses a file whose commas could all be grouping thousands.
    pub fn finish(&self) -> Result<()> {
        match &self.doubtful {
            Some((line, cell)) if !self.comma_is_proven => {
                bail!(
                    "line {line}: the comma in '{cell}' may be decimal or group thousands; pass --decimal comma or --decimal point"
                )
            }
            _ => Ok(()),
        }
    }
}

fn finite(value: f64, cell: &str) -> Result<f64> {
    if value.is_infinite() && !cell.contains(['i', 'I']) {
        bail!("'{}' is too large for a 64-bit float", excerpt(cell));
    }
    Ok(value)
}

/// The start of some text, fit for a message.
pub fn excerpt(text: &str) -> String {
    let start = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c });
    start.chain(text.chars().nth(40).map(|_| '…')).collect()
}
