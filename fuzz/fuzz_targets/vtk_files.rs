//! The parsers of XML and of VTK's files, with the pieces and steps that those name.

#![no_main]

const CHOICES: [rankfold_fuzz::Choice; 4] = [
    |o| o.var = vec!["all".into()],
    |_| {},
    |o| o.var = vec!["p".into()],
    |o| o.var = vec!["all".into(), "points".into()],
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rankfold_fuzz::read_files(bytes, &CHOICES));
