//! Finds dates among the numerals of names, whichever of day, month and year comes first.

use std::ops::{Range, RangeInclusive};

use super::scan::Numeral;
use super::value::{Value, ranking, varies};

/// Narrow, so that few counters pass for years.
const YEARS: RangeInclusive<u32> = 1800..=2300;

/// Year, month, day, and `j` for the day of the year. Capitals are written as one run of digits.
/// Of the layouts that fit, the first is taken.
const LAYOUTS: [&str; 12] =
    ["ymd", "dmy", "mdy", "YMD", "DMY", "MDY", "ym", "my", "yj", "md", "dm", "m"];

const DAY_FIRST: &str = "the dates are read with the day first, but could have the month first";
const ONE_YEAR: &str = "the months are read from January on, but could run over a new year";

pub struct Dates {
    /// The numerals that the dates take up, with their times of day.
    pub span: Range<usize>,
    pub values: Vec<Value>,
    pub doubt: Option<&'static str>,
}

/// The dates in one chain of every name.
pub fn find(rows: &[Vec<Numeral>]) -> Option<Dates> {
    if varies(rows.iter().map(Vec::len)) {
        return None;
    }
    let read_all = |layout: &str, at: usize| -> Option<Vec<u32>> {
        rows.iter().map(|row| read(layout, &row[at..])).collect()
    };
    let (layout, at, days) = LAYOUTS.into_iter().find_map(|layout| {
        (0..rows[0].len()).find_map(|at| Some((layout, at, read_all(layout, at)?)))
    })?;
    let compact = layout.starts_with(char::is_uppercase);
    let end = at + if compact { 1 } else { layout.len() };
    let has_day = layout.contains(['d', 'D', 'j']);
    let clock = (end..rows[0].len()).take_while(|&part| has_day && is_clock(rows, part, end));
    let span = at..end + clock.count();
    if layout == "YMD" && span.len() == 1 {
        // It sorts as the number that it is, and may be a counter.
        return None;
    }
    let value = |(row, day): (&Vec<Numeral>, &u32)| {
        let clock = row[end..span.end].iter().map(|part| format!("{:0>2}", part.digits));
        let (digits, fraction) = (&day.to_string(), &String::from_iter(clock));
        Value::new(&Numeral { digits, fraction, ..Numeral::default() }, false)
    };
    let values = rows.iter().zip(&days).map(value).collect();
    let has_month = |month| days.iter().any(|day| day / 100 % 100 == month);
    let rival = |other| read_all(other, at).is_some_and(|other| ranking(&other) != ranking(&days));
    let doubt = match layout {
        "dmy" => rival("mdy").then_some(DAY_FIRST),
        "DMY" => rival("MDY").then_some(DAY_FIRST),
        "m" | "md" | "dm" => {
            (has_month(1) && has_month(12) && !(1..=12).all(has_month)).then_some(ONE_YEAR)
        }
        _ => None,
    };
    Some(Dates { span, values, doubt })
}

/// Whether this numeral goes on with a time of day that starts at `first`.
fn is_clock(rows: &[Vec<Numeral>], part: usize, first: usize) -> bool {
    let widths = || rows.iter().map(|row| row[part].digits.len());
    widths().all(|width| width == 2)
        || (!varies(widths()) && widths().all(|width| width > 2))
        || (part == first && rows.iter().all(|row| row[part].joiner == Some('T')))
}

/// The date at the start of `row`, as a number that rises with it.
fn read(layout: &str, row: &[Numeral]) -> Option<u32> {
    let mut parts = Vec::new();
    if layout.starts_with(char::is_uppercase) {
        let mut rest = Some(row[0].digits).filter(|digits| digits.len() == 8)?;
        for letter in layout.chars() {
            let (digits, after) = rest.split_at(if letter == 'Y' { 4 } else { 2 });
            parts.push(Numeral { digits, ..Numeral::default() });
            rest = after;
        }
    } else {
        parts.extend(row.get(..layout.len())?);
    }
    let named = parts.iter().any(|part| part.is_month);
    let joiner = parts.get(1).and_then(|part| part.joiner);
    // 2000.05 is a time, and 2000_1_5 may be anything.
    let is_decimal = layout.len() == 2 && matches!(joiner, Some('.' | 'p' | ','));
    let narrowest = if named || (layout.len() == 3 && joiner != Some('_')) { 1 } else { 2 };
    if !named && (is_decimal || !layout.contains(['y', 'Y'])) {
        return None;
    }
    let mut date = 0;
    for (letter, part) in layout.to_ascii_lowercase().chars().zip(parts) {
        let (range, widths, weight) = match letter {
            'y' => (YEARS, 4..=4, 10_000),
            'm' => (1..=12, narrowest..=2, 100),
            'd' => (1..=31, narrowest..=2, 1),
            _ => (1..=366, 3..=3, 1),
        };
        let fits = widths.contains(&part.digits.len()) && part.is_month == (named && letter == 'm');
        date +=
            weight * part.digits.parse().ok().filter(|number| fits && range.contains(number))?;
    }
    Some(date)
}
