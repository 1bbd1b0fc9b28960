//! MATLAB's own formats. Version 7.3 is HDF5, and is read there.

pub mod unsupported;
pub mod v4;
pub mod v5;
