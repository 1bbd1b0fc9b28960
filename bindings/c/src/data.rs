//! Numbers and text, between a caller's arrays and the metadata of an archive.

use std::ffi::{CString, c_char, c_int, c_void};

use rankfold_archive::metadata::{Coordinate, Data, IntegerType};
use rankfold_archive::{Dtype, Result};

use crate::status::{c_text, invalid};
use crate::{RANKFOLD_F32, RANKFOLD_F64, RANKFOLD_I32, RANKFOLD_I64, RANKFOLD_TEXT, pointers};

/// Names, times, a coordinate or an attribute. The reader owns it, and it lasts until that is
/// closed. Later releases may add members at the end.
#[repr(C)]
pub struct RankfoldData {
    /// RANKFOLD_TEXT, or the stored type of number. Other integers count as the next wider.
    pub dtype: c_int,
    /// Values in all.
    pub len: usize,
    /// The axes of a coordinate; 1 for anything else.
    pub axes: usize,
    /// Their lengths, slowest first.
    pub shape: *const usize,
    /// The nearest doubles, in row-major order; NULL for text.
    pub numbers: *const f64,
    /// The exact values, if they are integers and fit; else NULL.
    pub integers: *const i64,
    /// The strings; NULL for numbers.
    pub texts: *const *const c_char,
}

/// A view for a caller, with the memory that it points into.
pub struct Lent {
    pub view: RankfoldData,
    _lengths: Vec<usize>,
    _numbers: (Option<Vec<f64>>, Option<Vec<i64>>),
    _texts: (Option<Vec<CString>>, Option<Vec<*const c_char>>),
}

impl Lent {
    pub fn list(data: &Data) -> Self {
        Self::new(data, vec![data.count()])
    }

    pub fn names<'a>(names: impl IntoIterator<Item = &'a String>) -> Self {
        Self::list(&Data::Strings(names.into_iter().cloned().collect()))
    }

    pub fn new(data: &Data, shape: Vec<usize>) -> Self {
        use IntegerType::{I64, U32, U64};
        let (mut integers, mut texts) = (None, None);
        let dtype = match data {
            Data::Floats(dtype, _) => dtype.size() as c_int,
            Data::Integers(kind, all) => {
                integers = all.iter().map(|&value| i64::try_from(value).ok()).collect();
                if matches!(kind, I64 | U32 | U64) { RANKFOLD_I64 } else { RANKFOLD_I32 }
            }
            Data::Strings(all) => {
                texts = Some(Vec::from_iter(all.iter().map(|text| c_text(text))));
                RANKFOLD_TEXT
            }
            other => {
                texts = Some(vec![c_text(other.text().unwrap_or_default()); other.count()]);
                RANKFOLD_TEXT
            }
        };
        let numbers = data.numbers();
        let starts = texts.as_ref().map(|all| all.iter().map(|text| text.as_ptr()).collect());
        let view = RankfoldData {
            dtype,
            len: data.count(),
            axes: shape.len(),
            shape: shape.as_ptr(),
            numbers: start(&numbers),
            integers: start(&integers),
            texts: start(&starts),
        };
        Self { view, _lengths: shape, _numbers: (numbers, integers), _texts: (texts, starts) }
    }
}

fn start<T>(values: &Option<Vec<T>>) -> *const T {
    values.as_ref().map_or(std::ptr::null(), Vec::as_ptr)
}

/// Copies a caller's numbers.
pub unsafe fn numbers(dtype: c_int, values: *const c_void, len: usize) -> Result<Data> {
    unsafe fn widen<T: Copy + Into<W>, W>(values: *const c_void, len: usize) -> Result<Vec<W>> {
        // SAFETY: the caller vouches for its pointer.
        let values = unsafe { pointers::slice(values.cast::<T>(), len, "values")? };
        Ok(values.iter().map(|&value| value.into()).collect())
    }
    if len > Coordinate::MAX_VALUES {
        return Err(invalid(format!(
            "a coordinate or an attribute holds at most {} values, not {len}; store fewer",
            Coordinate::MAX_VALUES
        )));
    }
    // SAFETY: as above.
    unsafe {
        Ok(match dtype {
            RANKFOLD_F32 => Data::Floats(Dtype::F32, widen::<f32, _>(values, len)?),
            RANKFOLD_F64 => Data::Floats(Dtype::F64, widen::<f64, _>(values, len)?),
            RANKFOLD_I32 => Data::Integers(IntegerType::I32, widen::<i32, _>(values, len)?),
            RANKFOLD_I64 => Data::Integers(IntegerType::I64, widen::<i64, _>(values, len)?),
            _ => return Err(invalid("`dtype` must be RANKFOLD_F32, _F64, _I32 or _I64")),
        })
    }
}
