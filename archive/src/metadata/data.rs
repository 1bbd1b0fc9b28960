//! The values of an attribute or a coordinate.

use serde::{Deserialize, Serialize};

use crate::Dtype;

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

    /// Puts `added` values of `other` after every `own` values. Numbers of two types become f64.
    pub(super) fn interleave(&mut self, own: usize, other: Self, added: usize) -> Option<()> {
        match (&mut *self, other) {
            (Self::Strings(values), Self::Strings(more)) => weave(values, own, more, added),
            (Self::Floats(dtype, values), Self::Floats(other, more)) if *dtype == other => {
                weave(values, own, more, added);
            }
            (Self::Integers(kind, values), Self::Integers(other, more)) if *kind == other => {
                weave(values, own, more, added);
            }
            (_, other) => {
                let mut values = self.numbers()?;
                weave(&mut values, own, other.numbers()?, added);
                *self = Self::Floats(Dtype::F64, values);
            }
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
