//! Which array holds the time of each snapshot.

use super::model::Dataset;
use crate::metadata::calendar::{Calendar, Date, SECOND};
use crate::metadata::clock::Clock;
use crate::metadata::{Coordinate, Data, Metadata};

const CLOCK_NAMES: [&str; 9] =
    ["t", "tt", "ts", "tspan", "tvec", "date", "datetime", "xtime", "simtime"];
const COUNTER_NAMES: [&str; 8] =
    ["nt", "step", "steps", "snapshot", "frame", "iter", "iteration", "cycle"];

/// The time of each snapshot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Times {
    /// The array that holds them.
    pub name: String,
    /// In its units, or in seconds if it spells dates. NaN where none is known.
    pub values: Vec<f64>,
    /// False if the array spells dates.
    pub(crate) are_numbers: bool,
}

/// Whether this is a usual name of a time or of a count of steps.
pub fn names_time(name: &str) -> bool {
    let name = name.to_lowercase();
    is_clock(&name) || COUNTER_NAMES.contains(&name.as_str())
}

fn is_clock(name: &str) -> bool {
    CLOCK_NAMES.contains(&name) || name.starts_with("time") || name.ends_with("_time")
}

impl Dataset {
    /// The times, from the array that tells them best, if any does.
    pub fn times(&self) -> Option<Times> {
        let name = self.metadata.time_array()?.clone();
        let mut array = self.metadata.coordinates[&name].clone();
        array.unpack();
        let numbers = array.values.numbers();
        let (are_numbers, mut values) = (numbers.is_some(), numbers.or_else(|| dates(&array))?);
        values.resize(self.step_count().min(Coordinate::MAX_VALUES), f64::NAN);
        Some(Times { name, values, are_numbers })
    }

    /// The units and calendar of the times.
    pub(crate) fn clock(&self) -> Clock {
        let times = self.metadata.time_array().map(|name| &self.metadata.coordinates[name]);
        times.map(|times| Clock::of(&times.attributes)).unwrap_or_default()
    }

    /// Drops the steps from `step` on, with their part of every array along time.
    pub(crate) fn drop_from(&mut self, step: u64) {
        self.steps = step;
        let (times, steps) = (self.metadata.time_dimensions(), self.step_count());
        for (_, array) in self.metadata.exact_mut() {
            // One that ends before stays as it is.
            let _ = array.axis_of(&times).and_then(|axis| array.cut(axis, 0..steps, 1));
        }
    }
}

impl Metadata {
    /// The coordinate that tells the times best.
    pub(crate) fn time_array(&self) -> Option<&String> {
        let dimensions = self.time_dimensions();
        let holds_times = |array: &Coordinate| {
            let is_text = matches!(array.values, Data::Text(_) | Data::Strings(_));
            array.shape.len() == 1
                && array.axis_of(&dimensions).is_some()
                && (!is_text || dates(array).is_some())
        };
        let along_time = self.coordinates.iter().filter(|(_, array)| holds_times(array));
        let ranked = along_time.filter_map(|(name, array)| Some((merit(name, array)?, name)));
        ranked.max_by_key(|(merit, _)| *merit).map(|(_, name)| name)
    }
}

/// Dates tell time best, as they do not start anew with each run. Counts of steps tell it worst.
fn merit(name: &str, array: &Coordinate) -> Option<[bool; 4]> {
    let is_dated =
        array.values.numbers().is_none() || Clock::of(&array.attributes).dated().is_some();
    let (is_axis, lower) = (array.dimensions[0] == name, name.to_lowercase());
    let is_clock = is_clock(&lower) && !lower.contains("step");
    let is_side_time = lower.contains("ref") || lower.contains("written");
    (is_dated || is_axis || names_time(name)).then_some([
        is_dated,
        is_axis,
        is_clock,
        !is_side_time,
    ])
}

/// Seconds since the first, if all strings are dates or empty. Those that begin with the day are
/// not read, as it cannot be told from the month.
fn dates(array: &Coordinate) -> Option<Vec<f64>> {
    let Data::Strings(strings) = &array.values else { return None };
    let mut first = None;
    let seconds = |text: &String| {
        if text.is_empty() {
            return Some(f64::NAN);
        }
        text.find(['-', '/']).filter(|&digits| digits == 4)?;
        let instant = Calendar::Gregorian.instant(Date::parse(text)?)?;
        Some((instant - *first.get_or_insert(instant)) as f64 / SECOND as f64)
    };
    strings.iter().map(seconds).collect()
}

impl Times {
    /// The first step from `from` on that is no later than a step before it. If time runs
    /// backwards before and throughout, as in some records of past climate, there is none.
    pub fn first_return(&self, from: usize) -> Option<usize> {
        let known =
            Vec::from_iter(self.values.iter().enumerate().filter(|(_, time)| !time.is_nan()));
        if from >= 2 && known.is_sorted_by(|a, b| a.1 > b.1) {
            return None;
        }
        let mut pairs = known.windows(2);
        pairs.find(|pair| pair[1].0 >= from && pair[1].1 <= pair[0].1).map(|pair| pair[1].0)
    }
}
