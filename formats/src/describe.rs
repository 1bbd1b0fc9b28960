//! What `rankfold info` says about an input file.

use std::fmt;

use rankfold_archive::{Dataset, Variable};
use serde::Serialize;

use crate::catalog::{Array, Catalog, Content, leaf, show};
use crate::choose;
use crate::printable::printable;

/// The variables of an input file.
#[derive(Serialize)]
pub struct Description {
    file: String,
    format: &'static str,
    /// How many files the input names. The first is described.
    files: usize,
    variables: Vec<Entry>,
    /// The variable that is taken without `--var`.
    default_variable: Option<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    shape: Vec<usize>,
    dtype: Option<String>,
    dimensions: Vec<String>,
    /// The axis that the file marks as time.
    time_axis: Option<usize>,
    units: Option<String>,
    /// Why it cannot be compressed.
    unsupported: Option<String>,
}

impl Description {
    pub(crate) fn new(file: String, files: usize, catalog: &Catalog) -> Self {
        let entry = |array: &Array| Entry {
            name: array.name.clone(),
            shape: array.shape.clone(),
            dtype: array.stored().ok().map(|stored| stored.number.to_string()),
            dimensions: array.dimensions.iter().map(|name| leaf(name).to_owned()).collect(),
            time_axis: choose::time_axis(catalog, array),
            units: array.text_attribute("units").map(str::to_owned),
            unsupported: match &array.content {
                Content::Numbers(_) => None,
                Content::Labels(_) => Some("text".into()),
                Content::Unsupported(what) => Some(what.clone()),
            },
        };
        Self {
            file,
            format: catalog.format,
            files,
            variables: catalog.arrays.iter().map(entry).collect(),
            default_variable: match choose::candidates(catalog).as_slice() {
                [array] if array.stored().is_ok() => Some(array.name.clone()),
                _ => None,
            },
            notes: catalog.notes.clone(),
        }
    }

    /// For an input that is opened as a whole.
    pub(crate) fn of_dataset(format: &'static str, dataset: &Dataset, notes: Vec<String>) -> Self {
        let entry = |variable: &Variable| {
            let field = dataset.field(variable).cloned().unwrap_or_default();
            Entry {
                name: variable.name.clone(),
                shape: variable.shape(dataset.steps).iter().map(|&len| len as usize).collect(),
                dtype: Some(variable.dtype.to_string()),
                units: field.attributes.get("units").and_then(|units| units.text()).map(Into::into),
                dimensions: field.dimensions,
                time_axis: Some(variable.time_axis),
                unsupported: None,
            }
        };
        let (file, variables) =
            (dataset.origin.clone(), dataset.variables.iter().map(entry).collect());
        Self { file, format, files: 1, variables, default_variable: None, notes }
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", printable(&self.file), self.format)?;
        if self.files > 1 {
            write!(f, ", the first of {} files", self.files)?;
        }
        let width = self.variables.iter().map(|entry| printable(&entry.name).chars().count()).max();
        let width = width.unwrap_or(0).min(60);
        for entry in &self.variables {
            write!(f, "\n  {:width$}  {}", printable(&entry.name), show(&entry.shape))?;
            if let Some(dtype) = &entry.dtype {
                write!(f, " {dtype}")?;
            }
            if !entry.dimensions.is_empty() {
                write!(f, "  ({})", printable(entry.dimensions.join(", ")))?;
            }
            if let Some(units) = &entry.units {
                write!(f, "  [{}]", printable(units))?;
            }
            if let Some(what) = &entry.unsupported {
                write!(f, "  not compressible: {}", printable(what))?;
            }
            if self.variables.len() > 1 && self.default_variable.as_ref() == Some(&entry.name) {
                write!(f, "  taken without --var")?;
            }
        }
        self.notes.iter().try_for_each(|note| write!(f, "\nnote: {}", printable(note)))
    }
}
