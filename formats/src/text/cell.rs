//! One cell of a table, and the numbers that it can spell.

use super::vector;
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

/// No number is printed longer, so a longer cell is not taken apart to see.
const LONGEST_NUMBER: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Empty,
    /// A number, or several in brackets.
    Number,
    /// What programs print where they have no number.
    Missing,
    /// A date or a time of day.
    Date,
    Word,
    /// None of these: probably a number gone wrong.
    Garbled,
}

pub fn kind(cell: &str) -> Kind {
    if cell.is_empty() {
        return Kind::Empty;
    }
    if is_number(cell) || is_vector(cell) {
        return Kind::Number;
    }
    if is_missing(cell) || unprintable(cell).is_some() {
        return Kind::Missing;
    }
    let starts_like_number =
        cell.trim_start_matches(['(', '[']).starts_with(|c: char| !c.is_alphabetic());
    let has_month = cell
        .split([' ', '-'])
        .nth(1)
        .is_some_and(|word| word.len() >= 3 && word.chars().all(char::is_alphabetic))
        && cell.ends_with(|c: char| c.is_ascii_digit());
    let is_date = cell.starts_with(|c: char| c.is_ascii_digit())
        && !cell.contains(['*', '#'])
        && (has_month
            || cell.contains(':')
            || ['-', '/', '.'].iter().any(|&mark| cell.matches(mark).count() == 2));
    match (is_date, starts_like_number) {
        (true, _) => Kind::Date,
        (false, false) => Kind::Word,
        (false, true) => Kind::Garbled,
    }
}

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok()
        || [Decimal::Point, Decimal::Comma].iter().any(|&decimal| parse(cell, decimal).is_some())
}

fn is_vector(cell: &str) -> bool {
    let is_value = |item| is_number(item) || is_missing(item) || unprintable(item).is_some();
    vector::shape(cell).is_some() && vector::items(cell).all(is_value)
}

pub fn is_missing(cell: &str) -> bool {
    ["na", "n/a", "#n/a", "null", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The value of Fortran's stars, or of a C library's own spelling of NaN or infinity.
pub fn unprintable(cell: &str) -> Option<f64> {
    if cell.is_empty() || cell.len() > LONGEST_NUMBER {
        return None;
    }
    let bare = cell.trim_start_matches(['-', '+']).to_ascii_lowercase();
    // Microsoft's words are padded and rounded like digits: 1.#INF00, 1.#J.
    if let Some(word) = bare.strip_prefix("1.#").or(bare.strip_prefix("1,#")) {
        let infinity = if cell.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY };
        let value = if word.starts_with("inf") { infinity } else { f64::NAN };
        return word.starts_with(['i', 'j', 'q', 'r', 's', 't']).then_some(value);
    }
    let is_nan = ["nanq", "nans", "qnan", "snan"].contains(&bare.as_str())
        || (bare.starts_with("nan(") && bare.ends_with(')'));
    (is_nan || cell.bytes().all(|byte| byte == b'*')).then_some(f64::NAN)
}

/// The number with this decimal mark; thousands may be grouped by the other mark, or by spaces.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if cell.len() > LONGEST_NUMBER {
        return None;
    }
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

/// The start of some text, fit for a message.
pub fn excerpt(text: &str) -> String {
    let start = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c });
    start.chain(text.chars().nth(40).map(|_| '…')).collect()
}

/// The number in a cell of a header, with either decimal mark.
pub fn number(cell: &str) -> Option<f64> {
    cell.trim().replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}
