//! Decoded values, in their own type.

use std::fmt;
use std::ops::Range;

use anyhow::{Context, Result, bail};
use rankfold_archive::metadata::Data;

use crate::scalar::{ByteOrder, Number};

/// The type of an array's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Number(Number),
    /// Decoded to a byte each.
    Bit,
    Text,
}

impl Element {
    /// The type of the decoded numbers.
    pub fn number(self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(number),
            Self::Bit => Some(Number::U8),
            Self::Text => None,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Number(Number::F32 | Number::F64))
    }

    /// The type that holds the values of both, if they are the same or are floats.
    pub fn with(self, other: Self) -> Option<Self> {
        let wide = (self.is_float() && other.is_float()).then_some(Self::Number(Number::F64));
        if self == other { Some(self) } else { wide }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Bit => f.write_str("bits"),
            Self::Text => f.write_str("text"),
        }
    }
}

/// They are equal if their bits are.
#[derive(Clone, PartialEq, Eq)]
pub enum Values {
    /// In the machine's byte order.
    Numbers(Number, Vec<u8>),
    Strings(Vec<String>),
}

impl Values {
    pub fn empty(element: Element) -> Self {
        element.number().map_or(Self::Strings(Vec::new()), |own| Self::Numbers(own, Vec::new()))
    }

    pub fn floats(values: &[f64]) -> Self {
        Self::Numbers(Number::F64, bytemuck::cast_slice(values).to_vec())
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Numbers(number, bytes) => bytes.len() / number.size(),
            Self::Strings(strings) => strings.len(),
        }
    }

    pub fn data(&self) -> Data {
        match self {
            Self::Numbers(number, bytes) => number.stored(ByteOrder::NATIVE).data(bytes),
            Self::Strings(strings) => Data::Strings(strings.clone()),
        }
    }

    /// Writes `finish` of each number to `out`.
    pub fn map<T>(&self, out: &mut [T], finish: impl Fn(f64) -> T) {
        if let Self::Numbers(number, bytes) = self {
            number.stored(ByteOrder::NATIVE).map(bytes, out, finish);
        }
    }

    /// The nearest floats; NaN for strings.
    pub fn numbers(&self) -> Vec<f64> {
        let mut numbers = vec![f64::NAN; self.count()];
        self.map(&mut numbers, |value| value);
        numbers
    }

    /// Whether there are integers that f64 cannot be relied on to hold.
    pub fn is_beyond_floats(&self) -> bool {
        matches!(self, Self::Numbers(Number::I64 | Number::U64, _))
            && self.numbers().iter().any(|value| value.abs() >= crate::decode::EXACT_BELOW)
    }

    pub fn indices(&self) -> Result<Vec<usize>> {
        let index = |value: f64| {
            let index = Some(value as usize).filter(|&index| index as f64 == value);
            index.with_context(|| format!("{value} is not an index"))
        };
        self.numbers().into_iter().map(index).collect()
    }

    /// The same values, as f64 if they are f32 and `element` is not.
    pub fn widened(self, element: Element) -> Self {
        match (&self, element) {
            (Self::Numbers(Number::F32, _), Element::Number(Number::F64)) => {
                Self::floats(&self.numbers())
            }
            _ => self,
        }
    }

    /// Adds these values of `other`, which has the same type.
    pub fn extend(&mut self, other: &Self, range: Range<usize>) -> Result<()> {
        match (self, other) {
            (Self::Numbers(own, bytes), Self::Numbers(number, more)) if own == number => {
                bytes.extend_from_slice(&more[range.start * own.size()..range.end * own.size()]);
            }
            (Self::Strings(strings), Self::Strings(more)) => {
                strings.extend_from_slice(&more[range])
            }
            _ => bail!("its type is not the same throughout"),
        }
        Ok(())
    }
}
