//! Small positive definite systems.

use rankfold_kernels::vectorized;

/// The factor L of a matrix L L'.
#[derive(Default)]
pub struct Cholesky {
    size: usize,
    /// Row-major, with the reciprocals of the diagonal.
    lower: Vec<f64>,
}

impl Cholesky {
    /// Factors the matrix with these entries. An unknown that depends on earlier ones, to within
    /// a relative `cutoff`, is left out and solved as zero.
    pub fn factor(&mut self, size: usize, cutoff: f64, entry: impl Fn(usize, usize) -> f64) {
        self.size = size;
        self.lower.resize(size * size, 0.0);
        vectorized(
            #[inline(always)]
            || {
                for i in 0..size {
                    let (done, row) = self.lower.split_at_mut(i * size);
                    for (j, earlier) in done.chunks(size).enumerate() {
                        row[j] = (entry(i, j) - dot(&row[..j], earlier)) * earlier[j];
                    }
                    let pivot = entry(i, i) - dot(&row[..i], row);
                    row[i] = if pivot > cutoff * entry(i, i) { pivot.sqrt().recip() } else { 0.0 };
                }
            },
        );
    }

    /// Replaces a right-hand side with the solution.
    pub fn solve(&self, values: &mut [f64]) {
        let rows = || self.lower.chunks(self.size.max(1)).enumerate();
        vectorized(
            #[inline(always)]
            || {
                for (i, row) in rows() {
                    values[i] = (values[i] - dot(&values[..i], row)) * row[i];
                }
                for (i, row) in rows().rev() {
                    let solved = values[i] * row[i];
                    values[i] = solved;
                    values[..i].iter_mut().zip(row).for_each(|(value, l)| *value -= solved * l);
                }
            },
        );
    }
}

/// Over the length of `a`.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_and_leaves_out_a_repeated_unknown() {
        let matrix = [[4.0, 2.0, 4.0], [2.0, 3.0, 2.0], [4.0, 2.0, 4.0]];
        let (mut factor, mut values) = (Cholesky::default(), [8.0, 8.0, 8.0]);
        factor.factor(3, 1e-9, |i, j| matrix[i][j]);
        factor.solve(&mut values);
        assert!(values.iter().zip([1.0, 2.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
