//! Converts between the units of arrays, above all times such as "hours since 2001-01-01".

use std::fmt;

use super::calendar::{Calendar, DAY, Date, SECOND};
use super::data::{Attributes, Data, IntegerType};
use super::units;
use crate::values::Dtype;

/// The `units` and `calendar` attributes of an array.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clock {
    pub units: Option<String>,
    pub calendar: Option<String>,
}

/// Which of the two stands in the way of a conversion.
#[derive(Debug, PartialEq)]
pub enum Obstacle {
    Units,
    Calendar,
}

/// `(number * unit + shift) / target`, in nanoseconds or in months.
struct Map {
    unit: i128,
    shift: i128,
    target: i128,
}

impl Clock {
    pub fn of(attributes: &Attributes) -> Self {
        let text = |key: &str| attributes.get(key)?.text().map(str::to_owned);
        Self { units: text("units"), calendar: text("calendar") }
    }

    pub fn inherit(&mut self, parent: Self) {
        self.units = self.units.take().or(parent.units);
        self.calendar = self.calendar.take().or(parent.calendar);
    }

    /// The unit and the date that it counts from.
    pub fn dated(&self) -> Option<(String, Date)> {
        let words = Vec::from_iter(self.units.as_ref()?.split_whitespace());
        let links = ["since", "after", "from", "ref", "@"];
        let at = words.iter().position(|word| links.contains(&word.to_lowercase().as_str()))?;
        Some((words[..at].join(" "), Date::parse(&words[at + 1..].join(" "))?))
    }

    /// Expresses numbers on this clock by the `target` clock. If either has no units, they stay.
    pub fn convert(&self, values: Data, target: &Self) -> Result<Data, Obstacle> {
        let (Some(own), Some(other)) = (&self.units, &target.units) else { return Ok(values) };
        let calendars = [self, target].map(|clock| Calendar::named(clock.calendar.as_deref()));
        if own == other && calendars[0] == calendars[1] {
            return Ok(values);
        }
        let is_real =
            |calendar: &Calendar| matches!(calendar, Calendar::Standard | Calendar::Gregorian);
        if calendars[0] != calendars[1] && !calendars.iter().all(is_real) {
            return Err(Obstacle::Calendar);
        }
        let (Some(from), Some(to)) = (self.dated(), target.dated()) else {
            let ratio = units::ratio(own, other).ok_or(Obstacle::Units)?;
            return Ok(scaled(values, ratio));
        };
        let map = Map::between(&from, &to, &calendars).ok_or(Obstacle::Units)?;
        if calendars[0] != calendars[1] {
            let reform = calendars[0].instant(from.1).map_or(0, |from| Calendar::reform() - from);
            let is_before = |&time: &f64| time * (map.unit as f64) < reform as f64;
            if values.numbers().is_some_and(|times| times.iter().any(is_before)) {
                return Err(Obstacle::Calendar);
            }
        }
        Ok(map.apply(values))
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.units.as_deref().unwrap_or_default())?;
        self.calendar.iter().try_for_each(|calendar| write!(f, " in the calendar {calendar}"))
    }
}

impl Map {
    fn between(
        from: &(String, Date),
        to: &(String, Date),
        calendars: &[Calendar; 2],
    ) -> Option<Self> {
        let origins = [calendars[0].instant(from.1), calendars[1].instant(to.1)];
        let length = |unit: &str| match (months(unit), &calendars[0]) {
            (Some(months), Calendar::Days360) => Some(months * 30 * DAY),
            (Some(_), _) => None,
            (None, _) => Some(units::ratio(unit, "ns")?.round() as i128)
                .filter(|length| (1..=1000 * DAY).contains(length)),
        };
        if let (Some(unit), Some(target), [Some(own), Some(other)]) =
            (length(&from.0), length(&to.0), origins)
        {
            return Some(Self { unit, shift: own - other, target });
        }
        // Months have no one length, so they convert only between like days of a month.
        let (own, other) = (from.1, to.1);
        let shift = 12 * (own.year - other.year) + own.month - other.month;
        let map = Self { unit: months(&from.0)?, shift, target: months(&to.0)? };
        ((own.day, own.nanoseconds) == (other.day, other.nanoseconds)).then_some(map)
    }

    fn apply(&self, values: Data) -> Data {
        let &Self { unit, shift, target } = self;
        if unit == target && shift == 0 {
            return values;
        }
        let exact = |time: &i128| {
            let since = time.checked_mul(unit)?.checked_add(shift)?;
            Some(since / target).filter(|time| since % target == 0 && i64::try_from(*time).is_ok())
        };
        if let Data::Integers(_, times) = &values
            && let Some(times) = times.iter().map(exact).collect()
        {
            return Data::Integers(IntegerType::I64, times);
        }
        // In the largest unit that divides all three, the usual factors are small and exact.
        let scale = if [unit, shift, target].iter().all(|n| n % SECOND == 0) { SECOND } else { 1 };
        let [unit, shift, target] = [unit, shift, target].map(|n| (n / scale) as f64);
        mapped(values, |time| time.mul_add(unit, shift) / target)
    }
}

fn months(unit: &str) -> Option<i128> {
    match unit.to_lowercase().trim_end_matches('s') {
        "month" | "mon" => Some(1),
        "year" | "yr" | "common_year" => Some(12),
        _ => None,
    }
}

fn scaled(values: Data, ratio: f64) -> Data {
    // Dividing by 1000 is rounded once, and multiplying by 0.001 twice.
    let decimal = |ratio: f64| format!("{ratio:.11e}").parse().unwrap_or(ratio);
    let (factor, divisor): (f64, f64) = (decimal(ratio), decimal(1.0 / ratio));
    match ratio {
        1.0 => values,
        _ if divisor.fract() == 0.0 => mapped(values, |value| value / divisor),
        _ => mapped(values, |value| value * if factor.fract() == 0.0 { factor } else { ratio }),
    }
}

fn mapped(values: Data, map: impl Fn(f64) -> f64) -> Data {
    let numbers = values.numbers();
    numbers
        .map_or(values, |numbers| Data::Floats(Dtype::F64, numbers.into_iter().map(map).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(time: f64, from: (&str, &str), to: (&str, &str)) -> Result<f64, Obstacle> {
        let clock = |(units, calendar): (&str, &str)| Clock {
            units: Some(units.into()),
            calendar: Some(calendar.into()),
        };
        let times = clock(from).convert(Data::Floats(Dtype::F64, vec![time]), &clock(to))?;
        Ok(times.numbers().unwrap()[0])
    }

    #[test]
    fn every_spelling_of_an_origin_is_read() {
        for (origin, hours) in [
            ("2000-01-05", 96.0),
            ("2000-1-5 6:30", 102.5),
            ("2000-01-05T06:00:00Z", 102.0),
            ("2000-01-05_06:00:00", 102.0),
            ("2000-01-05 00:00:00.0 0:00", 96.0),
            ("2000-01-05 -06:00", 102.0),
            ("2000-01-05 12:00:00+0530", 102.5),
            ("2000-01-05 12 UTC", 108.0),
            ("20000105T060000", 102.0),
            ("2000-02", 744.0),
        ] {
            let from = format!("hr since {origin}");
            let found = convert(0.0, (&from, ""), ("Hours since 2000-01-01", "gregorian"));
            assert_eq!(found, Ok(hours), "{origin}");
        }
    }

    #[test]
    fn each_calendar_has_its_own_days() {
        for (calendar, days) in [
            ("standard", 730_181.0),
            ("proleptic_gregorian", 730_179.0),
            ("julian", 730_194.0),
            ("365_day", 729_694.0),
            ("all_leap", 731_694.0),
            ("360_day", 719_700.0),
        ] {
            let found =
                convert(0.0, ("d since 2000-03-01", calendar), ("days since 1-1-1", calendar));
            assert_eq!(found, Ok(days), "{calendar}");
        }
    }

    #[test]
    fn only_like_calendars_and_units_convert() {
        let (days, gregorian) = ("days since 1600-01-01", "proleptic_gregorian");
        assert_eq!(convert(1.0, (days, gregorian), (days, "standard")), Ok(1.0));
        assert_eq!(convert(-1e4, (days, gregorian), (days, "standard")), Err(Obstacle::Calendar));
        assert_eq!(convert(1.0, (days, "noleap"), (days, "360_day")), Err(Obstacle::Calendar));
        let months = ("months since 1599-01-01", "");
        assert_eq!(convert(1.0, ("years since 1600-01-01", ""), months), Ok(24.0));
        assert_eq!(convert(1.0, (days, ""), months), Err(Obstacle::Units));
        assert_eq!(convert(300.0, ("ms", ""), ("s", "")), Ok(0.3));
        assert_eq!(convert(1.0, ("s", ""), (days, "")), Err(Obstacle::Units));
    }
}
