//! Writes attributes to HDF5, each in the type that it was read in.

use anyhow::{Context, Result};
use rankfold_archive::metadata::{Attributes, Data};
use rust_hdf5::{DatatypeMessage, H5Dataset, H5File, H5Group, H5Type, VarLenUnicode};

/// Evaluates the first expression with [`Data`]'s numbers as a slice of their own type, or the
/// second with its strings.
macro_rules! with_numbers {
    ($data:expr, |$numbers:ident| $on_numbers:expr, |$strings:ident| $on_strings:expr) => {{
        use rankfold_archive::Dtype;
        use rankfold_archive::metadata::{Data, IntegerType};
        macro_rules! typed {
            ($values:expr, $type:ty) => {{
                let $numbers = &$values.iter().map(|&value| value as $type).collect::<Vec<_>>()[..];
                $on_numbers
            }};
        }
        match $data {
            Data::Floats(Dtype::F32, values) => typed!(values, f32),
            Data::Floats(Dtype::F64, values) => typed!(values, f64),
            Data::Integers(IntegerType::I8, values) => typed!(values, i8),
            Data::Integers(IntegerType::I16, values) => typed!(values, i16),
            Data::Integers(IntegerType::I32, values) => typed!(values, i32),
            Data::Integers(IntegerType::I64, values) => typed!(values, i64),
            Data::Integers(IntegerType::U8, values) => typed!(values, u8),
            Data::Integers(IntegerType::U16, values) => typed!(values, u16),
            Data::Integers(IntegerType::U32, values) => typed!(values, u32),
            Data::Integers(IntegerType::U64, values) => typed!(values, u64),
            text => {
                let $strings: &[&str] = &match text {
                    Data::Strings(strings) => {
                        strings.iter().map(String::as_str).collect::<Vec<_>>()
                    }
                    other => other.text().into_iter().collect(),
                };
                $on_strings
            }
        }
    }};
}

#[derive(Clone, Copy)]
pub enum Owner<'a> {
    File(&'a H5File),
    Group(&'a H5Group),
    Dataset(&'a H5Dataset),
}

impl Owner<'_> {
    pub fn write_all(self, attributes: &Attributes, netcdf: bool) -> Result<()> {
        attributes.iter().try_for_each(|(name, value)| self.write(name, value, netcdf))
    }

    /// netCDF wants text of fixed length and numbers in lists. h5py prefers the opposite.
    pub fn write(self, name: &str, value: &Data, netcdf: bool) -> Result<()> {
        match value.text() {
            Some(text) if netcdf => self.write_characters(name, text),
            Some(text) => self.write_string(name, text),
            None => with_numbers!(
                value,
                |numbers| self.write_numbers(name, numbers, netcdf),
                |strings| self.write_strings(name, strings)
            ),
        }
        .with_context(|| format!("in the attribute '{name}'"))
    }

    fn write_characters(self, name: &str, text: &str) -> rust_hdf5::Result<()> {
        let bytes = if text.is_empty() { vec![0] } else { text.as_bytes().to_vec() };
        let datatype = DatatypeMessage::fixed_string(bytes.len() as u32);
        match self {
            Self::File(file) => file.set_attr_typed(name, datatype, bytes),
            Self::Group(group) => group.set_attr_typed(name, datatype, bytes),
            Self::Dataset(dataset) => dataset.set_attr_typed(name, datatype, bytes),
        }
    }

    fn write_string(self, name: &str, text: &str) -> rust_hdf5::Result<()> {
        match self {
            Self::File(file) => file.set_attr_string(name, text),
            Self::Group(group) => group.set_attr_string(name, text),
            Self::Dataset(dataset) => {
                dataset.new_attr::<VarLenUnicode>().shape(()).create(name)?.write_string(text)
            }
        }
    }

    fn write_strings(self, name: &str, strings: &[&str]) -> rust_hdf5::Result<()> {
        match self {
            Self::File(file) => file.set_attr_string_array(name, strings),
            Self::Group(group) => group.set_attr_string_array(name, strings),
            Self::Dataset(dataset) => dataset
                .new_attr::<VarLenUnicode>()
                .shape([strings.len()])
                .create(name)?
                .write_string_array(strings),
        }
    }

    fn write_numbers<T: H5Type>(
        self,
        name: &str,
        numbers: &[T],
        as_list: bool,
    ) -> rust_hdf5::Result<()> {
        let shape: &[usize] = if as_list || numbers.len() != 1 { &[numbers.len()] } else { &[] };
        match self {
            Self::File(file) => file.set_attr_array_numeric_nd(name, numbers, shape),
            Self::Group(group) => group.set_attr_array_numeric_nd(name, numbers, shape),
            Self::Dataset(dataset) => {
                dataset.new_attr::<T>().shape(shape).create(name)?.write_array(numbers)
            }
        }
    }
}
