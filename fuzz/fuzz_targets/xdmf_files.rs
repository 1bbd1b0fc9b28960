//! The parser of XDMF, with its entities and pointers, and the files of values that it names.

#![no_main]

const CHOICES: [rankfold_fuzz::Choice; 3] =
    [|o| o.var = vec!["all".into()], |_| {}, |o| o.var = vec!["p".into()]];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rankfold_fuzz::read_files(bytes, &CHOICES));
