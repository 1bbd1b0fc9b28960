//! The bounds hold, are not wasteful, and buy small archives.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rankfold_archive::{Element, Options};

use crate::in_both_types;
use crate::support::{Series, Shared, fast, noise, of_fluctuation, with_memory};

in_both_types!(
    a_tolerance_is_met_closely,
    many_tiles_and_windows_share_the_budget,
    both_bounds_hold_together,
    the_fast_setting_spends_its_bound_and_gives_up_size
);

fn a_tolerance_is_met_closely<T: Element>() {
    for steps in [1, 7, 256, 700] {
        let series = Series::<T>::waves(steps, &[30, 40]);
        for tolerance in [1e-1, 1e-3, 1e-5] {
            let error = series.round_trip(&Options::tolerance(tolerance)).error;
            assert!(error >= 0.9 * tolerance, "{steps} steps: {error:e} for {tolerance:e}");
        }
    }
}

fn many_tiles_and_windows_share_the_budget<T: Element>() {
    // A third of the grid is at rest, and the flow dies away.
    let fade = |step: usize, point: usize, value: f64| {
        if point < 2000 { 0.0 } else { value * (-0.03 * step as f64).exp() }
    };
    let series = Series::<T>::waves(90, &[20, 15, 20]).map(fade);
    for options in [Options::tolerance(1e-3), of_fluctuation(1e-3)] {
        let outcome = series.round_trip(&with_memory(options, 2 << 20));
        assert!(outcome.summary.variables[0].tiles >= 4 && outcome.summary.window < 30);
        assert!(outcome.error >= 0.9e-3, "{:e}", outcome.error);
    }
}

fn both_bounds_hold_together<T: Element>() {
    let spiky = |step: usize, point: usize, value: f64| {
        value + if (step * 31 + point).is_multiple_of(997) { 0.02 } else { 0.0 }
    };
    let series = Series::<T>::waves(120, &[25, 30]).map(spiky);
    for (tolerance, max_error) in [(1e-2, 1e-4), (1e-2, 1e-2), (1e-4, 1e-1), (1e-3, 1.5e-3)] {
        let mut options = Options::tolerance(tolerance);
        options.bounds.max_error = Some(max_error);
        assert!(series.round_trip(&options).bytes * 4 < series.raw_bytes());
    }
}

fn the_fast_setting_spends_its_bound_and_gives_up_size<T: Element>() {
    let series = Series::<T>::waves(70, &[12, 50, 60]);
    let options = Options::tolerance(1e-3);
    let (usual, quick) = (series.round_trip(&options), series.round_trip(&fast(options)));
    assert!(quick.error >= 0.9e-3 && quick.summary.variables[0].rank == 0);
    assert!((2 * usual.bytes..size_of::<f32>() * series.values.len() / 8).contains(&quick.bytes));
}

#[test]
fn double_precision_reaches_tight_tolerances_at_low_rank() {
    let series = Series::<f64>::low_rank(200, 600, 4);
    for tolerance in [1e-8, 1e-11, 1e-13] {
        let outcome = series.round_trip(&Options::tolerance(tolerance));
        assert!(
            outcome.error >= 0.9 * tolerance && outcome.bytes * 30 < series.raw_bytes(),
            "{tolerance:e}"
        );
    }
}

#[test]
fn the_fast_setting_keeps_tolerances_too_tight_for_rounding() {
    let series = Series::<f64>::low_rank(200, 600, 4);
    assert!(series.round_trip(&fast(Options::tolerance(1e-12))).bytes * 30 < series.raw_bytes());
}

#[test]
fn modes_are_stored_once_for_many_windows() {
    let (steps, points, rank) = (2048, 4096, 6);
    let outcome =
        Series::<f32>::low_rank(steps, points, rank).round_trip(&Options::tolerance(1e-3));
    // At about 11 bits an entry, modes in each of the 8 windows would take five times this.
    assert!(outcome.bytes < 2 * rank * (steps + points), "{} bytes", outcome.bytes);
    assert!(outcome.error >= 0.9e-3);
}

#[test]
fn a_steady_field_is_stored_once_though_a_cosine_fits_its_time() {
    let field = Series::<f32>::white_noise(1, &[4096]).values;
    let bytes = |steps: usize| {
        Series::<f32>::from_fn(steps, &[4096], |_, point| field[point].into())
            .round_trip(&Options::tolerance(1e-3))
            .bytes
    };
    assert!(bytes(1024) < 2 * bytes(256));
}

#[test]
fn what_suited_a_short_first_window_does_not_bind_the_later_ones() {
    let (series, options) = (Series::<f32>::low_rank(200, 600, 4), Options::tolerance(1e-3));
    let sink = Shared::default();
    let mut writer = series.writer(&sink, &options);
    let (first, rest) = series.values.split_at(3 * 600);
    writer.push(first).and_then(|()| writer.flush()).and_then(|()| writer.push(rest)).unwrap();
    assert!((writer.finish().unwrap().bytes as usize) < 2 * series.compress(&options).0.len());
}

#[test]
fn three_runs_in_a_row_cost_less_than_three_archives() {
    let decaying = |step: usize, point: usize| {
        let term = |k: f64| {
            (-0.004 * k * k * (step % 150) as f64).exp() * (0.7 * k * (point * point) as f64).sin()
        };
        (1..7).map(|k| term(k.into())).sum()
    };
    let bytes = |steps| {
        Series::<f64>::from_fn(steps, &[40], decaying).round_trip(&Options::tolerance(1e-8)).bytes
    };
    assert!(bytes(450) < 3 * bytes(150), "{} and {} bytes", bytes(450), bytes(150));
}

#[test]
fn a_pointwise_bound_on_noise_costs_what_rounding_would() {
    let series = Series::<f32>::white_noise(64, &[50, 50]);
    // Bins of twice the bound tell 128 levels apart.
    let bits = 8.0 * series.round_trip(&Options::max_error(1.0 / 128.0)).bytes as f64
        / series.values.len() as f64;
    assert!((7.0..7.4).contains(&bits), "{bits}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_bound_holds_on_any_shape(
        steps in 1usize..40,
        grid in prop::collection::vec(1usize..14, 0..4),
        (roughness, offset, holes) in (-8.0..1.0f64, -3.0..7.0f64, prop::bool::weighted(0.3)),
        (exponent, kind, single) in (-12.0..-0.1f64, 0..3, any::<bool>()),
    ) {
        let bound = 10f64.powf(exponent);
        let options = [Options::tolerance(bound), of_fluctuation(bound), Options::max_error(bound)][kind as usize].clone();
        let all_options = [fast(options.clone()), options];
        let mut next = noise(steps as u64);
        let change = |_, _, value: f64| match next() {
            chance if holes && chance > 0.8 => f64::NAN,
            _ => value + 10f64.powf(roughness) * next() + 10f64.powf(offset),
        };
        if single {
            let series = Series::<f32>::waves(steps, &grid).map(change);
            all_options.iter().for_each(|options| drop(series.round_trip(options)));
        } else {
            let series = Series::<f64>::waves(steps, &grid).map(change);
            all_options.iter().for_each(|options| drop(series.round_trip(options)));
        }
    }
}
