//! The parser of text tables.

#![no_main]

const FLAGS: [&str; 6] = [
    "",
    "--var U",
    "--var 3,4 --decimal comma",
    "--index-columns 2",
    "--skip-lines 1 --decimal point",
    "--time-axis 1",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rankfold_fuzz::read_file(bytes, &FLAGS));
