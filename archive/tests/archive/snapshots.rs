//! The error of each snapshot: measured under any bound, and bounded on request.

use rankfold_archive::{
    Comparison, Element, IfExists, Options, Reader, RelativeTo, Remedy, Selection, Summary, Writer,
};

use crate::in_both_types;
use crate::shared::{BANDS, together};
use crate::support::{Series, fast, noise, of_snapshots, open, with_memory};

in_both_types!(
    a_decaying_flow_costs_about_what_a_steady_one_does,
    each_snapshot_keeps_the_tolerance_whatever_its_size,
    the_worst_snapshot_is_measured_and_warned_of
);

fn decaying<T: Element>(steps: usize, grid: &[usize], decades: f64) -> Series<T> {
    let fade = |step: usize| 10f64.powf(-decades * step as f64 / steps as f64);
    Series::waves(steps, grid).map(|step, _, value| value * fade(step))
}

/// Of each snapshot; infinite where zeros have changed.
fn errors<T: Element>(series: &Series<T>, decoded: &[T]) -> Vec<f64> {
    let of_snapshot = |(raw, decoded): (&[T], &[T])| {
        let pairs = raw.iter().zip(decoded).map(|(raw, value)| (raw.as_f64(), value.as_f64()));
        let pairs = Vec::from_iter(pairs.filter(|(raw, _)| !raw.is_nan()));
        let unit = pairs.iter().fold(0.0, |most: f64, (raw, _)| most.max(raw.abs()));
        if pairs.iter().all(|(raw, value)| raw == value) {
            return 0.0;
        }
        let error: f64 = pairs.iter().map(|(raw, value)| ((raw - value) / unit).powi(2)).sum();
        let energy: f64 = pairs.iter().map(|(raw, _)| (raw / unit).powi(2)).sum();
        if unit == 0.0 { f64::INFINITY } else { (error / energy).sqrt() }
    };
    assert_eq!(series.values.len(), decoded.len());
    series
        .values
        .chunks(series.points())
        .zip(decoded.chunks(series.points()))
        .map(of_snapshot)
        .collect()
}

/// The worst error, which the account and a comparison must both have found.
fn worst<T: Element>(series: &Series<T>, reader: &Reader) -> f64 {
    let decoded: Vec<T> = reader.read(&Selection::all()).unwrap();
    let errors = errors(series, &decoded);
    let worst = errors.iter().copied().fold(0.0, f64::max);
    let mut comparison = Comparison::new(&series.variable);
    let block = 7 * series.points();
    for (raw, decoded) in series.values.chunks(block).zip(decoded.chunks(block)) {
        comparison.add(T::wrap(raw), T::wrap(decoded)).unwrap();
    }
    let recorded = reader.summary().variables[0].worst_snapshot.unwrap();
    for found in [recorded, comparison.worst_snapshot()] {
        for error in [found.relative_error, errors[found.step as usize]] {
            assert!((error - worst).abs() <= 1e-6 * worst, "{found:?} for {worst:e}");
        }
    }
    worst
}

fn remedies(summary: &Summary) -> Vec<Remedy> {
    summary.warnings().map(|warning| warning.remedy).collect()
}

fn a_decaying_flow_costs_about_what_a_steady_one_does<T: Element>() {
    let series = decaying::<T>(100, &[20, 30], 12.0);
    for pace in [|options| options, fast] {
        let steady = Series::<T>::waves(100, &[20, 30]).compress(&pace(Options::tolerance(1e-3))).0;
        let (bytes, summary) = series.compress(&pace(of_snapshots(1e-3)));
        assert!((8e-4..=1e-3).contains(&worst(&series, &open(&bytes))));
        assert!(bytes.len() < steady.len() * 3 / 2, "{} against {}", bytes.len(), steady.len());
        assert_eq!(remedies(&summary), []);
    }
}

fn each_snapshot_keeps_the_tolerance_whatever_its_size<T: Element>() {
    let (mut next, decades) = (noise(2), -T::min_positive_value().as_f64().log10());
    let waves = Series::<T>::waves(40, &[12, 50]);
    let cases = [
        // From the greatest numbers down to subnormal ones.
        waves
            .clone()
            .map(|step, _, value| value * 10f64.powf(decades * (1.0 - step as f64 / 19.0))),
        waves.clone().map(|step, _, value| if step % 9 < 2 { 0.0 } else { value + 5.0 }),
        waves.clone().map(|step, _, value| value * 10f64.powi((step * step % 7) as i32)),
        waves.clone().map(|step, point, value| if point / 15 == step { value } else { 0.0 }),
        decaying(40, &[12, 50], 6.0)
            .map(|step, _, value| if step == 3 || next() > 0.8 { f64::NAN } else { value }),
        Series::white_noise(300, &[3]),
        Series::white_noise(50, &[]),
        waves.map(|_, _, _| 0.0),
    ];
    let mut both = of_snapshots(1e-2);
    both.bounds.max_error = Some(1e-4);
    let mut tiled = with_memory(of_snapshots(1e-2), 700_000);
    tiled.tile_points = Some(256);
    for (case, series) in cases.iter().enumerate() {
        for options in [of_snapshots(1e-4), fast(of_snapshots(1e-2)), both.clone(), tiled.clone()] {
            let reader = open(&series.compress(&options).0);
            let (error, stored) = (worst(series, &reader), &reader.summary().variables[0]);
            assert!(Some(error) <= stored.relative_error, "case {case}: {options:?}");
            assert!(stored.relative_error <= options.bounds.tolerance, "case {case}: {options:?}");
            let (_, largest) =
                series.errors(&reader.read(&Selection::all()).unwrap(), RelativeTo::Values);
            assert!(options.bounds.max_error.is_none_or(|most| largest <= most));
        }
    }
}

fn the_worst_snapshot_is_measured_and_warned_of<T: Element>() {
    let options = with_memory(Options::tolerance(1e-3), 1 << 20);
    let series = decaying::<T>(80, &[20, 30], 4.0);
    let (bytes, summary) = series.compress(&options);
    assert!(summary.window < 80 && worst(&series, &open(&bytes)) > 0.1);
    assert_eq!(remedies(&summary), [Remedy::RelativeTo(RelativeTo::Snapshot)]);
    assert_eq!(remedies(open(&bytes).summary()), remedies(&summary));
    // A start from rest has no relative error.
    let steady =
        Series::<T>::waves(80, &[20, 30]).map(|step, _, value| value * f64::from(step > 0));
    assert_eq!(remedies(&steady.compress(&options).1), []);
}

#[test]
fn a_comparison_sees_zeros_that_have_changed() {
    let mut comparison = Comparison::new(&Series::<f32>::waves(1, &[2]).variable);
    comparison.add(f32::wrap(&[0.0, 0.0, 3.0, 4.0]), f32::wrap(&[0.0, 1e-9, 3.0, 4.5])).unwrap();
    assert!(comparison.relative_error(RelativeTo::Snapshot) > 1e300);
    assert!((comparison.worst_snapshot().relative_error - 0.1).abs() < 1e-12);
}

#[test]
fn a_team_and_an_append_keep_each_snapshot_and_one_account() {
    // One member has nothing but zeros.
    let series =
        decaying::<f32>(30, &[30, 40], 6.0).map(|_, at, value| value * f64::from(at >= 120));
    for mut options in [of_snapshots(1e-3), Options::tolerance(1e-3)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.rkf");
        let (early, late) = series.values.split_at(20 * 1200);
        together(&path, &BANDS, &options, |member, writer| {
            let (mut writer, rows) = (writer.unwrap(), &BANDS[member]);
            for snapshot in early.chunks(1200) {
                writer.push(&snapshot[rows.start * 40..rows.end * 40]).unwrap();
            }
            writer.finish().unwrap();
        });
        let first = Series { values: early.to_vec(), ..series.clone() };
        let before = worst(&first, &Reader::open(&path).unwrap());
        options.if_exists = IfExists::Append;
        let mut writer =
            Writer::create(&path, std::slice::from_ref(&series.variable), &options).unwrap();
        writer.push(late).and_then(|()| writer.finish()).unwrap();
        for error in [before, worst(&series, &Reader::open(&path).unwrap())] {
            assert_eq!(error <= 1e-3, options.bounds.relative_to == RelativeTo::Snapshot);
        }
    }
}
