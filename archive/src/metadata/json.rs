//! The JSON form of [`Metadata`]. Evenly spaced numbers, as most axes are, take a few bytes.

use std::ops::RangeInclusive;

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::data::{Data, IntegerType};
use super::model::Metadata;
use crate::values::Dtype;

/// Other lists are written out.
const PROGRESSION_LENGTHS: RangeInclusive<usize> = 8..=1 << 20;
/// Cell bounds advance in pairs.
const PERIODS: [usize; 2] = [1, 2];
/// Rounding moves the points of an even axis by less than this many of the smallest steps.
const SMALL_NUDGE: u64 = 100;
/// What all progressions together may expand to, so that a few bytes cannot claim the memory.
const MAX_EXPANDED: u64 = 1 << 24;

impl TryFrom<Value> for Metadata {
    type Error = serde_json::Error;

    fn try_from(mut object: Value) -> Result<Self, Self::Error> {
        fn member<T: DeserializeOwned + Default>(
            object: &mut Value,
            key: &str,
        ) -> serde_json::Result<T> {
            (object.get_mut(key))
                .map_or(Ok(T::default()), |value| serde_json::from_value(value.take()))
        }
        if !object.is_object() || expanded(&object) > MAX_EXPANDED {
            return Err(Error::custom(
                "expected an object whose progressions are within the limit",
            ));
        }
        Ok(Self {
            attributes: member(&mut object, "attributes")?,
            fields: member(&mut object, "fields")?,
            coordinates: member(&mut object, "coordinates")?,
            arrays: member(&mut object, "arrays")?,
            unlimited: member(&mut object, "unlimited")?,
            unused_dimensions: member(&mut object, "unused_dimensions")?,
            paths: member(&mut object, "paths")?,
            whole: member(&mut object, "whole")?,
        })
    }
}

/// The sum of the counts of all progressions in a value.
fn expanded(value: &Value) -> u64 {
    let own = value.get("count").and_then(Value::as_u64).unwrap_or(0);
    let members = value.as_object().into_iter().flat_map(Map::values);
    members
        .chain(value.as_array().into_iter().flatten())
        .map(expanded)
        .fold(own, u64::saturating_add)
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => text.serialize(serializer),
            Self::Strings(strings) => strings.serialize(serializer),
            Self::Floats(dtype, values) => serializer.collect_map([(dtype, list(*dtype, values))]),
            Self::Integers(kind, values) => serializer.collect_map([(kind, list(*kind, values))]),
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(text) => Some(Self::Text(text)),
            Value::Object(typed) => numbers(&typed),
            strings => serde_json::from_value(strings).ok().map(Self::Strings),
        }
        .ok_or_else(|| D::Error::custom("expected text, or numbers under the name of their type"))
    }
}

fn numbers(typed: &Map<String, Value>) -> Option<Data> {
    let (name, values) = typed.iter().next().filter(|_| typed.len() == 1)?;
    if let Ok(dtype) = Dtype::deserialize(json!(name)) {
        return Some(Data::Floats(dtype, parse_list(dtype, values)?));
    }
    let kind = IntegerType::deserialize(json!(name)).ok()?;
    Some(Data::Integers(kind, parse_list(kind, values)?))
}

/// A stored number type.
trait Kind: Copy {
    type Number: Copy;
    fn write(self, number: Self::Number) -> Value;
    fn read(self, value: &Value) -> Option<Self::Number>;
    /// The step that leads from `first` to `last` in `steps` steps, as it is written.
    fn step(self, first: Self::Number, last: Self::Number, steps: usize) -> Value;
    fn advance(self, first: Self::Number, step: &Value, steps: usize) -> Option<Self::Number>;
    /// The number's bit pattern in this type, so that neighbours differ by 1.
    fn ordinal(self, number: Self::Number) -> i128;
    fn number(self, ordinal: i128) -> Option<Self::Number>;
}

impl Kind for Dtype {
    type Number = f64;

    fn write(self, number: f64) -> Value {
        if !number.is_finite() {
            return json!(number.to_string().to_lowercase());
        }
        // The shortest digits that give the same f32, unless reading them as f64 rounds astray.
        let short = (self == Self::F32)
            .then(|| (number as f32).to_string().parse::<f64>().ok())
            .flatten()
            .filter(|&short| rounded(self, short) == number);
        json!(short.unwrap_or(number))
    }

    fn read(self, value: &Value) -> Option<f64> {
        let number = value.as_f64().or_else(|| value.as_str()?.parse().ok())?;
        Some(rounded(self, number))
    }

    fn step(self, first: f64, last: f64, steps: usize) -> Value {
        // Twelve digits recover a step such as 0.1 from its rounded multiples.
        let step = (last - first) / steps as f64;
        let decimal = format!("{step:.11e}").parse().unwrap_or(step);
        let fits = rounded(self, first + decimal * steps as f64) == last;
        json!(if fits { decimal } else { step })
    }

    fn advance(self, first: f64, step: &Value, steps: usize) -> Option<f64> {
        Some(rounded(self, first + step.as_f64()? * steps as f64))
            .filter(|number| number.is_finite())
    }

    fn ordinal(self, number: f64) -> i128 {
        match self {
            Self::F32 => (number as f32).to_bits().into(),
            Self::F64 => number.to_bits().into(),
        }
    }

    fn number(self, ordinal: i128) -> Option<f64> {
        Some(match self {
            Self::F32 => f32::from_bits(ordinal.try_into().ok()?).into(),
            Self::F64 => f64::from_bits(ordinal.try_into().ok()?),
        })
    }
}

fn rounded(dtype: Dtype, number: f64) -> f64 {
    match dtype {
        Dtype::F32 => f64::from(number as f32),
        Dtype::F64 => number,
    }
}

impl Kind for IntegerType {
    type Number = i128;

    fn write(self, number: i128) -> Value {
        serde_json::Number::from_i128(number).map_or(Value::Null, Value::Number)
    }

    fn read(self, value: &Value) -> Option<i128> {
        value.as_number()?.as_i128()
    }

    fn step(self, first: i128, last: i128, steps: usize) -> Value {
        self.write(last.saturating_sub(first) / steps as i128)
    }

    fn advance(self, first: i128, step: &Value, steps: usize) -> Option<i128> {
        first.checked_add(self.read(step)? * steps as i128)
    }

    fn ordinal(self, number: i128) -> i128 {
        number
    }

    fn number(self, ordinal: i128) -> Option<i128> {
        Some(ordinal)
    }
}

/// Whether the values are a progression with no nudges, whose JSON is a few bytes.
pub fn is_even(data: &Data) -> bool {
    fn test<K: Kind>(kind: K, values: &[K::Number]) -> bool {
        let mut all = PERIODS.into_iter().filter_map(|period| progression(kind, values, period));
        all.any(|progression| progression.get("nudges").is_none())
    }
    match data {
        Data::Floats(dtype, values) => test(*dtype, values),
        Data::Integers(kind, values) => test(*kind, values),
        Data::Text(_) | Data::Strings(_) => false,
    }
}

fn list<K: Kind>(kind: K, values: &[K::Number]) -> Value {
    let progressions = PERIODS.into_iter().filter_map(|period| progression(kind, values, period));
    let shortest = progressions.min_by_key(|progression| progression.get("nudges").is_some());
    shortest.unwrap_or_else(|| written(kind, values))
}

fn written<K: Kind>(kind: K, values: &[K::Number]) -> Value {
    values.iter().map(|&value| kind.write(value)).collect()
}

/// The values as a progression, if all but a few are close to one.
fn progression<K: Kind>(kind: K, values: &[K::Number], period: usize) -> Option<Value> {
    if !PROGRESSION_LENGTHS.contains(&values.len()) {
        return None;
    }
    let steps = (values.len() - 1) / period;
    let step = kind.step(values[0], values[steps * period], steps);
    let nudge = |(at, &value): (usize, &K::Number)| {
        let expected = kind.advance(values[at % period], &step, at / period)?;
        i64::try_from(kind.ordinal(value).checked_sub(kind.ordinal(expected))?).ok()
    };
    let nudges: Vec<i64> = values.iter().enumerate().map(nudge).collect::<Option<_>>()?;
    let far = nudges.iter().filter(|nudge| nudge.unsigned_abs() >= SMALL_NUDGE);
    if far.count() > values.len() / 8 {
        return None;
    }
    let mut object =
        json!({"first": written(kind, &values[..period]), "step": step, "count": values.len()});
    if nudges.iter().any(|&nudge| nudge != 0) {
        object["nudges"] = nudges.into();
    }
    Some(object)
}

fn parse_list<K: Kind>(kind: K, list: &Value) -> Option<Vec<K::Number>> {
    if let Some(values) = list.as_array() {
        return values.iter().map(|value| kind.read(value)).collect();
    }
    let first = parse_list(kind, list.get("first").filter(|first| first.is_array())?)?;
    let count = usize::try_from(list.get("count")?.as_u64()?).ok()?;
    if first.is_empty() || !PROGRESSION_LENGTHS.contains(&count) {
        return None;
    }
    let (step, nudges) = (list.get("step")?, list.get("nudges"));
    let value = |at: usize| {
        let even = kind.advance(first[at % first.len()], step, at / first.len())?;
        let nudge = nudges.map_or(Some(0), |nudges| nudges.get(at)?.as_i64())?;
        kind.number(kind.ordinal(even).checked_add(nudge.into())?)
    };
    (0..count).map(value).collect()
}
