//! Writing a step variable by variable, from arrays with ghost cells.

use std::ffi::{c_char, c_int};

use rankfold_archive::{Element, Result, Variable};

use crate::backend::Strided;
use crate::pointers;
use crate::status::{guarded, invalid, unknown};
use crate::writer::RankfoldWriter;

/// Gives one variable of the next step, or with a NULL `name` the only one. Its values are copied.
///
/// `shape` must be the variable's, or under MPI that of this rank's box. Value (i, j) is
/// `first[i * strides[0] + j * strides[1]]`, and NULL `strides` stand for a packed array. For the
/// interior of `double u[ny + 2][nx + 2]`, `first` is `&u[1][1]` and `strides` are `{nx + 2, 1}`.
///
/// Under MPI it waits for no other rank. A mistake is then reported by rankfold_end_step, on all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_put_f32(
    writer: *mut RankfoldWriter,
    name: *const c_char,
    first: *const f32,
    axes: usize,
    shape: *const usize,
    strides: *const isize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { put(writer, name, first, (axes, shape), strides) }
}

/// As rankfold_put_f32, for a variable of doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_put_f64(
    writer: *mut RankfoldWriter,
    name: *const c_char,
    first: *const f64,
    axes: usize,
    shape: *const usize,
    strides: *const isize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { put(writer, name, first, (axes, shape), strides) }
}

/// Adds the step whose variables have all been put. Times must rise; NULL stands for none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_end_step(writer: *mut RankfoldWriter, time: *const f64) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    guarded(|| unsafe {
        let time = (!time.is_null()).then(|| pointers::shared(time, "time").copied());
        pointers::place(writer, "writer")?.backend.end_step(time.transpose())
    })
}

unsafe fn put<T: Element>(
    writer: *mut RankfoldWriter,
    name: *const c_char,
    first: *const T,
    (axes, shape): (usize, *const usize),
    strides: *const isize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers, and that one array holds all that they reach.
    guarded(|| unsafe {
        let RankfoldWriter { backend, boxes, .. } = pointers::place(writer, "writer")?;
        let part = || {
            let shape = pointers::lengths(shape, axes, "shape")?;
            let name = &find(boxes, pointers::optional_text(name, "name")?, shape)?.name;
            let strides = match strides.is_null() {
                true => packed(shape),
                false => pointers::lengths(strides, axes, "strides")?.to_vec(),
            };
            if shape.contains(&0) {
                return Ok(Strided { name, span: T::wrap(&[]), first: 0, strides });
            }
            pointers::shared(first, "first")?;
            let (below, len) = reach(shape, &strides)
                .filter(|&(below, _)| below <= first.addr() / size_of::<T>())
                .ok_or_else(|| invalid("`strides` reach beyond any array; count them in values"))?;
            let span = T::wrap(pointers::slice(first.wrapping_sub(below), len, "first")?);
            Ok(Strided { name, span, first: below, strides })
        };
        backend.put(part())
    })
}

/// The variable of this name, if it has this shape.
fn find<'a>(boxes: &'a [Variable], name: &str, shape: &[usize]) -> Result<&'a Variable> {
    let found = match boxes {
        [only] if name.is_empty() => Some(only),
        _ => boxes.iter().find(|variable| variable.name == name),
    };
    let variable =
        found.ok_or_else(|| unknown("variable", name, boxes.iter().map(|each| &each.name)))?;
    if variable.grid != shape {
        return Err(invalid(format!(
            "{:?} has the shape {:?} here, slowest axis first, and not {shape:?}; give an array \
             of that shape, without its ghost cells",
            variable.name, variable.grid
        )));
    }
    Ok(variable)
}

fn packed(shape: &[usize]) -> Vec<isize> {
    (1..=shape.len()).map(|next| shape[next..].iter().product::<usize>() as isize).collect()
}

/// How far below the first value the lowest lies, and the length from there to the highest.
fn reach(shape: &[usize], strides: &[isize]) -> Option<(usize, usize)> {
    shape.iter().zip(strides).try_fold((0, 1usize), |(below, len), (&points, &stride)| {
        let extent = (points - 1).checked_mul(stride.unsigned_abs())?;
        let len = len.checked_add(extent)?;
        Some((if stride < 0 { below + extent } else { below }, len))
    })
}
