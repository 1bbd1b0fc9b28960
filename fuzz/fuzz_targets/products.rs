//! Products on odd shapes and strides, against plain loops. Small integers make both exact.

#![no_main]

use arbitrary::Arbitrary;
use rankfold_fuzz::{force_instruction_set, in_either_type};
use rankfold_kernels::*;

#[derive(Arbitrary, Debug)]
struct Case {
    single: bool,
    set: u8,
    threads: u8,
    sides: [u8; 3],
    /// Which side is made long.
    long: u8,
    layouts: [Layout; 3],
    scalars: [i8; 2],
}

#[derive(Arbitrary, Clone, Copy, Debug)]
struct Layout {
    by_columns: bool,
    step: u8,
    padding: u8,
    offset: u8,
}

impl Layout {
    /// The values, with NaN between the entries, where they start, and the strides.
    fn store<T: Scalar>(self, rows: usize, cols: usize) -> (Vec<T>, usize, [usize; 2]) {
        let (step, offset) =
            (usize::from(self.step).saturating_sub(252) + 1, usize::from(self.offset % 17));
        let line = step * if self.by_columns { rows } else { cols } + usize::from(self.padding);
        let strides = if self.by_columns { [step, line] } else { [line, step] };
        let len = if rows * cols == 0 {
            0
        } else {
            (rows - 1) * strides[0] + (cols - 1) * strides[1] + 1
        };
        let mut values = vec![T::nan(); offset + len];
        for at in 0..rows * cols {
            let value = ((at * at + at / 3 + offset) % 7) as f64 - 3.0;
            values[offset + at / cols * strides[0] + at % cols * strides[1]] = T::from_f64(value);
        }
        (values, offset, strides)
    }
}

libfuzzer_sys::fuzz_target!(|case: Case| in_either_type!(case.single, check(&case)));

fn check<T: Scalar>(case: &Case) {
    force_instruction_set(case.set);
    let [m, n, k] = [0, 1, 2].map(|side| match usize::from(case.sides[side]) {
        len if usize::from(case.long % 8) == side => 9 * len,
        len if case.long % 8 < 3 => len % 40,
        len => len % 110,
    });
    let threads = Threads::new(usize::from(case.threads % 4));
    let [beta, alpha] = case.scalars.map(|scalar| T::from_f64(f64::from(scalar % 3)));
    let [a, b, (mut c, offset, [down, right])] = [(0, m, k), (1, k, n), (2, m, n)]
        .map(|(at, rows, cols)| case.layouts[at].store::<T>(rows, cols));
    let [a, b] = [(&a, m, k), (&b, k, n)].map(|((values, offset, strides), rows, cols)| {
        MatRef::from_strided(&values[*offset..], rows, cols, strides[0], strides[1]).unwrap()
    });

    let mut expected = c.clone();
    for (i, j) in (0..m * n).map(|at| (at / n, at % n)) {
        let at = offset + i * down + j * right;
        expected[at] = beta * c[at] + alpha * (0..k).map(|p| a[(i, p)] * b[(p, j)]).sum();
        if beta == T::zero() {
            c[at] = T::nan();
        }
    }
    let mut scratch = vec![T::nan(); gemm_workspace(m, n, k, threads)];
    let target = MatMut::from_strided(&mut c[offset..], m, n, down, right).unwrap();
    gemm(target, beta, a, b, alpha, threads, &mut Workspace::new(&mut scratch)).unwrap();
    assert!(
        c.iter()
            .zip(&expected)
            .all(|(found, expected)| found == expected || found.is_nan() && expected.is_nan())
    );
    if m < 110 {
        assert!(a.gram(threads).unwrap() == a.matmul(a.transpose(), threads).unwrap());
    }
}
