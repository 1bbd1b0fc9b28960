//! The primitive fields of the format: little-endian floats, LEB128 integers and counted blobs.

use crate::error::{Malformed, Parsed, require};
use crate::values::Element;

const CUT_SHORT: Malformed = Malformed("a record ends inside a field");

/// Appends fields to a payload.
pub trait Put {
    fn put_number(&mut self, value: u64);
    fn put_signed(&mut self, value: i64);
    fn put_floats<T: Element>(&mut self, values: &[T]);
    fn put_blob(&mut self, bytes: &[u8]);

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

    /// A power of two, refused beyond plus or minus `most`.
    pub fn exponent(&mut self, most: i32) -> Parsed<i32> {
        let exponent = leb128::read::signed(&mut self.0).map_err(|_| CUT_SHORT)?;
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
