//! The parser of text tables.

#![no_main]

use rankfold_formats::Decimal;

const CHOICES: [rankfold_fuzz::Choice; 7] = [
    |_| {},
    |o| o.var = vec!["U".into()],
    |o| (o.var, o.decimal) = (vec!["3".into(), "4".into()], Some(Decimal::Comma)),
    |o| o.var = vec!["all".into()],
    |o| o.index_columns = Some(2),
    |o| (o.skip_lines, o.decimal) = (Some(1), Some(Decimal::Point)),
    |o| o.time_axis = Some(1),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rankfold_fuzz::read_file(bytes, &CHOICES));
