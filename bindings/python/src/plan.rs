//! All that a writer is opened with. Making it involves no other rank, so it can fail alone.

use std::ops::Range;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use rankfold_archive::metadata::{Data, IntegerType};
use rankfold_archive::{Dataset, Dtype, Options, Rewind, Variable};

use crate::exception;
use crate::options::{Limits, Tuning};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Field {
    name: String,
    shape: Vec<usize>,
    itemsize: usize,
    fill_values: Vec<f64>,
    axes: Option<Vec<String>>,
    region: Vec<[usize; 2]>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings<'py> {
    fields: Vec<Field>,
    own_bounds: Vec<Option<Limits>>,
    time_axis: usize,
    /// Name, axes and values.
    coordinates: Vec<(String, Vec<String>, Value<'py>)>,
    /// Owner, name and value.
    attributes: Vec<(Option<String>, String, Value<'py>)>,
    from_step: Option<u64>,
    from_time: Option<f64>,
    after_time: Option<f64>,
}

/// Numbers come with the name of their numpy type.
#[derive(FromPyObject)]
enum Value<'py> {
    Text(String),
    Floats(String, PyReadonlyArray1<'py, f64>),
    Integers(String, Vec<i128>),
    Strings(Vec<String>),
}

impl TryFrom<Value<'_>> for Data {
    type Error = PyErr;

    fn try_from(value: Value<'_>) -> PyResult<Self> {
        use IntegerType::{I8, I16, I32, I64, U8, U16, U32, U64};
        Ok(match value {
            Value::Text(text) => Self::Text(text),
            Value::Strings(strings) => Self::Strings(strings),
            Value::Floats(name, numbers) => {
                let dtype = if name == "float32" { Dtype::F32 } else { Dtype::F64 };
                Self::Floats(dtype, numbers.as_array().to_vec())
            }
            Value::Integers(name, numbers) => {
                let mut kinds = [I8, I16, I32, I64, U8, U16, U32, U64].into_iter();
                let kind = kinds.find(|&kind| crate::metadata::numpy_name(kind) == name);
                Self::Integers(kind.ok_or_else(|| PyTypeError::new_err(name))?, numbers)
            }
        })
    }
}

#[pyclass(frozen)]
pub struct Plan {
    pub dataset: Dataset,
    /// This rank's box of each variable.
    pub regions: Vec<Vec<Range<usize>>>,
    pub options: Options,
}

#[pymethods]
impl Plan {
    #[new]
    fn new(settings: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (tuning, settings): (Tuning, Settings) = (settings.extract()?, settings.extract()?);
        let mut dataset = Dataset::new(Vec::new(), 0);
        for (field, own) in settings.fields.iter().zip(&settings.own_bounds) {
            let dtype = if field.itemsize == 4 { Dtype::F32 } else { Dtype::F64 };
            let mut variable = Variable::new(&field.name, dtype, &field.shape);
            variable.bounds = own.map(|limits| tuning.bounds(limits)).transpose()?;
            variable.time_axis = settings.time_axis;
            variable.fill_values.clone_from(&field.fill_values);
            dataset.variables.push(variable);
        }
        for field in &settings.fields {
            if let Some(axes) = &field.axes {
                dataset.name_axes(&field.name, &borrowed(axes)).map_err(exception)?;
            }
        }
        for (name, axes, values) in settings.coordinates {
            dataset
                .set_coordinate(&name, &borrowed(&axes), values.try_into()?)
                .map_err(exception)?;
        }
        for (owner, key, value) in settings.attributes {
            dataset.set_attribute(owner.as_deref(), &key, value.try_into()?).map_err(exception)?;
        }
        let mut options = tuning.options()?;
        options.rewind = (settings.from_step.map(Rewind::FromStep))
            .or(settings.from_time.map(Rewind::FromTime))
            .or(settings.after_time.map(Rewind::AfterTime));
        let region = |field: &Field| field.region.iter().map(|&[start, end]| start..end).collect();
        Ok(Self { dataset, regions: settings.fields.iter().map(region).collect(), options })
    }
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}
