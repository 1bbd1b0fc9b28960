//! The primitive fields of the format: little-endian floats, LEB128 integers and counted blobs.

use std::ops::Range;

use crate::error::{Malformed, Parsed, require};
use crate::values::Element;
use crate::variable::Variable;

const CUT_SHORT: Malformed = Malformed("a record ends inside a field");

/// The most decimal places of a real: higher powers of ten are not exact in f64.
const MOST_PLACES: u8 = 22;
/// In the stead of the places, these announce a real that is stored as a float.
const REAL_AS_F32: u8 = 254;
const REAL_AS_F64: u8 = 255;
/// No axis of a box ends beyond this.
const FARTHEST: usize = usize::MAX / 2;

fn decimal(digits: u64, places: u8) -> f64 {
    digits as f64 / 10u128.pow(places.into()) as f64
}

/// Appends fields to a payload.
pub trait Put {
    fn put_number(&mut self, value: u64);
    fn put_signed(&mut self, value: i64);
    fn put_floats<T: Element>(&mut self, values: &[T]);
    fn put_blob(&mut self, bytes: &[u8]);
    /// Any f64, in few bytes if it is a short decimal, as bounds are.
    fn put_real(&mut self, value: f64);

    fn put_counts(&mut self, values: &[usize]) {
        self.put_count(values.len());
        values.iter().for_each(|&value| self.put_count(value));
    }

    fn put_region(&mut self, region: &[Range<usize>]) {
        self.put_count(region.len());
        region.iter().flat_map(|axis| [axis.start, axis.len()]).for_each(|n| self.put_count(n));
    }

    fn put_count(&mut self, value: usize) {
        self.put_number(value as u64);
    }

    fn put_float<T: Element>(&mut self, value: T) {
        self.put_floats(&[value]);
    }
}

impl Put for Vec<u8> {
    fn put_number(&mut self, value: u64) {
        leb128::write::unsigned(self, value).expect("a vector takes every write");
    }

    fn put_signed(&mut self, value: i64) {
        leb128::write::signed(self, value).expect("a vector takes every write");
    }

    fn put_floats<T: Element>(&mut self, values: &[T]) {
        let start = self.len();
        self.extend_from_slice(bytemuck::cast_slice(values));
        swap_if_big_endian::<T>(&mut self[start..]);
    }

    fn put_blob(&mut self, bytes: &[u8]) {
        self.put_count(bytes.len());
        self.extend_from_slice(bytes);
    }

    fn put_real(&mut self, value: f64) {
        let digits = |places: u8| u64::from((value / decimal(1, places)).round() as u32);
        let exact = |&places: &u8| decimal(digits(places), places).to_bits() == value.to_bits();
        if let Some(places) = (0..=MOST_PLACES).find(exact) {
            self.push(places);
            self.put_number(digits(places));
        } else if f64::from(value as f32) == value {
            self.push(REAL_AS_F32);
            self.put_float(value as f32);
        } else {
            self.push(REAL_AS_F64);
            self.put_float(value);
        }
    }
}

fn swap_if_big_endian<T>(bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        bytes.chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
}

/// The part of a payload that is not yet read.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, len: usize) -> Parsed<&'a [u8]> {
        self.0.split_off(..len).ok_or(CUT_SHORT)
    }

    pub fn array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        self.take(N)?.try_into().map_err(|_| CUT_SHORT)
    }

    pub fn byte(&mut self) -> Parsed<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn flag(&mut self) -> Parsed<bool> {
        self.choice(&[false, true])
    }

    /// The option whose position is stored in one byte.
    pub fn choice<T: Copy>(&mut self, options: &[T]) -> Parsed<T> {
        let option = options.get(usize::from(self.byte()?));
        option.copied().ok_or(Malformed("a field has an unknown code"))
    }

    pub fn number(&mut self) -> Parsed<u64> {
        leb128::read::unsigned(&mut self.0).map_err(|_| CUT_SHORT)
    }

    /// A count, refused above `most` before anything is allocated for it.
    pub fn count(&mut self, most: usize) -> Parsed<usize> {
        let count = self.number()?;
        require(count <= most as u64, "a record claims an impossible size")?;
        Ok(count as usize)
    }

    pub fn signed(&mut self) -> Parsed<i64> {
        leb128::read::signed(&mut self.0).map_err(|_| CUT_SHORT)
    }

    pub fn real(&mut self) -> Parsed<f64> {
        match self.byte()? {
            places @ 0..=MOST_PLACES => Ok(decimal(self.number()?, places)),
            REAL_AS_F32 => self.float::<f32>().map(f64::from),
            REAL_AS_F64 => self.float(),
            _ => Err(Malformed("a field has an unknown code")),
        }
    }

    pub fn region(&mut self) -> Parsed<Vec<Range<usize>>> {
        self.list(Variable::MAX_GRID_AXES, |fields| {
            let start = fields.count(FARTHEST)?;
            Ok(start..start + fields.count(FARTHEST)?)
        })
    }

    /// A power of two, refused beyond plus or minus `most`.
    pub fn exponent(&mut self, most: i32) -> Parsed<i32> {
        let exponent = self.signed()?;
        require(exponent.unsigned_abs() <= most as u64, "an exponent is out of range")?;
        Ok(exponent as i32)
    }

    pub fn float<T: Element>(&mut self) -> Parsed<T> {
        let mut value = T::zero();
        self.fill(std::slice::from_mut(&mut value))?;
        Ok(value)
    }

    pub fn floats<T: Element>(&mut self, count: usize) -> Parsed<Vec<T>> {
        require(count <= self.0.len() / size_of::<T>(), CUT_SHORT.0)?;
        let mut values = vec![T::zero(); count];
        self.fill(&mut values)?;
        Ok(values)
    }

    pub fn blob(&mut self) -> Parsed<&'a [u8]> {
        let len = self.count(self.0.len())?;
        self.take(len)
    }

    /// A count, then that many items of at least one byte each.
    pub fn list<T>(
        &mut self,
        most: usize,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        (0..self.count(most.min(self.0.len()))?).map(|_| item(self)).collect()
    }

    pub fn finish(self) -> Parsed<()> {
        require(self.0.is_empty(), "a record is longer than its fields")
    }

    fn fill<T: Element>(&mut self, values: &mut [T]) -> Parsed<()> {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(values);
        bytes.copy_from_slice(self.take(bytes.len())?);
        swap_if_big_endian::<T>(bytes);
        Ok(())
    }
}

/// Raw DEFLATE.
pub fn deflate(bytes: &[u8], level: u8) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec(bytes, level)
}

/// Undoes [`deflate`], giving up beyond `most` bytes.
pub fn inflate(bytes: &[u8], most: usize) -> Parsed<Vec<u8>> {
    miniz_oxide::inflate::decompress_to_vec_with_limit(bytes, most)
        .map_err(|_| Malformed("a deflated field is invalid"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_come_back_exactly_and_short_decimals_are_short() {
        let cases =
            [(5e-3, 2), (0.0, 2), (1.25e-7, 2), (-0.0, 5), (f64::from(0.1f32), 5), (1e-300, 9)];
        for (value, len) in cases {
            let mut bytes = Vec::new();
            bytes.put_real(value);
            assert_eq!(
                (Fields(&bytes).real().unwrap().to_bits(), bytes.len()),
                (value.to_bits(), len)
            );
        }
    }
}
