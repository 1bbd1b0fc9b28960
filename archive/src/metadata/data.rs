//! The values of an attribute or a coordinate.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::values::Dtype;

/// Attributes by name.
pub type Attributes = BTreeMap<String, Data>;

/// The type in which integers were stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum IntegerType {
    /// Signed, 8 bits.
    I8,
    /// Signed, 16 bits.
    I16,
    /// Signed, 32 bits.
    I32,
    /// Signed, 64 bits.
    I64,
    /// Unsigned, 8 bits.
    U8,
    /// Unsigned, 16 bits.
    U16,
    /// Unsigned, 32 bits.
    U32,
    /// Unsigned, 64 bits.
    U64,
}

impl IntegerType {
    /// Bytes in one value.
    pub const fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 => 4,
            Self::I64 | Self::U64 => 8,
        }
    }

    /// The values that it holds.
    pub const fn range(self) -> RangeInclusive<i128> {
        let count = 1 << (8 * self.size());
        match self {
            Self::I8 | Self::I16 | Self::I32 | Self::I64 => -count / 2..=count / 2 - 1,
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => 0..=count - 1,
        }
    }
}

/// Text or numbers, with the type that they had in the file. NaN equals NaN.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Data {
    /// One string.
    Text(String),
    /// A list of strings.
    Strings(Vec<String>),
    /// Floats, each exact in the given type.
    Floats(Dtype, Vec<f64>),
    /// Integers, each in the range of the given type.
    Integers(IntegerType, Vec<i128>),
}

impl Data {
    /// How many numbers or strings there are.
    pub fn count(&self) -> usize {
        match self {
            Self::Text(_) => 1,
            Self::Strings(values) => values.len(),
            Self::Floats(_, values) => values.len(),
            Self::Integers(_, values) => values.len(),
        }
    }

    /// The string, if this is one.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The values as the nearest floats, if they are numbers.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        match self {
            Self::Floats(_, values) => Some(values.clone()),
            Self::Integers(_, values) => Some(values.iter().map(|&value| value as f64).collect()),
            Self::Text(_) | Self::Strings(_) => None,
        }
    }

    /// Keeps the values whose position passes the test.
    pub(super) fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let mut positions = 0..;
        let mut next = || positions.next().is_some_and(&keep);
        match self {
            Self::Text(_) => {}
            Self::Strings(values) => values.retain(|_| next()),
            Self::Floats(_, values) => values.retain(|_| next()),
            Self::Integers(_, values) => values.retain(|_| next()),
        }
    }

    pub(super) fn truncate(&mut self, count: usize) {
        match self {
            Self::Text(_) => {}
            Self::Strings(values) => values.truncate(count),
            Self::Floats(_, values) => values.truncate(count),
            Self::Integers(_, values) => values.truncate(count),
        }
    }

    /// The values at these positions.
    pub(crate) fn gather(&self, positions: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Text(text) => Self::Strings(positions.map(|_| text.clone()).collect()),
            Self::Strings(all) => Self::Strings(positions.map(|at| all[at].clone()).collect()),
            Self::Floats(dtype, all) => Self::Floats(*dtype, positions.map(|at| all[at]).collect()),
            Self::Integers(kind, all) => {
                Self::Integers(*kind, positions.map(|at| all[at]).collect())
            }
        }
    }

    /// How many values both begin with, bit for bit and in the same type.
    pub(super) fn common_start(&self, other: &Self) -> usize {
        fn count<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> usize {
            a.iter().zip(b).take_while(|(a, b)| same(a, b)).count()
        }
        match (self, other) {
            (Self::Strings(a), Self::Strings(b)) => count(a, b, String::eq),
            (Self::Integers(s, a), Self::Integers(t, b)) if s == t => count(a, b, i128::eq),
            (Self::Floats(s, a), Self::Floats(t, b)) if s == t => {
                count(a, b, |a, b| a.to_bits() == b.to_bits())
            }
            _ => 0,
        }
    }

    /// The same values in the type of `like`, if it holds them all exactly.
    pub(crate) fn exactly_as(&self, like: &Self) -> Option<Self> {
        let in_float = |dtype: Dtype, value: f64| {
            (dtype == Dtype::F64 || f64::from(value as f32) == value || value.is_nan())
                .then_some(value)
        };
        Some(match (self, like) {
            (Self::Strings(_), Self::Strings(_)) | (Self::Text(_), Self::Text(_)) => self.clone(),
            (Self::Floats(_, all), &Self::Floats(dtype, _)) => Self::Floats(
                dtype,
                all.iter().map(|&value| in_float(dtype, value)).collect::<Option<_>>()?,
            ),
            (Self::Integers(_, all), &Self::Floats(dtype, _)) => {
                let exact = |&value: &i128| {
                    in_float(dtype, value as f64).filter(|&near| near as i128 == value)
                };
                Self::Floats(dtype, all.iter().map(exact).collect::<Option<_>>()?)
            }
            (Self::Floats(_, all), &Self::Integers(kind, _)) => {
                let exact = |value: &f64| {
                    Some(*value as i128)
                        .filter(|whole| value.fract() == 0.0 && kind.range().contains(whole))
                };
                Self::Integers(kind, all.iter().map(exact).collect::<Option<_>>()?)
            }
            (Self::Integers(_, all), &Self::Integers(kind, _)) => all
                .iter()
                .all(|value| kind.range().contains(value))
                .then(|| Self::Integers(kind, all.clone()))?,
            _ => return None,
        })
    }

    /// Puts `added` values of `other` after every `own` values, in this type or a wider one. Fails
    /// if no type holds both exactly.
    pub(super) fn interleave(&mut self, own: usize, other: Self, added: usize) -> Option<()> {
        let other = other.exactly_as(self).or_else(|| {
            let wide = [
                Self::Integers(IntegerType::I64, Vec::new()),
                Self::Floats(Dtype::F64, Vec::new()),
            ];
            let both;
            (*self, both) = (wide.iter().skip(usize::from(matches!(self, Self::Floats(..)))))
                .find_map(|like| self.exactly_as(like).zip(other.exactly_as(like)))?;
            Some(both)
        })?;
        match (self, other) {
            (Self::Strings(values), Self::Strings(more)) => weave(values, own, more, added),
            (Self::Floats(_, values), Self::Floats(_, more)) => weave(values, own, more, added),
            (Self::Integers(_, values), Self::Integers(_, more)) => weave(values, own, more, added),
            _ => return None,
        }
        Some(())
    }
}

fn weave<T: Clone>(values: &mut Vec<T>, own: usize, more: Vec<T>, added: usize) {
    if own == values.len() || own == 0 || added == 0 {
        values.extend(more);
    } else {
        *values = (values.chunks(own).zip(more.chunks(added)))
            .flat_map(|(first, second)| first.iter().chain(second).cloned())
            .collect();
    }
}

impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Strings(a), Self::Strings(b)) => a == b,
            (Self::Integers(s, a), Self::Integers(t, b)) => s == t && a == b,
            (Self::Floats(s, a), Self::Floats(t, b)) => {
                let same = |(x, y): (&f64, &f64)| x == y || (x.is_nan() && y.is_nan());
                s == t && a.len() == b.len() && a.iter().zip(b).all(same)
            }
            _ => false,
        }
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
