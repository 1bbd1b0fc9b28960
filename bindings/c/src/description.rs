//! Describing an archive before it is opened.

use std::ffi::{c_char, c_int, c_void};
use std::ops::Range;

use rankfold_archive::{Dataset, Result};

use crate::status::{guarded, invalid, unknown};
use crate::{data, pointers, settings};

/// The variables, coordinates and attributes of an archive that is to be written.
///
/// It remembers its first failure, and opening then fails with that. So it is enough to check the
/// opening, and under MPI all ranks hear there of a mistake that one has made.
pub struct RankfoldDescription {
    pub(crate) dataset: Dataset,
    /// This process's box of each variable.
    pub(crate) regions: Vec<Vec<Range<usize>>>,
    pub(crate) failure: Option<String>,
}

pub fn whole(shape: &[usize]) -> Vec<Range<usize>> {
    shape.iter().map(|&len| 0..len).collect()
}

fn names_in(dataset: &Dataset) -> impl Iterator<Item = &String> {
    let axes = dataset.metadata.fields.values().flat_map(|field| &field.dimensions);
    let variables = dataset.variables.iter().map(|variable| &variable.name);
    variables.chain(axes).chain(dataset.metadata.coordinates.keys())
}

unsafe fn change(
    description: *mut RankfoldDescription,
    edit: impl FnOnce(&mut RankfoldDescription) -> Result<()>,
) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointer.
        let description = unsafe { pointers::place(description, "description")? };
        edit(description).inspect_err(|error| {
            description.failure.get_or_insert_with(|| error.to_string());
        })
    })
}

/// Starts an empty description.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_description_new(
    description: *mut *mut RankfoldDescription,
) -> c_int {
    guarded(|| {
        let mut dataset = Dataset::new(Vec::new(), 0);
        dataset.origin = "the description".into();
        let empty = RankfoldDescription { dataset, regions: Vec::new(), failure: None };
        // SAFETY: the caller vouches for its pointer.
        let handle = unsafe { pointers::handle(description, "description")? };
        *handle = Box::into_raw(Box::new(empty));
        Ok(())
    })
}

/// Adds a variable, whose snapshots have `axes` axes of lengths `shape`, slowest first.
///
/// `axis_names` is NULL, or a word for each, such as "y x". Axes of one name have one length.
/// `tol` and `max_error` are as in rankfold_open, and `settings` may hold its words fluctuation,
/// snapshot, fill=VALUE and max-relative-error=E. Under MPI, `shape` is the whole grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_add_variable(
    description: *mut RankfoldDescription,
    name: *const c_char,
    dtype: c_int,
    axes: usize,
    shape: *const usize,
    axis_names: *const c_char,
    tol: f64,
    max_error: f64,
    settings: *const c_char,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe {
        change(description, |RankfoldDescription { dataset, regions, .. }| {
            let (name, shape) =
                (pointers::text(name, "name")?, pointers::lengths(shape, axes, "shape")?);
            if name.is_empty() || names_in(dataset).any(|taken| taken == name) {
                return Err(invalid(format!(
                    "{name:?} cannot name a variable; give it a name of its own, which no axis or \
                     coordinate has"
                )));
            }
            let mut variable = settings::variable(name, dtype, shape, [tol, max_error])?;
            settings::apply(&pointers::words(settings, "settings")?, None, Some(&mut variable))?;
            dataset.variables.push(variable);
            regions.push(whole(shape));
            let names = pointers::words(axis_names, "axis_names")?;
            if names.is_empty() { Ok(()) } else { dataset.name_axes(name, &names) }
        })
    }
}

/// Says that this rank owns `count` points of a variable from `start` on, on each of its `axes`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_set_box(
    description: *mut RankfoldDescription,
    variable: *const c_char,
    axes: usize,
    start: *const usize,
    count: *const usize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe {
        change(description, |RankfoldDescription { dataset, regions, .. }| {
            let name = pointers::text(variable, "variable")?;
            let names = || dataset.variables.iter().map(|variable| &variable.name);
            let at = names().position(|known| known == name);
            let region = &mut regions[at.ok_or_else(|| unknown("variable", name, names()))?];
            if axes != region.len() {
                let wanted = region.len();
                return Err(invalid(format!(
                    "{name:?} has {wanted} axes; give its box a start and a length on each"
                )));
            }
            *region = pointers::region(start, count, axes)?;
            Ok(())
        })
    }
}

/// Adds a coordinate, which is kept exactly: packed `values` of any type of number.
///
/// `axis_names` are axes of the variables added so far, as "y x" on a curvilinear grid. NULL
/// stands for the one axis that has the coordinate's name. Under MPI it covers the whole grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_add_coordinate(
    description: *mut RankfoldDescription,
    name: *const c_char,
    dtype: c_int,
    axes: usize,
    shape: *const usize,
    axis_names: *const c_char,
    values: *const c_void,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe {
        change(description, |RankfoldDescription { dataset, .. }| {
            let (name, shape) =
                (pointers::text(name, "name")?, pointers::lengths(shape, axes, "shape")?);
            let mut names = pointers::words(axis_names, "axis_names")?;
            if names.is_empty() && axes > 0 {
                names.push(name);
            }
            let len = shape.iter().fold(1usize, |len, &more| len.saturating_mul(more));
            dataset.set_coordinate(name, &names, data::numbers(dtype, values, len)?)?;
            match dataset.metadata.coordinates.get(name) {
                Some(stored) if stored.shape != shape => Err(invalid(format!(
                    "the axes {names:?} of {name:?} have the lengths {:?}, slowest first, and not \
                     {shape:?}; name them in the order of the array",
                    stored.shape
                ))),
                _ => Ok(()),
            }
        })
    }
}

/// Sets an attribute, such as "units", to a text.
///
/// `owner` is a variable, a coordinate, "time", or NULL for the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_set_text(
    description: *mut RankfoldDescription,
    owner: *const c_char,
    name: *const c_char,
    text: *const c_char,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe {
        change(description, |RankfoldDescription { dataset, .. }| {
            let (owner, name) = (pointers::owner(owner)?, pointers::text(name, "name")?);
            dataset.set_attribute(owner, name, pointers::text(text, "text")?.into())
        })
    }
}

/// As rankfold_set_text, for `len` numbers of any type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_set_numbers(
    description: *mut RankfoldDescription,
    owner: *const c_char,
    name: *const c_char,
    dtype: c_int,
    values: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe {
        change(description, |RankfoldDescription { dataset, .. }| {
            let (owner, name) = (pointers::owner(owner)?, pointers::text(name, "name")?);
            dataset.set_attribute(owner, name, data::numbers(dtype, values, len)?)
        })
    }
}

/// Frees the description. Writers that were opened with it go on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_description_free(description: *mut RankfoldDescription) -> c_int {
    // SAFETY: a handle is a box that was given away, and the caller gives it back.
    guarded(|| unsafe {
        pointers::place(description, "description").map(|handle| drop(Box::from_raw(handle)))
    })
}
