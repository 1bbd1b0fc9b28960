//! Any grid or sparse operator is refused, or keeps its coarse points and linear functions.

#![no_main]

use arbitrary::Arbitrary;
use rankfold_fuzz::in_either_type;
use rankfold_kernels::*;

#[derive(Arbitrary, Debug)]
struct Case {
    single: bool,
    cubic: bool,
    by_columns: bool,
    axes: Vec<Line>,
    sparse: ([Vec<u8>; 3], Vec<f64>),
}

#[derive(Arbitrary, Debug)]
struct Line {
    len: u8,
    stride: u8,
    periodic: bool,
    /// The gaps of a stretched axis, repeated.
    gaps: Vec<i8>,
}

libfuzzer_sys::fuzz_target!(|case: Case| in_either_type!(case.single, check(&case)));

/// Samples `fine` and interpolates it back.
fn round_trip<T: Scalar>(
    operator: &Interpolation<'_>,
    fine: MatRef<'_, T>,
) -> (Matrix<T>, Matrix<T>) {
    let blank = |cols| Matrix::from_fn(fine.rows(), cols, |_, _| T::nan());
    let (mut coarse, mut rebuilt) = (blank(operator.coarse_len()), blank(operator.fine_len()));
    operator.subsample(fine, coarse.as_mut(), Threads::ONE).unwrap();
    operator.interpolate(coarse.as_ref(), rebuilt.as_mut(), Threads::ONE).unwrap();
    (coarse, rebuilt)
}

fn check<T: Scalar>(case: &Case) {
    let [points, starts, sources] = case
        .sparse
        .0
        .each_ref()
        .map(|list| Vec::from_iter(list.iter().map(|&index| usize::from(index))));
    if let Ok(operator) = Interpolation::sparse(&points, &starts, &sources, &case.sparse.1) {
        let (coarse, _) = round_trip(
            &operator,
            Matrix::from_fn(1, operator.fine_len(), |_, j| T::from_f64(j as f64)).as_ref(),
        );
        assert!(
            coarse.row(0).iter().map(|value| value.as_f64() as usize).eq(points.iter().copied())
        );
    }

    let positions = Vec::from_iter(case.axes.iter().map(|line| {
        let gap = |at: usize| {
            line.gaps.get(at % line.gaps.len().max(1)).map_or(1.0, |&gap| f64::from(gap % 8))
        };
        Vec::from_iter(
            (0..usize::from(line.len) + usize::from(line.periodic))
                .scan(0.0, |x, at| Some(std::mem::replace(x, *x + gap(at)))),
        )
    }));
    let axes = Vec::from_iter(case.axes.iter().zip(&positions).map(|(line, positions)| {
        let axis = Axis::new(line.len.into(), line.stride.into());
        let axis = if line.periodic { axis.periodic() } else { axis };
        if line.gaps.is_empty() { axis } else { axis.stretched(positions) }
    }));
    let Ok(grid) =
        Interpolation::grid(&axes, if case.cubic { Order::Cubic } else { Order::Linear })
    else {
        return;
    };
    if grid.fine_len() > 20_000 {
        return;
    }
    // One row is linear along every axis with walls, and one is rough.
    let linear = |mut at: usize| {
        let along = case.axes.iter().zip(&positions).rev().map(|(line, positions)| {
            let index = at % usize::from(line.len);
            at /= usize::from(line.len);
            if line.periodic { 0.0 } else { positions[index] / 2048.0 }
        });
        1.0 + along.sum::<f64>()
    };
    let columns = Matrix::from_fn(grid.fine_len(), 2, |at, row| {
        T::from_f64(if row == 0 { linear(at) } else { (at * at % 13) as f64 })
    });
    let rows = columns.as_ref().transpose().to_matrix();
    let (coarse, rebuilt) = round_trip(
        &grid,
        if case.by_columns { columns.as_ref().transpose() } else { rows.as_ref() },
    );
    assert!(round_trip(&grid, rebuilt.as_ref()).0 == coarse);
    // A cubic through a short last interval has weights up to the stride times the stretching.
    let growth: f64 = case
        .axes
        .iter()
        .map(|line| if case.cubic { 8.0 * f64::from(line.stride.min(line.len)) } else { 2.0 })
        .product();
    let limit = 20.0 * growth * T::epsilon().as_f64();
    assert!(
        rebuilt
            .row(0)
            .iter()
            .zip(rows.row(0))
            .all(|(&found, &expected)| (found - expected).abs().as_f64() <= limit)
    );
}
