//! Inputs that have broken other compressors.

use rankfold_archive::{Dtype, Element, Options};

use crate::in_both_types;
use crate::support::{Series, of_fluctuation, with_memory};

in_both_types!(
    tiny_and_lopsided_shapes,
    zeros_and_constants_make_tiny_archives,
    a_flow_that_starts_late,
    extreme_scales_change_nothing,
    extreme_values_side_by_side,
    noise_is_never_much_larger_than_raw,
    a_tolerance_below_rounding_is_met_exactly,
);

fn tiny_and_lopsided_shapes<T: Element>() {
    for (steps, grid) in
        [(1, &[4][..]), (4, &[1]), (1, &[1]), (9, &[]), (1500, &[3]), (3, &[1, 5, 1]), (5, &[3000])]
    {
        for options in [Options::tolerance(1e-4), of_fluctuation(1e-4), Options::max_error(1e-4)] {
            assert_eq!(
                Series::<T>::waves(steps, grid).round_trip(&options).summary.steps,
                steps as u64
            );
        }
    }
}

fn zeros_and_constants_make_tiny_archives<T: Element>() {
    for level in [0.0, -116.32] {
        let series = Series::<T>::from_fn(300, &[40, 50], |_, _| level);
        for options in [Options::tolerance(1e-3), of_fluctuation(1e-3), Options::max_error(0.0)] {
            let outcome = series.round_trip(&options);
            assert!(outcome.bytes < 500 && outcome.error == 0.0, "{} bytes", outcome.bytes);
        }
    }
}

fn a_flow_that_starts_late<T: Element>() {
    let series = Series::<T>::waves(600, &[30, 40])
        .map(|step, _, value| if step < 400 { 0.0 } else { value });
    let outcome = series.round_trip(&Options::tolerance(1e-3));
    assert!(outcome.error >= 0.9e-3 && outcome.bytes * 100 < series.raw_bytes());
}

fn extreme_scales_change_nothing<T: Element>() {
    let series = Series::<T>::waves(80, &[20, 30]);
    let plain = series.round_trip(&of_fluctuation(1e-3));
    // A power of two changes no digit, so the search for the step must take the same course.
    for power in if T::DTYPE == Dtype::F32 { [127, 60, -83] } else { [1023, 500, -560] } {
        let scaled = series.clone().map(|_, _, value| value * 2f64.powi(power));
        let error = scaled.round_trip(&of_fluctuation(1e-3)).error;
        assert!((error / plain.error - 1.0).abs() < 1e-5, "2^{power}: {error:e}");
    }
    // Other scales round the values anew, and the search may end on a neighbouring step.
    for scale in if T::DTYPE == Dtype::F32 {
        [1e18, 1e-25, 2e38, 1e-36]
    } else {
        [1e150, 1e-170, 1e308, 1e-305]
    } {
        let scaled = series.clone().map(|_, _, value| value * scale);
        let outcome = scaled.round_trip(&of_fluctuation(1e-3));
        assert!(outcome.error > 0.9e-3, "{scale:e}");
        assert!(outcome.bytes.abs_diff(plain.bytes) * 20 < plain.bytes, "{scale:e}");
        assert!(scaled.round_trip(&Options::max_error(1e-3 * scale)).bytes < 2 * plain.bytes);
    }
}

fn extreme_values_side_by_side<T: Element>() {
    let (huge, tiny) = (T::max_value().as_f64() * 0.999, T::min_positive_value().as_f64() / 1024.0);
    let changes: [&dyn Fn(usize, usize, f64) -> f64; 5] = [
        &|step, _, value| if step % 2 == 0 { value * 1e16 } else { value },
        &|step, point, value| if step == point { tiny } else { value },
        &|_, _, value| value * tiny,
        &|_, _, value| huge * value.signum(),
        &|step, _, value| value * if step < 20 { 1e30 } else { 1e-30 },
    ];
    for change in changes {
        let series = Series::<T>::waves(40, &[16, 20]).map(change);
        for options in [Options::tolerance(1e-3), of_fluctuation(1e-3), Options::max_error(1e-3)] {
            series.round_trip(&with_memory(options, 200_000));
        }
    }
}

fn noise_is_never_much_larger_than_raw<T: Element>() {
    let series = Series::<T>::white_noise(300, &[30, 40]);
    for tolerance in [1e-7, 1e-9, 1e-15] {
        let bytes = series.round_trip(&Options::tolerance(tolerance)).bytes;
        assert!(bytes <= series.raw_bytes() * 101 / 100 + 4096, "{bytes} bytes at {tolerance:e}");
    }
}

fn a_tolerance_below_rounding_is_met_exactly<T: Element>() {
    for tolerance in [1e-20, 1e-300, 0.0] {
        assert_eq!(
            Series::<T>::waves(50, &[20, 20]).round_trip(&Options::tolerance(tolerance)).error,
            0.0
        );
    }
}

#[test]
fn pressure_keeps_its_fluctuation() {
    let series = Series::<f32>::waves(300, &[30, 40]).map(|_, _, value| 101325.0 + value);
    for tolerance in [5e-2, 1e-2, 1e-3] {
        series.round_trip(&of_fluctuation(tolerance));
    }
    let outcome = series.round_trip(&of_fluctuation(2e-2));
    assert!(outcome.error >= 0.9 * 2e-2 && outcome.bytes * 100 < series.raw_bytes());
    assert!(outcome.summary.variables[0].fluctuation_share < Some(1e-5));
}

#[test]
fn a_pointwise_bound_holds_after_rounding_to_single_precision() {
    let series = Series::<f32>::waves(100, &[30, 40]).map(|_, _, value| 116.32 + 0.01 * value);
    for bound in [1e-5, 8e-6, 4e-6] {
        assert!(series.round_trip(&Options::max_error(bound)).bytes * 4 < series.raw_bytes());
    }
}
