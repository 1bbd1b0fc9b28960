//! Converts between CF time units, such as "hours since 2001-01-01", so that runs can be joined.

use super::Data;
use crate::Dtype;

/// The `units` and `calendar` attributes of a coordinate.
#[derive(PartialEq)]
pub struct Clock {
    pub units: Option<String>,
    pub calendar: Option<String>,
}

impl Clock {
    /// Expresses times on this clock by the `target` clock, if both are understood.
    pub fn convert(&self, times: Data, target: &Self) -> Option<Data> {
        if self == target {
            return Some(times);
        }
        if self.calendar != target.calendar {
            return None;
        }
        let ((unit, origin), (target_unit, target_origin)) = (self.parse()?, target.parse()?);
        let convert = |time: f64| (time * unit + (origin - target_origin)) / target_unit;
        let converted = times.numbers()?.into_iter().map(convert).collect();
        Some(Data::Floats(Dtype::F64, converted))
    }

    /// The unit and the origin, both in seconds.
    fn parse(&self) -> Option<(f64, f64)> {
        let (unit, origin) = self.units.as_ref()?.split_once(" since ")?;
        let unit = match unit.trim().trim_end_matches('s') {
            "day" => 86400.0,
            "hour" => 3600.0,
            "minute" => 60.0,
            "second" => 1.0,
            "millisecond" => 1e-3,
            "microsecond" => 1e-6,
            "nanosecond" => 1e-9,
            _ => return None,
        };
        let origin = origin.trim_end_matches("+00:00").trim_end_matches("UTC");
        let origin = origin.trim().trim_end_matches('Z');
        let (date, time) = origin.split_once([' ', 'T']).unwrap_or((origin, "0"));
        let date: Option<Vec<u16>> = date.split('-').map(|part| part.parse().ok()).collect();
        let &[year, month @ 1..=12, day] = date?.as_slice() else {
            return None;
        };
        let mut seconds = f64::from(self.day_number(year, month, day)?) * 86400.0;
        for (part, weight) in time.split(':').zip([3600.0, 60.0, 1.0]) {
            seconds += part.parse::<f64>().ok()? * weight;
        }
        Some((unit, seconds))
    }

    fn day_number(&self, year: u16, month: u16, day: u16) -> Option<u32> {
        const DAYS_BEFORE: [u32; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
        let (year, day) = (u32::from(year), u32::from(day));
        let plain = year * 365 + DAYS_BEFORE[usize::from(month) - 1] + day;
        let leap_years = year.saturating_sub(u32::from(month <= 2));
        let gregorian = plain + leap_years / 4 - leap_years / 100 + leap_years / 400;
        match self.calendar.as_deref().unwrap_or("standard") {
            "360_day" => Some(year * 360 + u32::from(month) * 30 + day),
            "noleap" | "365_day" => Some(plain),
            "proleptic_gregorian" if year > 0 => Some(gregorian),
            // Earlier dates of the standard calendar are Julian.
            "standard" | "gregorian" if year > 1582 => Some(gregorian),
            _ => None,
        }
    }
}
