//! The parsers of .npy, .npz, netCDF classic, MAT v4 and v5, and Fortran records.

#![no_main]

use rankfold_formats::{ByteOrder, Number};

const CHOICES: [rankfold_fuzz::Choice; 8] = [
    |_| {},
    |o| o.var = vec!["all".into()],
    |o| o.var = vec!["u".into()],
    |o| (o.var, o.time_axis) = (vec!["u".into()], Some(1)),
    |o| (o.var, o.time_axis) = (vec!["u".into(), "v".into()], Some(2)),
    |o| (o.shape, o.dtype, o.fortran_records) = (vec![2, 3], Some(Number::F32), true),
    |o| {
        (o.shape, o.dtype) = (vec![3], Some(Number::I16));
        (o.fortran_records, o.skip_records) = (true, Some(1));
    },
    |o| {
        (o.shape, o.dtype) = (vec![5], Some(Number::F16));
        (o.byte_order, o.skip_bytes) = (Some(ByteOrder::Big), Some(3));
    },
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rankfold_fuzz::read_file(bytes, &CHOICES));
