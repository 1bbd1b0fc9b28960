//! SBR-SVD among several owners of columns, with a thread for each.

use std::sync::{Barrier, Mutex};

use rankfold_kernels::*;

use crate::range::{grain, in_units};
use crate::support::*;

struct Owner<'a, T> {
    index: usize,
    slots: &'a Mutex<Vec<Vec<T>>>,
    barrier: &'a Barrier,
    values_sent: usize,
}

impl<T: Scalar> Collective<T> for Owner<'_, T> {
    fn sum(&mut self, values: &mut [T]) {
        self.reduce(values, &mut |mine, theirs| {
            mine.iter_mut().zip(theirs).for_each(|(mine, &theirs)| *mine += theirs)
        });
    }

    fn reduce(&mut self, values: &mut [T], merge: &mut dyn FnMut(&mut [T], &[T])) {
        self.values_sent += values.len();
        self.slots.lock().unwrap()[self.index] = values.to_vec();
        self.barrier.wait();
        let all = self.slots.lock().unwrap().clone();
        self.barrier.wait();
        values.copy_from_slice(&all[0]);
        all[1..].iter().for_each(|theirs| merge(values, theirs));
    }
}

/// Each owner's result and traffic, when the columns are cut at `edges`.
fn run<T: Scalar>(
    a: MatRef<T>,
    edges: &[usize],
    options: &Options,
) -> Vec<(Result<Factorization<T>>, usize)> {
    let count = edges.len() - 1;
    let (slots, barrier) = (&Mutex::new(vec![Vec::new(); count]), &Barrier::new(count));
    let work = |owner: &mut Owner<T>| {
        let columns = edges[owner.index]..edges[owner.index + 1];
        let mut values =
            vec![
                T::nan();
                SbrSvd::<T>::shared_workspace(a.rows(), columns.len(), a.cols(), options)
            ];
        let mut svd = SbrSvd::for_columns(
            columns.clone(),
            a.cols(),
            options,
            Memory::lent(&mut values, a.rows()),
        )?;
        (0..a.rows())
            .try_for_each(|i| svd.push_shared(a.submatrix(i..=i, columns.clone()), owner))?;
        Ok(svd.finish_shared(owner)?.into_owned())
    };
    std::thread::scope(|scope| {
        let spawn = |index| {
            let mut owner = Owner { index, slots, barrier, values_sent: 0 };
            scope.spawn(move || (work(&mut owner), owner.values_sent))
        };
        let threads: Vec<_> = (0..count).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn owners_reach_the_serial_result<T: Scalar>() {
    let mut options = Options::rank(20);
    options.block_rows = Some(25);
    let inputs = [
        with_spectrum::<T>(130, 200, &geometric(60, 0.6)),
        waves(7, 200),
        with_spectrum(90, 200, &[2.0, 1.0]),
        Matrix::zeros(40, 200),
    ];
    for (a, edges) in inputs
        .iter()
        .flat_map(|a| [&[0, 200][..], &[0, 77, 200], &[0, 3, 90, 91, 200]].map(|edges| (a, edges)))
    {
        let serial =
            reconstruct(&factorize(Method::SbrSvd, a.as_ref(), &options).unwrap(), &options);
        let parts: Vec<Svd<T>> = run(a.as_ref(), edges, &options)
            .into_iter()
            .map(|(result, _)| {
                if let Factors::Svd(svd) = result.unwrap().factors {
                    svd
                } else {
                    panic!("not an SVD")
                }
            })
            .collect();
        let mut vt = Matrix::zeros(parts[0].values.len(), 200);
        for (part, span) in parts.iter().zip(edges.windows(2)) {
            assert!(part.u == parts[0].u && part.values == parts[0].values);
            vt.as_mut().submatrix(.., span[0]..span[1]).copy_from(part.vt.as_ref());
        }
        assert_orthonormal_rows(vt.as_ref());
        assert_close(
            serial.as_ref(),
            compose(parts[0].u.as_ref(), &parts[0].values, vt.as_ref()).as_ref(),
            100.0 * epsilon::<T>(),
        );
    }
}

/// The first owner has subnormals throughout; the other has zeros, subnormals or ordinary values.
fn owners_agree_on_a_scale<T: Scalar>() {
    let (flow, mut options) = (waves::<f64>(90, 64), Options::rank(8));
    options.block_rows = Some(16);
    let large = 2.0 / epsilon::<T>().powi(3) / 7e3;
    for other in [0.0, 1.0, large] {
        let weight = |i: usize, j: usize| if j < 30 { 1.0 } else { other * (i / 20) as f64 / 4.0 };
        let a = build::<T>(90, 64, |i, j| (7e3 * weight(i, j) * flow[(i, j)]).round());
        let (_, serial) = checked(Method::SbrSvd, &a, &options);
        let (faint, edges) = (scaled::<T, T>(a.as_ref(), grain::<T>()), [0, 30, 64]);
        let (mut joined, mut said) = (Matrix::zeros(90, 64), 0.0);
        for ((part, _), span) in
            run(faint.as_ref(), &edges, &options).into_iter().zip(edges.windows(2))
        {
            let part = in_units(part.unwrap(), grain::<T>());
            said = part.report.relative_error.unwrap();
            let values = reconstruct(&part, &options);
            joined.as_mut().submatrix(.., span[0]..span[1]).copy_from(values.as_ref());
        }
        let error = relative_error(a.as_ref(), joined.as_ref());
        assert!((error / serial - 1.0).abs() < 0.02, "{other}: {error} for {serial}");
        assert!((0.9..1.6).contains(&(said / error)), "{other}: {said} for {error}");
    }
}

in_both_types!(owners_reach_the_serial_result, owners_agree_on_a_scale);

#[test]
fn traffic_does_not_grow_with_the_columns() {
    let traffic =
        |cols| run(gaussian::<f32>(60, cols, 1).as_ref(), &[0, 40, cols], &Options::rank(5))[0].1;
    assert_eq!([traffic(100), traffic(3000)], [60 * (15 + 16) + (15 * 15 + 1) + (5 * 5 + 1); 2]);
}

#[test]
fn a_bad_value_stops_every_owner() {
    let mut a = waves::<f64>(60, 50);
    a[(33, 41)] = f64::NAN;
    let errors: Vec<_> = run(a.as_ref(), &[0, 20, 50], &Options::rank(5))
        .into_iter()
        .map(|(result, _)| result.unwrap_err())
        .collect();
    assert_eq!(errors, [Error::OtherOwnerFailed, Error::NonFinite { row: 33, col: 41 }]);
}
