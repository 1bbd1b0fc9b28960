//! All that a writer is opened with. Making it involves no other rank, so it can fail alone.

use std::ops::Range;

use pyo3::prelude::*;
use rankfold_archive::{Dataset, Dtype, Options, Variable};

use crate::exception;
use crate::metadata::Given;
use crate::options::Job;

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
    time_axis: usize,
    /// Name, axes and values.
    coordinates: Vec<(String, Vec<String>, Given<'py>)>,
    /// Owner, name and value.
    attributes: Vec<(Option<String>, String, Given<'py>)>,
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
        let (Job { options, named }, settings): (_, Settings) =
            (settings.extract()?, settings.extract()?);
        let mut dataset = Dataset::new(Vec::new(), 0);
        for (field, bounds) in settings.fields.iter().zip(named) {
            let dtype = if field.itemsize == 4 { Dtype::F32 } else { Dtype::F64 };
            let mut variable = Variable::new(&field.name, dtype, &field.shape);
            variable.bounds = bounds;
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
        let region = |field: &Field| field.region.iter().map(|&[start, end]| start..end).collect();
        Ok(Self { dataset, regions: settings.fields.iter().map(region).collect(), options })
    }
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}
