//! Turns dates that have one meaning into CF times.

use chrono::{Datelike, NaiveDate};

/// Before it, CF's standard calendar is not the Gregorian.
const FIRST_YEAR: i32 = 1583;
/// A double counts microseconds exactly for a century, but not nanoseconds.
const MOST_DECIMALS: usize = 6;

/// Whether the second column holds the times of day of the dates in the first.
pub fn are_clocks(dates: &[String], clocks: &[String]) -> bool {
    let is_clock = |text: &String| text.split_once(':').is_some_and(|(hour, _)| hour.len() <= 2);
    dates.iter().all(|date| !date.is_empty() && !date.contains(':')) && clocks.iter().all(is_clock)
}

/// The seconds since the first date's midnight, and their units. Dates such as 01/02/2024 give
/// none, since they can be read in two ways.
pub fn times(dates: &[String]) -> Option<(Vec<f64>, String)> {
    let (mut origin, mut times) = (None, Vec::with_capacity(dates.len()));
    for text in dates {
        let (date, clock) = text.split_once([' ', 'T', '_']).unwrap_or((text, ""));
        let (clock, zone) = clock.split_at(clock.find(['Z', '+', '-', 'U']).unwrap_or(clock.len()));
        let (day, zone) = (day(date)?, if matches!(zone, "Z" | "UTC") { "+00:00" } else { zone });
        let (first, first_zone) = *origin.get_or_insert((day, zone));
        let is_zone = zone.is_empty() || zone[1..].bytes().all(|b| b.is_ascii_digit() || b == b':');
        (is_zone && zone == first_zone).then_some(())?;
        times.push((day - first).num_seconds() as f64 + seconds(clock.trim())?);
    }
    let (first, zone) = origin?;
    let (year, month, day) = (first.year(), first.month(), first.day());
    Some((times, format!("seconds since {year}-{month:02}-{day:02} 00:00:00{zone}")))
}

/// The year comes first, or last after points, which only those use who put the day first.
fn day(text: &str) -> Option<NaiveDate> {
    let mut parts = text.split(['-', '/', '.']);
    let (mut year, month, mut day) = (parts.next()?, parts.next()?, parts.next()?);
    if day.len() == 4 && text.contains('.') {
        (year, day) = (day, year);
    }
    let year = year.parse().ok().filter(|&n| year.len() == 4 && n >= FIRST_YEAR)?;
    NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
        .filter(|_| parts.next().is_none())
}

fn seconds(clock: &str) -> Option<f64> {
    if clock.is_empty() {
        return Some(0.0);
    }
    let (whole, decimals) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let parts: Vec<u8> = whole.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (hour, minute, second) = match parts[..] {
        [hour, minute] if decimals.is_empty() => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let decimals = decimals.trim_end_matches('0');
    let fits = hour <= 24 && minute < 60 && second < 60 && decimals.len() <= MOST_DECIMALS;
    (fits && decimals.bytes().all(|byte| byte.is_ascii_digit())).then_some(())?;
    let whole = (u32::from(hour) * 60 + u32::from(minute)) * 60 + u32::from(second);
    format!("{whole}.{decimals}").parse().ok()
}
