//! The calendars of the CF conventions, and dates as UDUNITS and WRF spell them.
//!
//! The one crate that has these calendars, cftime-rs, is under the AGPL.

use super::units::take;

pub const SECOND: i128 = 1_000_000_000;
pub const DAY: i128 = 86_400 * SECOND;

/// The first Gregorian day of the standard calendar.
const REFORM: (i128, i128, i128) = (1582, 10, 15);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Calendar {
    /// Julian, then Gregorian.
    Standard,
    Gregorian,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
    Other(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: i128,
    pub month: i128,
    pub day: i128,
    /// Since that day's midnight at Greenwich.
    pub nanoseconds: i128,
}

impl Calendar {
    pub fn named(name: Option<&str>) -> Self {
        match name.unwrap_or_default().trim().to_lowercase().as_str() {
            "" | "standard" | "gregorian" => Self::Standard,
            "proleptic_gregorian" => Self::Gregorian,
            "julian" => Self::Julian,
            "noleap" | "no_leap" | "365_day" | "365_days" => Self::NoLeap,
            "all_leap" | "366_day" | "366_days" => Self::AllLeap,
            "360_day" | "360_days" | "360" => Self::Days360,
            other => Self::Other(other.to_owned()),
        }
    }

    /// From this instant on, the standard calendar and the Gregorian agree.
    pub fn reform() -> i128 {
        let (year, month, day) = REFORM;
        Self::Gregorian.instant(Date { year, month, day, nanoseconds: 0 }).unwrap_or(0)
    }

    /// Nanoseconds since a day that the standard, Gregorian and Julian calendars share.
    pub fn instant(&self, date: Date) -> Option<i128> {
        const DAYS_BEFORE: [i128; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
        let Date { mut year, month, day, nanoseconds } = date;
        // These two have no year 0.
        year += i128::from(year < 0 && matches!(self, Self::Standard | Self::Julian));
        let plain = year * 365 + DAYS_BEFORE[month as usize - 1] + day;
        let februaries = year - i128::from(month <= 2);
        let julian = plain + februaries.div_euclid(4);
        let gregorian = julian + 2 - februaries.div_euclid(100) + februaries.div_euclid(400);
        let days = match self {
            Self::Standard if (year, month, day) < REFORM => julian,
            Self::Standard | Self::Gregorian => gregorian,
            Self::Julian => julian,
            Self::NoLeap => plain,
            Self::AllLeap => plain + februaries,
            Self::Days360 => year * 360 + month * 30 + day,
            Self::Other(_) => return None,
        };
        Some(days * DAY + nanoseconds)
    }
}

impl Date {
    /// Reads a date, then a time of day or a zone or both.
    pub fn parse(text: &str) -> Option<Self> {
        let mut rest = text.trim();
        let is_negative = rest.starts_with('-');
        rest = &rest[usize::from(is_negative)..];
        let (year, month, day) = match numbers(&mut rest, &['-', '/'])?.as_slice() {
            [packed] if packed.len() == 8 => (&packed[..4], &packed[4..6], &packed[6..]),
            [year] => (*year, "1", "1"),
            [year, month] => (*year, *month, "1"),
            [year, month, day, ..] => (*year, *month, *day),
            [] => return None,
        };
        let (year, month, day) = (whole(year)?, whole(month)?, whole(day)?);
        let mut nanoseconds = 0;
        rest = rest.trim_start_matches([' ', 'T', '_']);
        if rest.starts_with(|c: char| c.is_ascii_digit()) {
            nanoseconds += time_of_day(&mut rest)?;
        }
        rest = rest.trim_start();
        for name in ["UTC", "GMT", "Z"] {
            rest = rest.strip_prefix(name).unwrap_or(rest).trim_start();
        }
        if !rest.is_empty() {
            let sign = if rest.starts_with('-') { -1 } else { 1 };
            rest = rest.trim_start_matches(['+', '-']);
            nanoseconds -= sign * time_of_day(&mut rest)?;
        }
        let year = if is_negative { -year } else { year };
        (rest.is_empty() && (1..=12).contains(&month) && (1..=31).contains(&day)).then_some(Self {
            year,
            month,
            day,
            nanoseconds,
        })
    }
}

/// Reads `6`, `6:30`, `0630` or `06:30:15.5`, as nanoseconds.
fn time_of_day(rest: &mut &str) -> Option<i128> {
    let mut parts = numbers(rest, &[':'])?;
    if let [packed] = parts[..] {
        let hours = if packed.len() % 2 == 1 { 1 } else { 2 };
        let pairs = (hours..packed.len()).step_by(2).map(|at| &packed[at..at + 2]);
        parts = [&packed[..hours]].into_iter().chain(pairs).collect();
    }
    let mut nanoseconds = 0;
    for (part, seconds) in parts.into_iter().zip([3600, 60, 1]) {
        nanoseconds += whole(part)? * seconds * SECOND;
    }
    if let Some(after) = rest.strip_prefix('.') {
        *rest = after;
        nanoseconds += whole(&format!("{:0<9.9}", take(rest, |c| c.is_ascii_digit())))?;
    }
    Some(nanoseconds)
}

/// Reads one to three runs of digits with one of the marks between them.
fn numbers<'a>(rest: &mut &'a str, marks: &[char]) -> Option<Vec<&'a str>> {
    let mut runs = Vec::new();
    loop {
        runs.push(Some(take(rest, |c| c.is_ascii_digit())).filter(|run| !run.is_empty())?);
        match rest.strip_prefix(marks).filter(|_| runs.len() < 3) {
            Some(after) => *rest = after,
            None => return Some(runs),
        }
    }
}

fn whole(digits: &str) -> Option<i128> {
    digits.parse::<u32>().ok().map(i128::from)
}
