//! The JSON form of [`Data`]. Evenly spaced numbers, as most axes are, take a few bytes.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::{Coordinate, Data, IntegerType};
use crate::Dtype;

/// Shorter lists are written out.
const SHORTEST_PROGRESSION: usize = 8;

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
    fn same(a: Self::Number, b: Self::Number) -> bool;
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
    }

    fn same(a: f64, b: f64) -> bool {
        a.to_bits() == b.to_bits()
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

    fn same(a: i128, b: i128) -> bool {
        a == b
    }
}

fn list<K: Kind>(kind: K, values: &[K::Number]) -> Value {
    let written = |values: &[K::Number]| values.iter().map(|&value| kind.write(value)).collect();
    if values.len() >= SHORTEST_PROGRESSION {
        // Cell bounds advance in pairs.
        for period in [1, 2] {
            let steps = (values.len() - 1) / period;
            let step = kind.step(values[0], values[steps * period], steps);
            let follows = |(at, &value): (usize, &K::Number)| {
                kind.advance(values[at % period], &step, at / period)
                    .is_some_and(|expected| K::same(expected, value))
            };
            if values.iter().enumerate().all(follows) {
                let first: Value = written(&values[..period]);
                return json!({"first": first, "step": step, "count": values.len()});
            }
        }
    }
    written(values)
}

fn parse_list<K: Kind>(kind: K, list: &Value) -> Option<Vec<K::Number>> {
    if let Some(values) = list.as_array() {
        return values.iter().map(|value| kind.read(value)).collect();
    }
    let first = parse_list(kind, list.get("first").filter(|first| first.is_array())?)?;
    let count = usize::try_from(list.get("count")?.as_u64()?).ok()?;
    if first.is_empty() || count > Coordinate::MAX_VALUES {
        return None;
    }
    let step = list.get("step")?;
    (0..count)
        .map(|at| kind.advance(first[at % first.len()], step, at / first.len()))
        .collect()
}
