//! Names, attributes and exact arrays, on their way to and from Python.

use std::collections::BTreeMap;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use rankfold_archive::metadata::{Attributes, Coordinate, Data, Field, IntegerType};
use rankfold_archive::{Dataset, Dtype, Options, Variable};

/// A value as it is given. Numbers come in the widest type of their kind, with the name of their own.
#[derive(FromPyObject)]
pub enum Given<'py> {
    Text(String),
    Floats(String, PyReadonlyArray1<'py, f64>),
    Signed(String, PyReadonlyArray1<'py, i64>),
    Unsigned(String, PyReadonlyArray1<'py, u64>),
    Strings(Vec<String>),
}

/// The same, as it is given back.
#[derive(IntoPyObject)]
enum Value<'py> {
    Text(String),
    Strings(Vec<String>),
    Numbers(String, Bound<'py, PyAny>),
}

pub fn numpy_name(kind: IntegerType) -> String {
    format!("{kind:?}").replace('I', "int").replace('U', "uint")
}

fn integer_type(name: &str) -> PyResult<IntegerType> {
    use IntegerType::{I8, I16, I32, I64, U8, U16, U32, U64};
    let mut kinds = [I8, I16, I32, I64, U8, U16, U32, U64].into_iter();
    let kind = kinds.find(|&kind| numpy_name(kind) == name);
    kind.ok_or_else(|| PyTypeError::new_err(format!("{name} is no integer type")))
}

impl TryFrom<Given<'_>> for Data {
    type Error = PyErr;

    fn try_from(given: Given<'_>) -> PyResult<Self> {
        fn widened<T: numpy::Element + Copy + Into<i128>>(
            name: &str,
            numbers: &PyReadonlyArray1<'_, T>,
        ) -> PyResult<Data> {
            let numbers = numbers.as_array().iter().map(|&number| number.into()).collect();
            Ok(Data::Integers(integer_type(name)?, numbers))
        }
        Ok(match given {
            Given::Text(text) => Self::Text(text),
            Given::Strings(strings) => Self::Strings(strings),
            Given::Floats(name, numbers) => {
                let dtype = if name == "float32" { Dtype::F32 } else { Dtype::F64 };
                Self::Floats(dtype, numbers.as_array().to_vec())
            }
            Given::Signed(name, numbers) => widened(&name, &numbers)?,
            Given::Unsigned(name, numbers) => widened(&name, &numbers)?,
        })
    }
}

fn value(py: Python<'_>, data: Data) -> Option<Value<'_>> {
    Some(match data {
        Data::Text(text) => Value::Text(text),
        Data::Strings(strings) => Value::Strings(strings),
        Data::Floats(dtype, numbers) => {
            Value::Numbers(format!("f{}", dtype.size()), PyArray1::from_vec(py, numbers).into_any())
        }
        Data::Integers(kind, numbers) => {
            let numbers = numbers.into_iter();
            let array = match kind {
                IntegerType::U64 => PyArray1::from_iter(py, numbers.map(|n| n as u64)).into_any(),
                _ => PyArray1::from_iter(py, numbers.map(|n| n as i64)).into_any(),
            };
            Value::Numbers(numpy_name(kind), array)
        }
        _ => return None,
    })
}

type Values<'py> = BTreeMap<String, Value<'py>>;

fn values(py: Python<'_>, attributes: Attributes) -> Values<'_> {
    attributes.into_iter().filter_map(|(name, data)| Some((name, value(py, data)?))).collect()
}

fn attributes(given: BTreeMap<String, Given<'_>>) -> PyResult<Attributes> {
    given.into_iter().map(|(name, value)| Ok((name, value.try_into()?))).collect()
}

#[derive(IntoPyObject)]
struct Shape {
    name: String,
    grid: Vec<usize>,
    time_axis: usize,
}

/// All that is known of an archive's variables.
#[derive(IntoPyObject)]
pub struct Metadata<'py> {
    steps: u64,
    variables: Vec<Shape>,
    attributes: Values<'py>,
    /// Dimensions, attributes, and the type of labels.
    fields: BTreeMap<String, (Vec<String>, Values<'py>, Option<String>)>,
    coordinates: BTreeMap<String, Exact<'py>>,
    /// Those of the `coordinates` that do not say where or when.
    others: Vec<String>,
    /// The name of the array of times, and its values.
    times: Option<(String, Bound<'py, PyArray1<f64>>)>,
}

/// Dimensions, shape, values, attributes, and the axis of time along which it is repeated.
type Exact<'py> = (Vec<String>, Vec<usize>, Value<'py>, Values<'py>, Option<(usize, String)>);

impl<'py> Metadata<'py> {
    /// Arrays along time are cut or filled up to the dataset's steps.
    pub fn of(py: Python<'py>, dataset: Dataset) -> Self {
        let names = Vec::from_iter(dataset.variables.iter().map(|variable| variable.name.clone()));
        let steps = 0..dataset.steps;
        let dataset =
            dataset.select(&Vec::from_iter(names.iter().map(String::as_str)), steps, 1, None);
        let times = dataset.times().map(|times| (times.name, PyArray1::from_vec(py, times.values)));
        let mut all = dataset.metadata;
        let fields = all.fields.into_iter().map(|(name, field)| {
            (name, (field.dimensions, values(py, field.attributes), field.integer.map(numpy_name)))
        });
        let others = all.arrays.keys().cloned().collect();
        all.arrays.append(&mut all.coordinates);
        let coordinates = all.arrays.into_iter().filter_map(|(name, each)| {
            let Coordinate { dimensions, shape, attributes, repeated, .. } = each;
            let (numbers, attributes) = (value(py, each.values)?, values(py, attributes));
            Some((name, (dimensions, shape, numbers, attributes, repeated)))
        });
        let shape = |Variable { name, grid, time_axis, .. }| Shape { name, grid, time_axis };
        Self {
            steps: dataset.steps,
            variables: dataset.variables.into_iter().map(shape).collect(),
            attributes: values(py, all.attributes),
            fields: fields.collect(),
            coordinates: coordinates.collect(),
            others,
            times,
        }
    }
}

/// An array to be kept exactly: its dimensions, shape, values and attributes.
#[derive(FromPyObject)]
pub struct GivenArray<'py>(Vec<String>, Vec<usize>, Given<'py>, BTreeMap<String, Given<'py>>);

impl TryFrom<GivenArray<'_>> for Coordinate {
    type Error = PyErr;

    fn try_from(GivenArray(dimensions, shape, values, own): GivenArray<'_>) -> PyResult<Self> {
        let mut array = Self::new(dimensions, shape, values.try_into()?);
        array.attributes = attributes(own)?;
        Ok(array)
    }
}

#[derive(FromPyObject)]
struct GivenField<'py> {
    name: String,
    grid: Vec<usize>,
    itemsize: usize,
    time_axis: usize,
    fill_values: Vec<f64>,
    dimensions: Vec<String>,
    attributes: BTreeMap<String, Given<'py>>,
    integer: Option<String>,
    exact: bool,
}

/// A whole input, apart from the values of its fields.
#[derive(FromPyObject)]
pub struct Description<'py> {
    steps: u64,
    fields: Vec<GivenField<'py>>,
    attributes: BTreeMap<String, Given<'py>>,
    coordinates: BTreeMap<String, GivenArray<'py>>,
    arrays: BTreeMap<String, GivenArray<'py>>,
    unlimited: Vec<String>,
}

impl TryFrom<Description<'_>> for Dataset {
    type Error = PyErr;

    fn try_from(given: Description<'_>) -> PyResult<Self> {
        let mut dataset = Self::new(Vec::new(), given.steps);
        let metadata = &mut dataset.metadata;
        for given in given.fields {
            let mut field = Field::default();
            (field.dimensions, field.time_axis) = (given.dimensions, given.time_axis);
            field.attributes = attributes(given.attributes)?;
            field.integer = given.integer.as_deref().map(integer_type).transpose()?;
            let dtype = if given.itemsize == 4 { Dtype::F32 } else { Dtype::F64 };
            let mut variable = Variable::new(&given.name, dtype, &given.grid);
            (variable.time_axis, variable.fill_values) = (given.time_axis, given.fill_values);
            variable.valid_range = field.valid_range();
            variable.bounds = given.exact.then(|| Options::max_error(0.0).bounds);
            dataset.variables.push(variable);
            if !field.dimensions.is_empty() {
                metadata.fields.insert(given.name, field);
            }
        }
        let exact = |arrays: BTreeMap<String, GivenArray<'_>>| -> PyResult<_> {
            arrays.into_iter().map(|(name, array)| Ok((name, array.try_into()?))).collect()
        };
        (metadata.coordinates, metadata.arrays) = (exact(given.coordinates)?, exact(given.arrays)?);
        (metadata.attributes, metadata.unlimited) =
            (attributes(given.attributes)?, given.unlimited);
        metadata.whole = !metadata.fields.is_empty();
        Ok(dataset)
    }
}
