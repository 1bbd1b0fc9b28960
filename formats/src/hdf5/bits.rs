//! The bits of HDF5's numbers. Integers may fill only part of their bytes, and floats have any width.

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::Data;
use rust_hdf5::DatatypeMessage;

use super::space::DAMAGED;
use crate::scalar::{ByteOrder, Number, Scalar};

/// Exponents of more bits than binary128's would overflow the arithmetic, and no machine has them.
const MAX_EXPONENT_BITS: u8 = 15;

/// Some neighbouring bits of a value.
#[derive(Clone, Copy, PartialEq)]
struct Bits {
    first: u32,
    count: u32,
}

impl Bits {
    fn new(first: impl Into<u32>, count: impl Into<u32>) -> Self {
        Self { first: first.into(), count: count.into() }
    }

    fn lie_within(self, bytes: usize) -> bool {
        self.count > 0 && (self.first + self.count) as usize <= 8 * bytes
    }

    fn of(self, value: u128) -> u128 {
        value >> self.first & u128::MAX >> (128 - self.count)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Integer { bits: Bits, signed: bool },
    Float { sign: Bits, exponent: Bits, mantissa: Bits, bias: u32, has_hidden_bit: bool },
}

/// A number that no machine type matches.
#[derive(Clone, Copy, PartialEq)]
pub struct Unusual {
    /// At most 16 bytes.
    size: usize,
    order: ByteOrder,
    meaning: Meaning,
}

impl Unusual {
    /// The smallest machine type that holds every value, or f64 if none does.
    fn widened(self) -> Option<Number> {
        match self.meaning {
            Meaning::Integer { signed, .. } => {
                Number::integer(signed, self.size.next_power_of_two())
            }
            Meaning::Float { exponent, mantissa, .. } => {
                let fits = exponent.count <= 8 && mantissa.count <= 23;
                Some(if fits { Number::F32 } else { Number::F64 })
            }
        }
    }

    pub fn is_rounded(self) -> bool {
        matches!(self.meaning, Meaning::Float { mantissa, .. } if mantissa.count > 52)
    }

    /// Writes each stored value to `out` as a little-endian `number`.
    pub fn widen(self, stored: &[u8], number: Number, out: &mut [u8]) {
        for (stored, out) in stored.chunks_exact(self.size).zip(out.chunks_exact_mut(number.size()))
        {
            let value = self.order.unsigned(stored);
            let wide = match self.meaning {
                Meaning::Integer { bits, signed: false } => bits.of(value),
                Meaning::Integer { bits, signed: true } => {
                    let unused = 128 - bits.count;
                    ((bits.of(value) << unused) as i128 >> unused) as u128
                }
                Meaning::Float { sign, exponent, mantissa, bias, has_hidden_bit } => {
                    let places = mantissa.count - u32::from(!has_hidden_bit);
                    let (power, digits) = (exponent.of(value), mantissa.of(value));
                    let magnitude = if power != exponent.of(u128::MAX) {
                        let hidden = u128::from(has_hidden_bit && power > 0) << places;
                        let power = power.max(1) as i32 - bias as i32 - places as i32;
                        libm::scalbn((digits | hidden) as f64, power)
                    } else if digits & ((1 << places) - 1) == 0 {
                        f64::INFINITY
                    } else {
                        f64::NAN
                    };
                    let float = if sign.of(value) == 1 { -magnitude } else { magnitude };
                    match number {
                        Number::F32 => (float as f32).to_bits().into(),
                        _ => float.to_bits().into(),
                    }
                }
            };
            out.copy_from_slice(&wide.to_le_bytes()[..number.size()]);
        }
    }
}

/// The scalar that a type of numbers is read as, or what it is that cannot be read.
pub fn number(
    datatype: &DatatypeMessage,
) -> Result<Result<(Scalar, Option<Unusual>), &'static str>> {
    let size = datatype.element_size() as usize;
    let integer = |first: u16, count: u16, signed| {
        let bits = Bits::new(first, count);
        let usual = Number::integer(signed, size).filter(|_| usize::from(count) == 8 * size);
        (Meaning::Integer { bits, signed }, vec![bits], usual)
    };
    let (order, (meaning, parts, usual)) = match *datatype {
        DatatypeMessage::FixedPoint { byte_order, signed, bit_offset, bit_precision, .. } => {
            (byte_order, integer(bit_offset, bit_precision, signed))
        }
        DatatypeMessage::BitField { byte_order, bit_offset, bit_precision, .. } => {
            (byte_order, integer(bit_offset, bit_precision, false))
        }
        DatatypeMessage::FloatingPoint {
            byte_order,
            sign_location,
            bit_offset,
            bit_precision,
            exponent_location,
            exponent_size,
            mantissa_location,
            mantissa_size,
            exponent_bias: bias,
            ..
        } => {
            let sign = Bits::new(sign_location, 1u8);
            let exponent = Bits::new(exponent_location, exponent_size);
            let mantissa = Bits::new(mantissa_location, mantissa_size);
            // Any other order of the parts, or a bias off centre, is as likely to be damage.
            let is_like_ieee = (2..=MAX_EXPONENT_BITS).contains(&exponent_size)
                && mantissa.first == u32::from(bit_offset)
                && exponent.first == mantissa.first + mantissa.count
                && sign.first == exponent.first + exponent.count
                && sign.first + 1 == mantissa.first + u32::from(bit_precision)
                && bias == (1 << (exponent_size - 1)) - 1;
            if !is_like_ieee {
                return Ok(Err("floats that are not laid out as IEEE's"));
            }
            // Only x87's 80 bits store the leading one.
            let has_hidden_bit = (exponent_size, mantissa_size) != (15, 64);
            let meaning = Meaning::Float { sign, exponent, mantissa, bias, has_hidden_bit };
            let usual = datatype.ieee_format().and(Number::float(size));
            (byte_order, (meaning, vec![sign, exponent, mantissa], usual))
        }
        _ => bail!(DAMAGED),
    };
    ensure!(parts.iter().all(|bits| bits.lie_within(size)), DAMAGED);
    let order = match order {
        rust_hdf5::ByteOrder::BigEndian => ByteOrder::Big,
        rust_hdf5::ByteOrder::LittleEndian => ByteOrder::Little,
    };
    if let Some(number) = usual {
        return Ok(Ok((number.stored(order), None)));
    }
    let unusual = Unusual { size, order, meaning };
    Ok(match unusual.widened().filter(|_| size <= 16) {
        Some(number) => Ok((number.stored(ByteOrder::Little), Some(unusual))),
        None => Err("numbers this wide"),
    })
}

/// Numbers in another type, which takes the nearest value that it has, as in the HDF5 library.
pub fn encode(values: &Data, scalar: Scalar) -> Result<Vec<u8>> {
    let (size, is_signed) = (scalar.size(), scalar.number.is_signed_integer());
    let floats = || values.numbers().context("text cannot be read as numbers");
    let wide: Vec<i128> = match (scalar.number, values) {
        (Number::F32, _) => floats()?.iter().map(|&it| (it as f32).to_bits().into()).collect(),
        (Number::F64, _) => floats()?.iter().map(|it| it.to_bits().into()).collect(),
        (Number::F16 | Number::F128, _) => {
            bail!("conversion to {} is not supported", scalar.number)
        }
        (_, Data::Integers(_, integers)) => integers.clone(),
        _ => floats()?.iter().map(|&it| it as i128).collect(),
    };
    let end = 1i128 << (8 * size - usize::from(is_signed));
    let mut stored = Vec::with_capacity(wide.len() * size);
    for value in wide {
        let value = value.clamp(if is_signed { -end } else { 0 }, end - 1);
        match scalar.order {
            ByteOrder::Little => stored.extend(&value.to_le_bytes()[..size]),
            ByteOrder::Big => stored.extend(&value.to_be_bytes()[16 - size..]),
        }
    }
    Ok(stored)
}
