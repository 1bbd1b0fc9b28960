//! Sub-sampling and interpolation.

use std::f64::consts::TAU;

use proptest::prelude::*;
use rankfold_kernels::*;

use crate::support::*;

/// Rows of a product of one polynomial an axis, of the highest degree that must be reproduced.
fn check_polynomials<T: Scalar>(shape: &[(usize, usize, bool)], order: Order, by_columns: bool) {
    let coordinate = |i: usize, stretched: bool| {
        if stretched { -(1.0 + i as f64).powf(1.3) } else { i as f64 }
    };
    let coordinates: Vec<Vec<f64>> = shape
        .iter()
        .map(|&(len, _, stretched)| (0..len).map(|i| coordinate(i, stretched)).collect())
        .collect();
    let axis = |(&(len, stride, stretched), points)| {
        if stretched { Axis::new(len, stride).stretched(points) } else { Axis::new(len, stride) }
    };
    let axes: Vec<Axis> =
        shape.iter().zip(coordinates.iter().map(Vec::as_slice)).map(axis).collect();
    let grid = Interpolation::grid(&axes, order).unwrap();
    let fine = build::<T>(3, grid.fine_len(), |row, mut index| {
        let mut value = 1.0;
        for (axis, points) in axes.iter().zip(&coordinates).rev() {
            let degree = (axis.coarse_len() - 1).min(if order == Order::Cubic { 3 } else { 1 });
            value *= (points[index % points.len()] / points.len() as f64 + 0.3 * row as f64 - 0.4)
                .powi(degree as i32);
            index /= points.len();
        }
        value
    });
    let mut rebuilt = interpolated(&grid, subsampled(&grid, fine.as_ref()).as_ref());
    if by_columns {
        let (mut coarse, mut columns) =
            (Matrix::zeros(grid.coarse_len(), 3), fine.as_ref().transpose().to_matrix());
        grid.subsample(columns.as_ref().transpose(), coarse.as_mut().transpose(), ONE).unwrap();
        columns.as_mut().fill(T::nan());
        grid.interpolate(coarse.as_ref().transpose(), columns.as_mut().transpose(), ONE).unwrap();
        rebuilt = columns.as_ref().transpose().to_matrix();
    }
    assert_close(fine.as_ref(), rebuilt.as_ref(), 30.0 * epsilon::<T>());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn polynomials_are_reproduced(
        shape in prop::collection::vec((prop_oneof![1..7usize, 1..45usize], 1..6usize, any::<bool>()), 1..=3),
        order in prop::sample::select(vec![Order::Linear, Order::Cubic]),
        by_columns in any::<bool>(),
    ) {
        check_polynomials::<f32>(&shape, order, by_columns);
        check_polynomials::<f64>(&shape, order, by_columns);
    }
}

#[test]
fn boundaries_are_kept_whatever_the_stride() {
    let kept = |axes: &[Axis]| {
        let grid = Interpolation::grid(axes, Order::Linear).unwrap();
        subsampled(&grid, build::<f32>(1, grid.fine_len(), |_, j| j as f64).as_ref()).into_vec()
    };
    assert_eq!(kept(&[Axis::new(8, 3)]), [0.0, 3.0, 6.0, 7.0]);
    assert_eq!(kept(&[Axis::new(8, usize::MAX)]), [0.0, 7.0]);
    assert_eq!(kept(&[Axis::new(8, 3).periodic()]), [0.0, 3.0, 6.0]);
    assert_eq!(
        kept(&[Axis::new(4, 2), Axis::new(10, 5).periodic()]),
        [0.0, 5.0, 20.0, 25.0, 30.0, 35.0]
    );
}

#[test]
fn periodic_grids_converge_at_their_order() {
    for (order, rate) in [(Order::Linear, 2.0), (Order::Cubic, 4.0)] {
        let error = |len: usize| {
            let warp =
                |i: usize| i as f64 / len as f64 + 0.05 * (TAU * i as f64 / len as f64).sin();
            let points: Vec<f64> = (0..=len).map(warp).collect();
            let axes = [
                Axis::new(len, 4).periodic(),
                Axis::new(len, 3).periodic().stretched(&points),
                Axis::new(len, 2).periodic(),
            ];
            let grid = Interpolation::grid(&axes, order).unwrap();
            let fine = build::<f64>(1, grid.fine_len(), |_, j| {
                (TAU * ((j / len / len + j % len) as f64 / len as f64 + points[j / len % len]))
                    .sin()
            });
            relative_error(
                fine.as_ref(),
                interpolated(&grid, subsampled(&grid, fine.as_ref()).as_ref()).as_ref(),
            )
        };
        let observed = (error(41) / error(82)).log2();
        assert!((observed - rate).abs() < 0.2, "{order:?}: {observed}");
    }
}

#[test]
fn a_sparse_operator_serves_the_single_pass_id() {
    let mesh =
        Interpolation::sparse(&[3, 0], &[0, 1, 3, 3, 4], &[1, 0, 1, 0], &[1.0, 0.25, 0.75, 1.0])
            .unwrap();
    let a = interpolated(
        &mesh,
        Matrix::from_vec(vec![4.0, 8.0, 0.0, 4.0, 4.0, 0.0], 3, 2).unwrap().as_ref(),
    );
    assert_eq!(a.row(0), [8.0, 7.0, 0.0, 4.0]);
    let mut options = Options::rank(2);
    options.coarse_grid = Some(mesh);
    assert!(checked::<f64>(Method::SinglePassId, &a, &options).1 < 1e-15);
}

#[test]
fn bad_descriptions_are_errors() {
    let line = Axis::new(3, 2);
    let stretched = [
        &[0.0, 1.0][..],
        &[0.0, 2.0, 1.0],
        &[0.0, 0.0, 1.0],
        &[0.0, f64::NAN, 1.0],
        &[0.0, 1.0, f64::INFINITY],
    ];
    let others = [Axis::new(0, 1), Axis::new(3, 0), line.periodic().stretched(&[0.0, 1.0, 2.0])];
    for axis in stretched.map(|points| line.stretched(points)).into_iter().chain(others) {
        assert!(Interpolation::grid(&[axis], Order::Linear).is_err(), "{axis:?}");
    }
    for axes in [&[][..], &[line; 5], &[Axis::new(usize::MAX, 1); 2]] {
        assert!(Interpolation::grid(axes, Order::Linear).is_err());
    }
    assert!(Interpolation::sparse(&[0], &[0, 1], &[0], &[1.0]).is_ok());
    assert!(Interpolation::sparse(&[1], &[0, 1], &[0], &[1.0]).is_err());
    assert!(Interpolation::sparse(&[0], &[0, 2], &[0], &[1.0]).is_err());
    assert!(Interpolation::sparse(&[0], &[0, 1], &[1], &[1.0]).is_err());
    assert!(Interpolation::sparse(&[0], &[0, 1], &[0], &[f64::NAN]).is_err());
    assert!(Interpolation::sparse(&[0], &[], &[], &[]).is_err());
}
