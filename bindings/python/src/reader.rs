//! The reader of any archive.

use std::collections::BTreeMap;
use std::path::PathBuf;

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use rankfold_archive::metadata::{Attributes, Coordinate, Data, IntegerType};
use rankfold_archive::{self as archive, Selection, ValuesMut};

use crate::exception;

#[derive(IntoPyObject)]
pub struct Summary {
    method: &'static str,
    steps: u64,
    finished: bool,
    window: usize,
    nbytes: u64,
    variables: Vec<Variable>,
}

#[derive(IntoPyObject)]
struct Variable {
    name: String,
    itemsize: usize,
    grid: Vec<usize>,
    time_axis: usize,
    fill_values: Vec<f64>,
    relative_error: Option<f64>,
    max_error: Option<f64>,
}

impl From<&archive::Summary> for Summary {
    fn from(summary: &archive::Summary) -> Self {
        let variables = summary.variables.iter().map(|stored| {
            let archive::Variable { name, dtype, grid, time_axis, fill_values, .. } =
                stored.variable.clone();
            let (relative_error, max_error) = (stored.relative_error, stored.max_error);
            Variable {
                name,
                itemsize: dtype.size(),
                grid,
                time_axis,
                fill_values,
                relative_error,
                max_error,
            }
        });
        let archive::Summary { method, steps, finished, window, bytes, .. } = *summary;
        Self {
            method: method.name(),
            steps,
            finished,
            window,
            nbytes: bytes,
            variables: variables.collect(),
        }
    }
}

/// Numbers come with the name of their numpy type.
#[derive(IntoPyObject)]
enum Value {
    Text(String),
    Strings(Vec<String>),
    Floats(String, Vec<f64>),
    Integers(String, Vec<i128>),
}

type Values = BTreeMap<String, Value>;

#[derive(IntoPyObject)]
struct Metadata {
    attributes: Values,
    /// Dimensions, attributes, and the type of labels.
    fields: BTreeMap<String, (Vec<String>, Values, Option<String>)>,
    coordinates: BTreeMap<String, Exact>,
}

/// Dimensions, shape, values, attributes, and the axis of time along which it is repeated.
type Exact = (Vec<String>, Vec<usize>, Value, Values, Option<(usize, String)>);

pub fn numpy_name(kind: IntegerType) -> String {
    format!("{kind:?}").replace('I', "int").replace('U', "uint")
}

fn value(data: Data) -> Option<Value> {
    Some(match data {
        Data::Text(text) => Value::Text(text),
        Data::Strings(strings) => Value::Strings(strings),
        Data::Floats(dtype, numbers) => Value::Floats(format!("f{}", dtype.size()), numbers),
        Data::Integers(kind, numbers) => Value::Integers(numpy_name(kind), numbers),
        _ => return None,
    })
}

fn values(attributes: Attributes) -> Values {
    attributes.into_iter().filter_map(|(name, data)| Some((name, value(data)?))).collect()
}

#[derive(FromPyObject)]
enum FlatMut<'py> {
    F32(PyReadwriteArray1<'py, f32>),
    F64(PyReadwriteArray1<'py, f64>),
}

#[pyclass(frozen)]
pub struct Reader(archive::Reader);

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, threads: usize) -> PyResult<Self> {
        let open = || {
            archive::Reader::open(path)
                .and_then(|mut reader| reader.set_threads(threads).map(|()| reader))
        };
        py.detach(open).map(Self).map_err(exception)
    }

    fn summary(&self) -> Summary {
        self.0.summary().into()
    }

    fn metadata(&self) -> PyResult<Metadata> {
        let summary = self.0.summary();
        let names =
            Vec::from_iter(summary.variables.iter().map(|stored| stored.variable.name.as_str()));
        let dataset = self.0.dataset().map_err(exception)?;
        let mut all = dataset.select(&names, 0..summary.steps, 1, None).metadata;
        let fields = all.fields.into_iter().map(|(name, field)| {
            (name, (field.dimensions, values(field.attributes), field.integer.map(numpy_name)))
        });
        all.arrays.append(&mut all.coordinates);
        let coordinates = all.arrays.into_iter().filter_map(|(name, each)| {
            let Coordinate { dimensions, shape, attributes, repeated, .. } = each;
            Some((name, (dimensions, shape, value(each.values)?, values(attributes), repeated)))
        });
        Ok(Metadata {
            attributes: values(all.attributes),
            fields: fields.collect(),
            coordinates: coordinates.collect(),
        })
    }

    fn read(
        &self,
        py: Python<'_>,
        variable: usize,
        steps: [u64; 3],
        region: Vec<[usize; 2]>,
        mut out: FlatMut<'_>,
    ) -> PyResult<()> {
        let region = Vec::from_iter(region.into_iter().map(|[start, end]| start..end));
        let selection = Selection::all()
            .variable(variable)
            .steps(steps[0]..steps[1])
            .stride(steps[2])
            .region(&region);
        let out = match &mut out {
            FlatMut::F32(array) => ValuesMut::F32(array.as_slice_mut()?),
            FlatMut::F64(array) => ValuesMut::F64(array.as_slice_mut()?),
        };
        py.detach(|| self.0.read_into(&selection, out)).map_err(exception)
    }
}
