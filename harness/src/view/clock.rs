//! The time of each step, as a position on an axis and in words.

use rankfold_archive::metadata::{Coordinate, Data, Field};
use rankfold_archive::{Dataset, Dtype, Metadata};

use super::axis::Axis;
use super::text;

const DAY: f64 = 86_400.0;
/// Dates are worked out in these units, and spelt for the years that have four digits.
const SECONDS: &str = "seconds since 2000-01-01";
const MONTHS: std::ops::Range<u32> = 12..12 * 10_000;

/// The times of an archive.
pub struct Clock {
    /// Over the steps, if the times are unknown or out of order.
    pub axis: Axis,
    words: Words,
}

enum Words {
    None,
    Numbers(Vec<f64>, String),
    Spelt(Vec<String>),
    /// In [`SECONDS`], with the calendar.
    Dates(Vec<f64>, Option<Data>),
}

impl Clock {
    pub fn of(dataset: &Dataset) -> Self {
        let Some(times) = dataset.times() else {
            return Self { axis: Axis::of_indices("step"), words: Words::None };
        };
        let array = &dataset.metadata.coordinates[&times.name];
        let (units, calendar) = (text::units(&array.attributes), array.attributes.get("calendar"));
        let seconds = || {
            // Numbers with no units would pass through unchanged.
            let units = array.attributes.get("units")?.text()?;
            in_seconds(times.values.clone(), units, calendar)
        };
        let (words, units) = match (&array.values, seconds()) {
            (Data::Strings(dates), _) => (Words::Spelt(dates.clone()), "s".into()),
            (_, Some(seconds)) => {
                let unit = units.split_whitespace().next().unwrap_or_default();
                (Words::Dates(seconds, calendar.cloned()), unit.to_owned())
            }
            _ => (Words::Numbers(times.values.clone(), units.clone()), units),
        };
        let axis = Axis::new(&times.name, units, times.values, dataset.steps as usize);
        Self { axis: axis.unwrap_or_else(|| Axis::of_indices("step")), words }
    }

    /// Whether an axis is better marked with [`Clock::label`] than with its positions.
    pub fn has_dates(&self) -> bool {
        matches!(self.words, Words::Spelt(_) | Words::Dates(..))
    }

    /// The time of a step, or nothing.
    pub fn label(&self, step: u64) -> String {
        let known =
            |times: &[f64]| times.get(step as usize).copied().filter(|time| time.is_finite());
        match &self.words {
            Words::None => None,
            Words::Numbers(times, units) => {
                known(times).map(|time| format!("{} {units}", text::number(time)).trim_end().into())
            }
            Words::Spelt(dates) => dates.get(step as usize).map(|date| text::name(date)),
            Words::Dates(seconds, calendar) => {
                known(seconds).and_then(|at| date(at, calendar.as_ref()))
            }
        }
        .unwrap_or_default()
    }
}

/// Converts as a series is continued, so that units and calendars mean here what they mean there.
fn in_seconds(times: Vec<f64>, units: &str, calendar: Option<&Data>) -> Option<Vec<f64>> {
    let series = |times: Vec<f64>, units: &str| {
        let (mut metadata, mut field) = (Metadata::default(), Field::default());
        field.dimensions = vec!["t".into()];
        let mut array =
            Coordinate::new(vec!["t".into()], vec![times.len()], Data::Floats(Dtype::F64, times));
        array.attributes.insert("units".into(), Data::Text(units.into()));
        array.attributes.extend(calendar.map(|calendar| ("calendar".into(), calendar.clone())));
        metadata.fields.insert("field".into(), field);
        metadata.coordinates.insert("t".into(), array);
        metadata
    };
    let mut joined = series(Vec::new(), SECONDS);
    joined.extend(0, &series(times, units));
    joined.coordinates.get("t")?.values.numbers()
}

/// Finds the month by bisection, which serves every calendar.
fn date(seconds: f64, calendar: Option<&Data>) -> Option<String> {
    let seconds = (seconds * 1e3).round() / 1e3;
    let spelt = |month: u32| format!("{:04}-{:02}", month / 12, month % 12 + 1);
    let since = |day: String| {
        Some(seconds - in_seconds(vec![0.0], &format!("seconds since {day}"), calendar)?.first()?)
    };
    let since_first = |month: u32| since(format!("{}-01", spelt(month)));
    let (mut month, mut after) = (MONTHS.start, MONTHS.end);
    while after - month > 1 {
        let middle = month.midpoint(after);
        *if since_first(middle)? >= 0.0 { &mut month } else { &mut after } = middle;
    }
    // Counting from the 15th, where that has passed, steps over the days that 1582 left out.
    let (first_day, rest) = match since(format!("{}-15", spelt(month)))? {
        rest if rest >= 0.0 => (15.0, rest),
        _ => (1.0, since_first(month)?),
    };
    let day = first_day + (rest / DAY).floor();
    let milliseconds = (rest % DAY * 1e3).round() as u32;
    let minutes = format!(" {:02}:{:02}", milliseconds / 3_600_000, milliseconds / 60_000 % 60);
    let time = match milliseconds {
        0 => String::new(),
        _ if milliseconds.is_multiple_of(60_000) => minutes,
        _ if milliseconds.is_multiple_of(1000) => {
            format!("{minutes}:{:02}", milliseconds / 1000 % 60)
        }
        _ => format!("{minutes}:{:06.3}", f64::from(milliseconds % 60_000) / 1e3),
    };
    (1.0..=31.0).contains(&day).then(|| format!("{}-{day:02}{time}", spelt(month)))
}
