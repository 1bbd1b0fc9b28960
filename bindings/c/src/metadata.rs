//! Reading names, times, coordinates and attributes.

use std::collections::hash_map::Entry;
use std::ffi::{c_char, c_int};

use rankfold_archive::metadata::{Attributes, Data};
use rankfold_archive::{Dataset, Dtype, Reader, Result};

use crate::data::{Lent, RankfoldData};
use crate::pointers;
use crate::reader::RankfoldReader;
use crate::status::{guarded, unknown};

/// Gives the names of the variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_variables(
    reader: *mut RankfoldReader,
    names: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { answer(reader, names, || Ok(Question::Variables)) }
}

/// Gives the names of the coordinates, and of any other arrays that are kept exactly.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_coordinates(
    reader: *mut RankfoldReader,
    names: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { answer(reader, names, || Ok(Question::Coordinates)) }
}

/// Gives the names of the axes of a coordinate or of a variable's snapshots, slowest first, or
/// none if they have no names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_axes(
    reader: *mut RankfoldReader,
    owner: *const c_char,
    names: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { answer(reader, names, || pointers::text(owner, "owner").map(Question::Axes)) }
}

/// Gives the names of the attributes of a variable, a coordinate, "time", or with NULL the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_attributes(
    reader: *mut RankfoldReader,
    owner: *const c_char,
    names: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { answer(reader, names, || pointers::owner(owner).map(Question::Attributes)) }
}

/// Gives an attribute, such as "units". A variable's fill value is its "_FillValue".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_attribute(
    reader: *mut RankfoldReader,
    owner: *const c_char,
    name: *const c_char,
    value: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe {
        answer(reader, value, || {
            Ok(Question::Attribute(pointers::owner(owner)?, pointers::text(name, "name")?))
        })
    }
}

/// Gives the values of a coordinate, as they are stored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_coordinate(
    reader: *mut RankfoldReader,
    name: *const c_char,
    values: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { answer(reader, values, || pointers::text(name, "name").map(Question::Coordinate)) }
}

/// Gives the time of each step, NaN where one is not known, or none if the archive has no times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_times(
    reader: *mut RankfoldReader,
    times: *mut *const RankfoldData,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { answer(reader, times, || Ok(Question::Times)) }
}

#[derive(Debug)]
enum Question<'a> {
    Variables,
    Coordinates,
    Times,
    Axes(&'a str),
    Coordinate(&'a str),
    Attributes(Option<&'a str>),
    Attribute(Option<&'a str>, &'a str),
}

unsafe fn answer<'a>(
    reader: *mut RankfoldReader,
    data: *mut *const RankfoldData,
    question: impl FnOnce() -> Result<Question<'a>>,
) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        let data = unsafe { pointers::place(data, "the place for the result")? };
        *data = std::ptr::null();
        // SAFETY: as above.
        let (handle, question) = (unsafe { pointers::place(reader, "reader")? }, question()?);
        let dataset = match &mut handle.dataset {
            Some(dataset) => dataset,
            none => none.insert(as_far_as_written(&handle.reader)?),
        };
        *data = match handle.answers.entry(format!("{question:?}")) {
            Entry::Occupied(known) => &known.into_mut().view,
            Entry::Vacant(new) => &new.insert(Box::new(question.put_to(dataset)?)).view,
        };
        Ok(())
    })
}

/// A killed run may have stored more times than steps.
fn as_far_as_written(reader: &Reader) -> Result<Dataset> {
    let dataset = reader.dataset()?;
    let variables = dataset.variables.iter().map(|variable| &variable.name);
    let exact = dataset.metadata.exact().map(|(name, _)| name);
    let (names, steps) = (Vec::from_iter(variables.chain(exact).cloned()), dataset.steps);
    Ok(dataset.select(&Vec::from_iter(names.iter().map(String::as_str)), 0..steps, 1, None))
}

impl Question<'_> {
    fn put_to(&self, dataset: &Dataset) -> Result<Lent> {
        let exact = || dataset.metadata.exact().map(|(name, _)| name);
        Ok(match *self {
            Self::Variables => Lent::names(dataset.variables.iter().map(|each| &each.name)),
            Self::Coordinates => Lent::names(exact()),
            Self::Times => {
                let times = dataset.times().map(|times| times.values);
                Lent::list(&Data::Floats(Dtype::F64, times.unwrap_or_default()))
            }
            Self::Axes(owner) => Lent::names(&look_up(dataset, Some(owner))?.0),
            Self::Coordinate(name) => {
                let found = dataset.metadata.exact().find(|(known, _)| *known == name);
                let (_, array) = found.ok_or_else(|| unknown("coordinate", name, exact()))?;
                Lent::new(&array.values, array.shape.clone())
            }
            Self::Attributes(owner) => Lent::names(look_up(dataset, owner)?.1.keys()),
            Self::Attribute(owner, name) => {
                let (_, all) = look_up(dataset, owner)?;
                Lent::list(all.get(name).ok_or_else(|| unknown("attribute", name, all.keys()))?)
            }
        })
    }
}

/// The names of an owner's axes, and its attributes.
fn look_up(dataset: &Dataset, owner: Option<&str>) -> Result<(Vec<String>, Attributes)> {
    let Dataset { variables, metadata, .. } = dataset;
    let Some(owner) = owner else { return Ok((Vec::new(), metadata.attributes.clone())) };
    if let Some(variable) = variables.iter().find(|variable| variable.name == owner) {
        let mut field = dataset.field(variable).cloned().unwrap_or_default();
        if let Some(&fill) = variable.fill_values.first() {
            let fill = Data::Floats(variable.dtype, vec![fill]);
            field.attributes.entry("_FillValue".into()).or_insert(fill);
        }
        return Ok((field.grid_dimensions().cloned().collect(), field.attributes));
    }
    let named = |name: &str| metadata.exact().find(|(known, _)| *known == name);
    let found = named(owner).or_else(|| named(&dataset.times().filter(|_| owner == "time")?.name));
    let names = variables.iter().map(|each| &each.name).chain(metadata.exact().map(|each| each.0));
    let (_, array) = found.ok_or_else(|| unknown("variable or coordinate", owner, names))?;
    Ok((array.dimensions.clone(), array.attributes.clone()))
}
