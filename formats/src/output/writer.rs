//! What the formats of output share.

use std::borrow::Cow;
use std::collections::HashSet;

use anyhow::Result;
use rankfold_archive::metadata::{Data, IntegerType};
use rankfold_archive::{Dataset, Values, Variable};

use crate::layout::Region;
use crate::netcdf;
use crate::scalar::Number;

/// What an output will hold.
pub struct OutputSpec {
    /// Its variables are written in their order.
    pub dataset: Dataset,
    /// Whether an existing file may be replaced.
    pub force: bool,
    /// Bytes for the buffers that restore the axis order.
    pub memory: usize,
}

impl OutputSpec {
    /// The shape of a variable in the file.
    pub(crate) fn shape(&self, variable: &Variable) -> Vec<usize> {
        variable.shape(self.dataset.steps).into_iter().map(|len| len as usize).collect()
    }

    pub(crate) fn restored(&self, variable: &Variable) -> Restored {
        let field = self.dataset.field(variable);
        let Some(kind) = field.and_then(|field| field.integer) else {
            return Restored { number: variable.dtype.into(), fill: 0 };
        };
        let declared = field.and_then(|field| field.attributes.get("_FillValue")?.numbers());
        let restored = Restored { number: kind.into(), fill: netcdf::default_integer_fill(kind) };
        let fill = declared.and_then(|fills| Some(restored.integer(kind, *fills.first()?)));
        Restored { fill: fill.unwrap_or(restored.fill), ..restored }
    }
}

/// The type in which a variable is written.
#[derive(Clone, Copy, PartialEq)]
pub struct Restored {
    pub number: Number,
    /// What NaN becomes, if the type is an integer.
    fill: i128,
}

impl Restored {
    fn integer(self, kind: IntegerType, value: f64) -> i128 {
        // netCDF's own fill values of 64 bits are the only ones that a float has rounded.
        match value.is_nan() || Some(value) == netcdf::default_fill(self.number) && kind.size() == 8
        {
            true => self.fill,
            false => (value as i128).clamp(*kind.range().start(), *kind.range().end()),
        }
    }

    /// Numbers of an attribute, in this type.
    pub fn data(self, numbers: Vec<f64>) -> Data {
        match self.number.integer_type() {
            Some(kind) => Data::Integers(
                kind,
                numbers.into_iter().map(|value| self.integer(kind, value)).collect(),
            ),
            None => Data::Floats(self.number.dtype(), numbers),
        }
    }

    /// The values as they lie in the memory of this machine.
    pub fn bytes(self, values: Values<'_>) -> Cow<'_, [u8]> {
        let Some(kind) = self.number.integer_type() else { return values.as_bytes().into() };
        let whole = |value: f64| self.integer(kind, value);
        match values {
            Values::F32(values) => {
                integer_bytes(kind, values.iter().map(|&value| whole(value.into())))
            }
            Values::F64(values) => integer_bytes(kind, values.iter().map(|&value| whole(value))),
        }
        .into()
    }
}

fn integer_bytes(kind: IntegerType, values: impl Iterator<Item = i128>) -> Vec<u8> {
    let skipped = if cfg!(target_endian = "big") { 16 - kind.size() } else { 0 };
    values
        .flat_map(|value| value.to_ne_bytes().into_iter().skip(skipped).take(kind.size()))
        .collect()
}

/// The type and the bytes of numbers, as they lie in the memory of this machine.
pub fn number_bytes(data: &Data) -> Option<(Number, Vec<u8>)> {
    Some(match data {
        Data::Integers(kind, values) => {
            ((*kind).into(), integer_bytes(*kind, values.iter().copied()))
        }
        Data::Floats(dtype, values) if dtype.size() == 4 => {
            (Number::F32, values.iter().flat_map(|&value| (value as f32).to_ne_bytes()).collect())
        }
        Data::Floats(_, values) => (Number::F64, bytemuck::cast_slice(values).to_vec()),
        _ => return None,
    })
}

pub fn strings(data: &Data) -> Vec<&str> {
    match data {
        Data::Strings(strings) => strings.iter().map(String::as_str).collect(),
        other => other.text().into_iter().collect(),
    }
}

/// A name from a file as a path within another, which leads nowhere else when that is unpacked.
pub fn safe_path(name: &str) -> String {
    let part = |part: &str| match part.trim_matches(['.', ' ']) {
        "" => "_".repeat(part.len().max(1)),
        _ => part.replace(|c: char| c.is_control() || c == '\\', "_"),
    };
    let mut path = Vec::from_iter(name.split('/').map(part)).join("/");
    // On Windows, this would name a drive.
    if path.as_bytes().get(1) == Some(&b':') {
        path.replace_range(1..2, "_");
    }
    path
}

/// The path, or if that is taken, one with underscores added.
pub fn claim(taken: &mut HashSet<String>, mut path: String) -> String {
    while !taken.insert(path.clone()) {
        path.push('_');
    }
    path
}

/// One format's part of a sink.
pub trait Writer {
    /// Takes the next run of a variable's row-major array. Variables come one after another.
    fn write(&mut self, variable: usize, region: &Region, values: Values<'_>) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<()>;
}
