//! NaN, infinities and fill values come back exactly, count in no norm and cost little.

use rankfold_archive::{Element, Options, Selection};

use crate::in_both_types;
use crate::support::{Series, noise, of_fluctuation, open};

in_both_types!(masks_cost_little, every_kind_of_marker_comes_back, nothing_but_missing_values);

fn masks_cost_little<T: Element>() {
    let mut series = Series::<T>::waves(200, &[40, 50]);
    series.variable.fill_values = vec![-999.0];
    let clean = series.round_trip(&Options::tolerance(1e-3)).bytes;
    let disc =
        |point: usize, x: f64| ((point % 50) as f64 - x).hypot((point / 50) as f64 - 20.0) < 6.0;
    let fixed =
        series.clone().map(|_, point, value| if disc(point, 25.0) { -999.0 } else { value });
    let moving = series
        .map(|step, point, value| if disc(point, step as f64 / 4.0) { f64::NAN } else { value });
    for masked in [fixed, moving] {
        let outcome = masked.round_trip(&Options::tolerance(1e-3));
        assert!(outcome.error >= 0.9e-3 && outcome.summary.variables[0].missing > 15_000);
        assert!(outcome.bytes < 2 * clean, "{} bytes against {clean}", outcome.bytes);
    }
}

fn every_kind_of_marker_comes_back<T: Element>() {
    let markers = [
        f64::NAN,
        -f64::NAN,
        f64::from_bits(0x7ff8_1234 << 32),
        f64::INFINITY,
        f64::NEG_INFINITY,
        0.0,
    ];
    let mut next = noise(5);
    let scatter =
        |_, _, value| markers.get(((next() + 1.0) * 150.0) as usize).copied().unwrap_or(value);
    let mut series = Series::<T>::waves(60, &[20, 30]).map(scatter);
    series.variable.fill_values = vec![0.0];
    for options in [Options::tolerance(1e-2), of_fluctuation(1e-4), Options::max_error(1e-3)] {
        assert!(series.round_trip(&options).summary.variables[0].missing > 500);
    }
}

fn nothing_but_missing_values<T: Element>() {
    let outcome =
        Series::<T>::from_fn(300, &[2000], |_, _| f64::NAN).round_trip(&Options::tolerance(1e-3));
    assert!(outcome.bytes < 600, "{} bytes", outcome.bytes);
}

#[test]
fn a_customary_fill_value_needs_no_declaring() {
    let mut series = Series::<f32>::waves(50, &[20, 30])
        .map(|_, point, value| if point < 90 { 1e20 } else { value });
    let (bytes, _) = series.compress(&Options::tolerance(1e-3));
    series.variable.fill_values = vec![1e20];
    let decoded = open(&bytes).read(&Selection::all()).unwrap();
    assert!(series.errors(&decoded, Default::default()).0 <= 1e-3);
}
