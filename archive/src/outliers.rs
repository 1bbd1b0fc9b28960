//! Finds values that seem to mark missing data, though nothing declares them.
//!
//! Such a value is the largest in size, and stands apart from all others. Real extremes have
//! neighbours, and data with one other value alone loses nothing to it.

use std::cmp::Reverse;

use crate::bytes::{Fields, Put};
use crate::energy::{Energy, Unit};
use crate::error::{Parsed, require};
use crate::lanes;
use crate::missing::Missing;
use crate::survey::Survey;
use crate::values::{Dtype, Element};

/// The most distinct values that are followed. Files have one or two markers.
const MOST: usize = 4;
/// How many times as large as all data a marker is: one that is spelt like a marker, any other
/// that is repeated, and one that stands alone.
const GAP_IF_SPELT: f64 = 2.0;
const GAP_IF_REPEATED: f64 = 1e4;
const GAP: f64 = 1e8;
/// The ends of the integer types, which files of floats inherit as markers.
const INTEGER_ENDS: [f64; 8] = [
    32767.0,
    32768.0,
    65535.0,
    2147483647.0,
    2147483648.0,
    4294967295.0,
    4294967296.0,
    2147483646.0,
];
/// Values that are passed over together if none of them is large.
const BLOCK: usize = 256;

/// The values that may prove to be markers, and the energy of all others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outliers {
    /// Each with how often it occurs, largest in size first. Unused places have a count of 0.
    found: [(f64, u64); MOST],
    rest: Energy,
}

impl Outliers {
    /// None, in data of this energy.
    pub fn none(energy: Energy) -> Self {
        Self { rest: energy, ..Self::default() }
    }

    pub fn of<T: Element>(values: &[T], survey: &Survey, missing: &Missing<T>) -> Self {
        let top = if -survey.min > survey.max { survey.min } else { survey.max };
        let near = top.abs() / gap(top, u64::MAX, T::DTYPE);
        let Some(largest) = largest(values, missing, near) else {
            return Self::none(survey.energy);
        };
        let next = |count: usize| largest.get(count).map_or(0.0, |(value, _)| value.abs());
        if largest.len() <= MOST && near >= 1.0 {
            // Other steps or processes may have the data that these values stand apart from.
            return Self::listing(&largest, Energy::ZERO);
        }
        let apart = |&count: &usize| stand_apart(&largest[..count], next(count), T::DTYPE);
        // Of few values, at least two must be left.
        let most = if largest.len() > MOST { MOST } else { largest.len().saturating_sub(2) };
        match (1..=most).rev().find(apart) {
            Some(count) => {
                Self::listing(&largest[..count], energy_up_to(values, missing, next(count)))
            }
            None => Self::none(survey.energy),
        }
    }

    fn listing(found: &[(f64, u64)], rest: Energy) -> Self {
        let mut outliers = Self::none(rest);
        outliers.found[..found.len()].copy_from_slice(found);
        outliers
    }

    fn found(&self) -> &[(f64, u64)] {
        &self.found[..self.found.iter().take_while(|(_, count)| *count > 0).count()]
    }

    pub fn is_empty(&self) -> bool {
        self.found().is_empty()
    }

    pub fn include(&mut self, more: &Self) {
        self.rest += more.rest;
        if self.is_empty() && more.is_empty() {
            return;
        }
        let (mut all, mut rest) = (self.found().to_vec(), self.rest);
        more.found().iter().for_each(|&(value, count)| enter(&mut all, value, count));
        // What does not outweigh the other data is a part of it.
        while let Some(last) =
            all.last().map(energy).filter(|&last| all.len() > MOST || last < rest)
        {
            rest += last;
            all.pop();
        }
        *self = Self::listing(&all, rest);
    }

    /// The markers among so many `values` with their counts, and the energy of the data without.
    pub fn markers(&self, values: u64, dtype: Dtype) -> Option<(&[(f64, u64)], Energy)> {
        let found = self.found();
        let others = found.iter().fold(values, |left, (_, count)| left.saturating_sub(*count));
        let typical = self.rest.relative_to(Energy::square(1.0) * others.max(1) as f64);
        (1..=found.len()).rev().find_map(|count| {
            let (markers, data) = found.split_at(count);
            let next = data.first().map_or(0.0, |(value, _)| value.abs()).max(typical);
            let varies = self.rest > Energy::ZERO || data.len() > 1;
            let rest = self.rest + data.iter().map(energy).sum();
            (varies && stand_apart(markers, next, dtype)).then_some((markers, rest))
        })
    }

    pub fn storable(self) -> Self {
        Self { rest: self.rest.storable(f64::floor), ..self }
    }

    /// They must be [storable](Self::storable).
    pub fn write(&self, payload: &mut Vec<u8>) {
        payload.put_count(self.found().len());
        for &(value, count) in self.found() {
            payload.put_real(value);
            payload.put_number(count);
        }
        self.rest.write(payload);
    }

    pub fn parse(fields: &mut Fields<'_>, version: u16) -> Parsed<Self> {
        let found = fields.list(MOST, |fields| Ok((fields.real()?, fields.number()?)))?;
        require(found.iter().all(|(value, _)| value.is_finite()), "an outlier is not finite")?;
        Ok(Self::listing(&found, Energy::parse(fields, version)?))
    }
}

/// The shortest text that gives this value in its type.
pub fn spelling(value: f64, dtype: Dtype) -> String {
    if dtype == Dtype::F32 { format!("{:e}", value as f32) } else { format!("{value:e}") }
}

fn gap(value: f64, count: u64, dtype: Dtype) -> f64 {
    // As -99, 9.999e20 and -8888 are. One that was once in single precision is judged so.
    let text = spelling(value, if f64::from(value as f32) == value { Dtype::F32 } else { dtype });
    let digits = Vec::from_iter(text.bytes().take_while(|&c| c != b'e').filter(u8::is_ascii_digit));
    let is_run = digits.iter().all(|&digit| digit == digits[0])
        && digits.len() >= if digits[0] == b'9' { 2 } else { 4 };
    if is_run && value.abs() >= 99.0 || INTEGER_ENDS.contains(&value.abs()) {
        GAP_IF_SPELT
    } else if count > 1 {
        GAP_IF_REPEATED
    } else {
        GAP
    }
}

fn stand_apart(found: &[(f64, u64)], next: f64, dtype: Dtype) -> bool {
    found.iter().all(|&(value, count)| value.abs() / gap(value, count, dtype) >= next)
}

fn energy(&(value, count): &(f64, u64)) -> Energy {
    Energy::square(value) * count as f64
}

fn enter(all: &mut Vec<(f64, u64)>, value: f64, count: u64) {
    if let Some((_, known)) = all.iter_mut().find(|(known, _)| *known == value) {
        *known = known.saturating_add(count);
    } else {
        all.push((value, count));
        all.sort_by_key(|(value, _)| Reverse(value.abs().to_bits()));
    }
}

/// The distinct values of the largest size, one more than are followed, with their counts. None if
/// they are all above `near`, which the first few values of ordinary data show.
fn largest<T: Element>(values: &[T], missing: &Missing<T>, near: f64) -> Option<Vec<(f64, u64)>> {
    let (mut all, mut floor) = (Vec::new(), -1.0);
    for block in values.chunks(BLOCK) {
        if lanes::max_pairs(block, block, |value, _| value.abs()).as_f64() <= floor {
            continue;
        }
        for run in block.chunk_by(|a, b| a == b) {
            if run[0].as_f64().abs() > floor && !missing.holds(run[0]) {
                enter(&mut all, run[0].as_f64(), run.len() as u64);
                all.truncate(MOST + 1);
                floor = all.get(MOST).map_or(floor, |(value, _)| value.abs());
            }
        }
        if floor > near {
            return None;
        }
    }
    Some(all)
}

fn energy_up_to<T: Element>(values: &[T], missing: &Missing<T>, size: f64) -> Energy {
    let (unit, scale) = (Unit::of(size), Unit::of(size).inverse());
    let square = |value: T, mark: bool| match value.as_f64() {
        value if !mark && value.abs() <= size => (value * scale).powi(2),
        _ => 0.0,
    };
    let of_block = |block: &[T]| lanes::sum_pairs(block, &missing.mask(block), square);
    unit.energy(values.chunks(lanes::TASK_VALUES).map(of_block).sum())
}
