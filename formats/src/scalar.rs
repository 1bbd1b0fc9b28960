//! The number types that files store, and their conversion to floats.

use std::fmt;

use rankfold_archive::Dtype;
use rankfold_archive::metadata::{Data, IntegerType};

/// The order of the bytes in a stored number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ByteOrder {
    /// The least significant byte first.
    #[default]
    Little,
    /// The most significant byte first.
    Big,
}

impl ByteOrder {
    pub(crate) const NATIVE: Self =
        if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// The unsigned number in up to 16 `bytes`.
    #[inline]
    pub(crate) fn unsigned(self, bytes: &[u8]) -> u128 {
        let mut wide = [0; 16];
        match self {
            Self::Little => {
                wide[..bytes.len()].copy_from_slice(bytes);
                u128::from_le_bytes(wide)
            }
            Self::Big => {
                wide[16 - bytes.len()..].copy_from_slice(bytes);
                u128::from_be_bytes(wide)
            }
        }
    }

    /// The two's complement number in 1 to 16 `bytes`.
    #[inline]
    pub(crate) fn signed(self, bytes: &[u8]) -> i128 {
        let unused = 128 - 8 * bytes.len();
        (self.unsigned(bytes) << unused) as i128 >> unused
    }
}

/// A real number type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named as its type")]
pub enum Number {
    F32,
    F64,
    F16,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    /// C's `long double`, in 16 bytes.
    F128,
}

impl Number {
    pub(crate) fn float(size: usize) -> Option<Self> {
        Self::of_size([Self::F16, Self::F32, Self::F64, Self::F128], size)
    }

    pub(crate) fn integer(signed: bool, size: usize) -> Option<Self> {
        if signed {
            Self::of_size([Self::I8, Self::I16, Self::I32, Self::I64], size)
        } else {
            Self::of_size([Self::U8, Self::U16, Self::U32, Self::U64], size)
        }
    }

    fn of_size(family: [Self; 4], size: usize) -> Option<Self> {
        family.into_iter().find(|number| number.size() == size)
    }

    pub(crate) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::F16 | Self::I16 | Self::U16 => 2,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::F64 | Self::I64 | Self::U64 => 8,
            Self::F128 => 16,
        }
    }

    /// The smaller float type that holds every value, or f64 if neither does.
    pub(crate) fn dtype(self) -> Dtype {
        if self == Self::F32 || self.size() <= 2 { Dtype::F32 } else { Dtype::F64 }
    }

    pub(crate) fn integer_type(self) -> Option<IntegerType> {
        Some(match self {
            Self::I8 => IntegerType::I8,
            Self::I16 => IntegerType::I16,
            Self::I32 => IntegerType::I32,
            Self::I64 => IntegerType::I64,
            Self::U8 => IntegerType::U8,
            Self::U16 => IntegerType::U16,
            Self::U32 => IntegerType::U32,
            Self::U64 => IntegerType::U64,
            Self::F16 | Self::F32 | Self::F64 | Self::F128 => return None,
        })
    }

    pub(crate) fn is_signed_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    /// Its name in a .npy header.
    pub(crate) fn numpy_code(self) -> String {
        format!("{}{}", &self.to_string()[..1], self.size())
    }

    pub(crate) fn stored(self, order: ByteOrder) -> Scalar {
        Scalar { number: self, order }
    }
}

impl From<Dtype> for Number {
    fn from(dtype: Dtype) -> Self {
        match dtype {
            Dtype::F32 => Self::F32,
            Dtype::F64 => Self::F64,
        }
    }
}

impl From<IntegerType> for Number {
    fn from(kind: IntegerType) -> Self {
        Self::integer(*kind.range().start() < 0, kind.size()).unwrap_or(Self::I64)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A number type as it is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    pub number: Number,
    pub order: ByteOrder,
}

impl Scalar {
    pub fn size(self) -> usize {
        self.number.size()
    }

    /// Stored values in their own type, for metadata.
    pub fn data(self, raw: &[u8]) -> Data {
        let Some(kind) = self.number.integer_type() else {
            let mut values = vec![0.0; raw.len() / self.size()];
            self.map(raw, &mut values, |value| value);
            return Data::Floats(self.number.dtype(), values);
        };
        let integer = |bytes| match self.number.is_signed_integer() {
            true => self.order.signed(bytes),
            false => self.order.unsigned(bytes) as i128,
        };
        Data::Integers(kind, raw.chunks_exact(self.size()).map(integer).collect())
    }

    /// Writes `finish` of each stored value to `out`.
    pub fn map<T>(self, raw: &[u8], out: &mut [T], finish: impl Fn(f64) -> T) {
        macro_rules! each {
            ($stored:ty, $widen:expr) => {{
                let pairs = out.iter_mut().zip(raw.as_chunks().0);
                let finish = |stored: $stored| finish($widen(stored));
                match self.order {
                    ByteOrder::Little => pairs.for_each(|(out, raw)| {
                        *out = finish(<$stored>::from_le_bytes(*raw));
                    }),
                    ByteOrder::Big => pairs.for_each(|(out, raw)| {
                        *out = finish(<$stored>::from_be_bytes(*raw));
                    }),
                }
            }};
        }
        match self.number {
            Number::F32 => each!(f32, f64::from),
            Number::F64 => each!(f64, f64::from),
            Number::F16 => each!(u16, half),
            Number::F128 => each!(u128, long_double),
            Number::I8 => each!(i8, f64::from),
            Number::I16 => each!(i16, f64::from),
            Number::I32 => each!(i32, f64::from),
            Number::I64 => each!(i64, |value| value as f64),
            Number::U8 => each!(u8, f64::from),
            Number::U16 => each!(u16, f64::from),
            Number::U32 => each!(u32, f64::from),
            Number::U64 => each!(u64, |value| value as f64),
        }
    }
}

fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match bits >> 10 & 0x1f {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * f64::from(1 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// Files do not say which `long double` they hold, so this is the machine's, as in numpy: x87's 80
/// bits on x86, and IEEE binary128 elsewhere.
fn long_double(bits: u128) -> f64 {
    let x87 = cfg!(any(target_arch = "x86", target_arch = "x86_64"));
    let (head, places) = if x87 { (bits >> 64, 63) } else { (bits >> 112, 112) };
    let fraction = bits & ((1 << places) - 1);
    let magnitude = match (head & 0x7fff) as i32 {
        0 => 0.0,
        0x7fff if fraction == 0 => f64::INFINITY,
        0x7fff => f64::NAN,
        exponent => libm::scalbn((fraction | 1 << places) as f64, exponent - 16383 - places),
    };
    if head >> 15 & 1 == 1 { -magnitude } else { magnitude }
}
