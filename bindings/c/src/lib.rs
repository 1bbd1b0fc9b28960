//! The C interface. `include/rankfold.h` is generated from it, and states what callers must keep.

#![allow(unsafe_code)]
// The contract is the same for every function, and stands once, at the top of the header.
#![allow(clippy::missing_safety_doc)]

mod backend;
mod data;
mod description;
mod metadata;
mod opening;
mod pointers;
#[cfg(feature = "mpi")]
mod ranks;
mod reader;
mod request;
mod settings;
mod shared;
mod status;
mod step;
mod writer;

use std::ffi::c_int;

/// The type of `float` values.
pub const RANKFOLD_F32: c_int = 4;
/// The type of `double` values.
pub const RANKFOLD_F64: c_int = 8;
/// The type of `int32_t` values, in coordinates and attributes.
pub const RANKFOLD_I32: c_int = 104;
/// The type of `int64_t` values, in coordinates and attributes.
pub const RANKFOLD_I64: c_int = 108;
/// The type of strings that were read.
pub const RANKFOLD_TEXT: c_int = 201;
/// In place of a bound that is not wanted. A bound of 0 stores the values exactly.
pub const RANKFOLD_NO_BOUND: f64 = -1.0;
/// The most axes of a snapshot.
pub const RANKFOLD_MAX_AXES: usize = 8;

const _: () = assert!(RANKFOLD_MAX_AXES == rankfold_archive::Variable::MAX_GRID_AXES);
