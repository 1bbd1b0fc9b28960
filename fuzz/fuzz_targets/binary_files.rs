//! The parsers of .npy, .npz, netCDF classic, MAT v4 and v5, and Fortran records.

#![no_main]

const FLAGS: [&str; 7] = [
    "",
    "--var u",
    "--var u --time-axis 1",
    "--var u,v --time-axis 2",
    "--shape 2,3 --dtype f32 --fortran-records",
    "--shape 3 --dtype i16 --fortran-records --skip-records 1",
    "--shape 5 --dtype f16 --byte-order big --skip-bytes 3",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rankfold_fuzz::read_file(bytes, &FLAGS));
