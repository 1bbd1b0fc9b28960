//! Every value within a share of itself, with zeros and signs exact.

use rankfold_archive::{Element, Options, Reader, RelativeTo, Selection};

use crate::in_both_types;
use crate::shared::{BANDS, together};
use crate::support::{Series, fast, noise, open, with_memory};

in_both_types!(
    each_value_keeps_its_share_its_sign_and_its_zero,
    a_wide_range_costs_what_its_logarithm_does,
    other_bounds_hold_beside_it
);

/// The largest error of a value over its size, which the account must have too.
fn largest_share<T: Element>(series: &Series<T>, reader: &Reader) -> f64 {
    let decoded: Vec<T> = reader.read(&Selection::all()).unwrap();
    // This asserts that missing values are the same, and that no others have come to be.
    series.errors(&decoded, RelativeTo::Values);
    let share = |(raw, value): (&T, &T)| {
        assert_eq!(raw.is_sign_negative(), value.is_sign_negative());
        let (raw, value) = (raw.as_f64(), value.as_f64());
        if raw == value || raw.is_nan() { 0.0 } else { ((raw - value) / raw).abs() }
    };
    let largest = series.values.iter().zip(&decoded).map(share).fold(0.0, f64::max);
    assert_eq!(reader.summary().variables[0].max_relative_error, Some(largest));
    largest
}

fn each_value_keeps_its_share_its_sign_and_its_zero<T: Element>() {
    let (mut next, top) = (noise(6), T::max_value().as_f64());
    let waves = Series::<T>::waves(20, &[12, 30]);
    let odd = [0.0, -0.0, f64::NAN, f64::NEG_INFINITY, 0.25, -top / 1.001];
    let mut marked =
        waves.clone().map(|step, point, value| *odd.get((step + point) % 40).unwrap_or(&value));
    marked.variable.fill_values.push(0.25);
    let cases = [
        marked,
        // From near the greatest number to the least subnormal one.
        waves.clone().map(|_, _, value| value * (top / 2.0).powf((1.2 * next()).min(1.0))),
        waves.clone().map(|_, _, value| value.max(0.0)),
        waves.clone().map(|_, _, _| -3.0),
        waves.map(|_, _, _| 0.0),
        Series::white_noise(600, &[]),
    ];
    for (case, series) in cases.iter().enumerate() {
        for share in [0.9, 1e-2, 3e-7, 1e-15, 0.0] {
            let options = with_memory(Options::max_relative_error(share), 200_000);
            for options in [options.clone(), fast(options)] {
                let largest = largest_share(series, &open(&series.compress(&options).0));
                assert!(largest <= share, "case {case}: {largest:e} for {options:?}");
            }
        }
    }
}

fn a_wide_range_costs_what_its_logarithm_does<T: Element>() {
    let powers = Series::<T>::waves(60, &[20, 30]).map(|_, _, value| 20.0 * value);
    let series = powers.clone().map(|_, _, power| power.exp());
    let (bytes, _) = series.compress(&Options::max_relative_error(1e-2));
    assert!((9e-3..=1e-2).contains(&largest_share(&series, &open(&bytes))));
    assert!(bytes.len() < powers.compress(&Options::max_error(1e-2)).0.len() * 11 / 10);
}

fn other_bounds_hold_beside_it<T: Element>() {
    let series = Series::<T>::waves(30, &[12, 30]).map(|_, _, value| value + 50.0);
    for norm in [RelativeTo::Values, RelativeTo::Fluctuation] {
        for mut options in [Options::tolerance(1e-3), Options::max_error(1e-3)] {
            (options.bounds.max_relative_error, options.bounds.relative_to) = (Some(0.1), norm);
            assert!(
                series.round_trip(&with_memory(options, 300_000)).bytes * 2 < series.raw_bytes()
            );
        }
    }
}

#[test]
fn a_team_keeps_it_in_one_account() {
    let (folder, series) = (tempfile::tempdir().unwrap(), Series::<f32>::waves(6, &[30, 40]));
    let path = folder.path().join("a.rkf");
    together(&path, &BANDS, &Options::max_relative_error(1e-2), |member, writer| {
        let (mut writer, rows) = (writer.unwrap(), &BANDS[member]);
        for snapshot in series.values.chunks(1200) {
            writer.push(&snapshot[rows.start * 40..rows.end * 40]).unwrap();
        }
        writer.finish().unwrap();
    });
    assert!((9e-3..=1e-2).contains(&largest_share(&series, &Reader::open(&path).unwrap())));
}
