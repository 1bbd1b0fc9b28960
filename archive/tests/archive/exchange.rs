//! Archives that one machine writes into the folder RANKFOLD_TEST_EXCHANGE and another reads.

use std::path::PathBuf;

use rankfold_archive::{Options, Reader, RelativeTo, Selection};

use crate::support::Series;

/// Made without the platform's own sine, whose last bit may differ.
fn series() -> Series<f32> {
    Series::from_fn(60, &[20, 30], |step, point| {
        let (t, x, y) = (step as f64, (point % 30) as f64, (point / 30) as f64);
        libm::sin(0.2 * x + 2.0 * libm::sin(0.13 * y + 0.03 * t) - 0.05 * t)
    })
}

fn path() -> Option<PathBuf> {
    Some(PathBuf::from(std::env::var_os("RANKFOLD_TEST_EXCHANGE")?).join("waves.rkf"))
}

#[test]
fn write() {
    let mut options = Options::tolerance(1e-3);
    options.bounds.max_error = Some(1e-3);
    series().round_trip(&options);
    path()
        .into_iter()
        .for_each(|path| std::fs::write(path, series().compress(&options).0).unwrap());
}

#[test]
#[ignore = "needs the archive that `write` left on another machine"]
fn read() {
    let reader = Reader::open(path().unwrap()).unwrap();
    let (relative, largest) =
        series().errors(&reader.read(&Selection::all()).unwrap(), RelativeTo::Values);
    assert!(relative <= 1e-3 && largest <= 1e-3);
    assert_eq!(reader.summary().variables[0].max_error, Some(largest));
}
