//! From stored numbers to the values that they stand for: floats, unpacked, with missing data marked.

use anyhow::{Result, ensure};
use rankfold_archive::metadata::{Attributes, Data, IntegerType};
use rankfold_archive::{Dtype, ValuesMut};

use crate::catalog::Stored;
use crate::scalar::{ByteOrder, Number, Scalar};

const FILL_ATTRIBUTES: [&str; 2] = ["_FillValue", "missing_value"];
const RANGE_ATTRIBUTES: [&str; 3] = ["valid_min", "valid_max", "valid_range"];
/// Every integer of a smaller size is an f64, and is no other one rounded.
pub const EXACT_BELOW: f64 = (1u64 << 53) as f64;
/// Values that need converting pass through a buffer of about this size.
const BUFFER_BYTES: usize = 1 << 18;

#[derive(Clone)]
pub struct Decoder {
    scalar: Scalar,
    pub dtype: Dtype,
    /// The scale and the offset of packed values, whose missing data becomes NaN.
    packing: Option<(f64, f64)>,
    /// The stored values that mark missing data.
    fills: Vec<f64>,
    /// Whether the values are integers that are to come back as such.
    is_exact: bool,
}

impl Decoder {
    pub fn plain(scalar: Scalar) -> Self {
        Self {
            scalar,
            dtype: scalar.number.dtype(),
            packing: None,
            fills: Vec::new(),
            is_exact: false,
        }
    }

    /// Follows the CF conventions, and rewrites `attributes` to describe the decoded values.
    pub fn new(stored: &Stored, attributes: &mut Attributes, is_exact: bool) -> Self {
        let mut decoder = Self { is_exact, ..Self::plain(stored.scalar) };
        decoder.dtype = stored.number.dtype();
        let (number, size) = (stored.scalar.number, stored.scalar.size());
        let flag = attributes.remove("_Unsigned");
        let unsigned = number.is_signed_integer()
            && (flag.as_ref().and_then(Data::text))
                .is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
        if unsigned {
            decoder.scalar.number = Number::integer(false, size).unwrap_or(number);
        }
        let as_stored = |value: f64| match unsigned && value < 0.0 {
            true => value + libm::scalbn(1.0, 8 * size as i32),
            false => rounded(number.dtype(), value),
        };
        let numbers = |name: &str| attributes.get(name).and_then(Data::numbers);
        let default = stored.default_fill.filter(|_| !attributes.contains_key("_FillValue"));
        let declared = FILL_ATTRIBUTES.into_iter().filter_map(numbers).flatten();
        decoder.fills = declared.chain(default).map(as_stored).collect();

        let [scale, offset] =
            ["scale_factor", "add_offset"].map(|name| numbers(name)?.first().copied());
        if scale.is_some() || offset.is_some() {
            decoder.packing = Some((scale.unwrap_or(1.0), offset.unwrap_or(0.0)));
            for name in ["scale_factor", "add_offset"] {
                if let Some(Data::Floats(Dtype::F64, _)) = attributes.remove(name) {
                    decoder.dtype = Dtype::F64;
                }
            }
        }
        // A negative scale makes the least stored value the greatest.
        let mut is_turned = false;
        for (name, data) in attributes.iter_mut() {
            let Some(values) = data.numbers() else {
                continue;
            };
            let is_fill = FILL_ATTRIBUTES.contains(&name.as_str());
            if !is_fill && !RANGE_ATTRIBUTES.contains(&name.as_str()) {
                continue;
            }
            let is_packed = matches!(data, Data::Integers(..)) == number.integer_type().is_some();
            let decoded = |value: f64| match decoder.packing {
                Some(_) if is_fill => f64::NAN,
                Some((scale, offset)) if is_packed => as_stored(value) * scale + offset,
                Some(_) => value,
                None => as_stored(value),
            };
            let values = values.into_iter().map(|value| rounded(decoder.dtype, decoded(value)));
            let mut values = Vec::from_iter(values);
            if !is_fill && is_packed && scale.is_some_and(|scale| scale < 0.0) {
                values.reverse();
                is_turned = true;
            }
            *data = Data::Floats(decoder.dtype, values);
        }
        if is_turned {
            let ends = ["valid_min", "valid_max"].map(|name| attributes.remove(name));
            let swapped = ["valid_max", "valid_min"].into_iter().zip(ends);
            attributes.extend(swapped.filter_map(|(name, end)| Some((name.to_owned(), end?))));
        }
        for name in ["flag_values", "flag_masks"].into_iter().filter(|_| unsigned) {
            if let (Some(Data::Integers(kind, flags)), Some(own)) =
                (attributes.get_mut(name), decoder.integer_type())
            {
                *kind = own;
                flags.iter_mut().for_each(|flag| *flag &= own.range().end());
            }
        }
        decoder
    }

    /// The type in which the values are restored, unless that is a float.
    pub fn integer_type(&self) -> Option<IntegerType> {
        self.scalar.number.integer_type().filter(|_| self.is_exact)
    }

    /// The decoded values that mark missing data, with the user's `extra` ones.
    pub fn fill_values(&self, extra: &[f64]) -> Vec<f64> {
        let own = self.fills.iter().filter(|_| self.packing.is_none());
        let mut values = Vec::new();
        for value in own.chain(extra).map(|&value| rounded(self.dtype, value)) {
            if value.is_finite() && !values.contains(&value) {
                values.push(value);
            }
        }
        values
    }

    /// What the user should know about the conversion of the array `name`, stored as `number`.
    pub fn note(&self, name: &str, number: Number) -> Option<String> {
        let dtype = self.dtype;
        let detail = match number {
            _ if self.is_exact => {
                return Some(format!("'{name}' holds integers, which are kept exactly"));
            }
            _ if self.packing.is_some() => {
                " after scale_factor and add_offset; missing data is NaN"
            }
            Number::F32 | Number::F64 => return None,
            Number::I64 | Number::U64 => ", which is exact up to 2^53",
            Number::F128 => ", rounded",
            Number::F16 => "",
            _ => "; if it holds flags or labels, --var all keeps them exact and integers",
        };
        Some(format!("'{name}' is stored as {number}, and is read and restored as {dtype}{detail}"))
    }

    /// Fills `block` with snapshots of `points` values. `read` gets room for the stored bytes of
    /// some snapshots and says how many it wrote, fewer only at the end. Returns their sum.
    pub fn read(
        &self,
        block: ValuesMut<'_>,
        points: usize,
        read: impl FnMut(&mut [u8]) -> Result<usize>,
    ) -> Result<usize> {
        match block {
            ValuesMut::F32(block) => self.read_as(block, points, read, |value| value as f32),
            ValuesMut::F64(block) => self.read_as(block, points, read, |value| value),
        }
    }

    fn read_as<T: rankfold_archive::Element>(
        &self,
        block: &mut [T],
        points: usize,
        mut read: impl FnMut(&mut [u8]) -> Result<usize>,
        narrow: impl Fn(f64) -> T,
    ) -> Result<usize> {
        let size = self.scalar.size();
        if self.scalar == Number::from(T::DTYPE).stored(ByteOrder::NATIVE) && self.packing.is_none()
        {
            return read(bytemuck::cast_slice_mut(block));
        }
        let (mut total, mut buffer) = (0, Vec::new());
        for out in block.chunks_mut((BUFFER_BYTES / size / points).max(1) * points) {
            buffer.resize(out.len() * size, 0);
            let count = read(&mut buffer)?;
            let raw = &buffer[..count * points * size];
            match self.packing {
                None => self.scalar.map(raw, out, &narrow),
                Some((scale, offset)) => self.scalar.map(raw, out, |stored| {
                    let missing = self.fills.contains(&stored);
                    narrow(if missing { f64::NAN } else { stored * scale + offset })
                }),
            }
            if self.is_exact && size == 8 {
                let is_held = |value: &T| {
                    value.as_f64().abs() < EXACT_BELOW || self.fills.contains(&value.as_f64())
                };
                ensure!(
                    out[..count * points].iter().all(is_held),
                    "it has labels beyond the limit of 2^53, which a compressed variable cannot hold exactly"
                );
            }
            total += count;
            if count * points < out.len() {
                break;
            }
        }
        Ok(total)
    }
}

fn rounded(dtype: Dtype, value: f64) -> f64 {
    match dtype {
        Dtype::F32 => f64::from(value as f32),
        Dtype::F64 => value,
    }
}
