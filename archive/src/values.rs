//! The two float types, and slices whose type is known only at run time.

use std::fmt;

use rankfold_kernels::Scalar;
use serde::{Deserialize, Serialize};

/// The float type of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dtype {
    /// IEEE 754 binary32.
    F32,
    /// IEEE 754 binary64.
    F64,
}

impl Dtype {
    /// Bytes in one value.
    pub const fn size(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::F32 => "f32",
            Self::F64 => "f64",
        })
    }
}

/// Whole snapshots, one after another, each in row-major order.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    /// Single precision.
    F32(&'a [f32]),
    /// Double precision.
    F64(&'a [f64]),
}

/// Room for whole snapshots, laid out as [`Values`].
#[derive(Debug)]
pub enum ValuesMut<'a> {
    /// Single precision.
    F32(&'a mut [f32]),
    /// Double precision.
    F64(&'a mut [f64]),
}

/// Owned storage behind [`Values`] and [`ValuesMut`].
#[derive(Clone, Debug)]
pub enum Buffer {
    /// Single precision.
    F32(Vec<f32>),
    /// Double precision.
    F64(Vec<f64>),
}

impl<'a> Values<'a> {
    /// The float type.
    pub fn dtype(self) -> Dtype {
        match self {
            Self::F32(_) => Dtype::F32,
            Self::F64(_) => Dtype::F64,
        }
    }

    /// The values in the machine's byte order.
    pub fn as_bytes(self) -> &'a [u8] {
        match self {
            Self::F32(values) => bytemuck::cast_slice(values),
            Self::F64(values) => bytemuck::cast_slice(values),
        }
    }

    /// How many values there are.
    pub fn count(self) -> usize {
        self.as_bytes().len() / self.dtype().size()
    }
}

impl Buffer {
    /// `count` zeros of the given type.
    pub fn zeros(dtype: Dtype, count: usize) -> Self {
        match dtype {
            Dtype::F32 => Self::F32(vec![0.0; count]),
            Dtype::F64 => Self::F64(vec![0.0; count]),
        }
    }

    /// All the values.
    pub fn values(&self) -> Values<'_> {
        match self {
            Self::F32(values) => Values::F32(values),
            Self::F64(values) => Values::F64(values),
        }
    }

    /// The first `count` values.
    ///
    /// # Panics
    /// If the buffer holds fewer.
    pub fn first(&self, count: usize) -> Values<'_> {
        match self {
            Self::F32(values) => Values::F32(&values[..count]),
            Self::F64(values) => Values::F64(&values[..count]),
        }
    }

    /// The first `count` values, to be written.
    ///
    /// # Panics
    /// If the buffer holds fewer.
    pub fn first_mut(&mut self, count: usize) -> ValuesMut<'_> {
        match self {
            Self::F32(values) => ValuesMut::F32(&mut values[..count]),
            Self::F64(values) => ValuesMut::F64(&mut values[..count]),
        }
    }
}

/// `f32` or `f64`: what a variable holds.
pub trait Element: Scalar + bytemuck::Pod {
    /// The run-time name of this type.
    const DTYPE: Dtype;
    /// Forgets the type of a vector.
    fn wrap_vec(values: Vec<Self>) -> Buffer;
    /// Forgets the type of a slice.
    fn wrap(values: &[Self]) -> Values<'_>;
    /// Forgets the type of a mutable slice.
    fn wrap_mut(values: &mut [Self]) -> ValuesMut<'_>;
    /// Recovers the slice, if it is of this type.
    fn typed(values: Values<'_>) -> Option<&[Self]>;
    /// Recovers the mutable slice, if it is of this type.
    fn typed_mut(values: ValuesMut<'_>) -> Option<&mut [Self]>;
}

macro_rules! element {
    ($float:ty, $variant:ident) => {
        impl Element for $float {
            const DTYPE: Dtype = Dtype::$variant;

            fn wrap_vec(values: Vec<Self>) -> Buffer {
                Buffer::$variant(values)
            }

            fn wrap(values: &[Self]) -> Values<'_> {
                Values::$variant(values)
            }

            fn wrap_mut(values: &mut [Self]) -> ValuesMut<'_> {
                ValuesMut::$variant(values)
            }

            fn typed(values: Values<'_>) -> Option<&[Self]> {
                match values {
                    Values::$variant(values) => Some(values),
                    _ => None,
                }
            }

            fn typed_mut(values: ValuesMut<'_>) -> Option<&mut [Self]> {
                match values {
                    ValuesMut::$variant(values) => Some(values),
                    _ => None,
                }
            }
        }
    };
}

element!(f32, F32);
element!(f64, F64);
