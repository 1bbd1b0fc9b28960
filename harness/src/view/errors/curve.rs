//! What the curves have in common.

/// A sample of the original and its error. Both are NaN where either is missing.
pub type Sample = [f64; 2];

/// The decimal logarithm of `size` times 10 to the `shift`, to a part in 10^4 of the size. That of
/// zero becomes JSON's null.
pub fn logarithm(size: f64, shift: f64) -> f64 {
    ((size.log10() + shift) * 1e5).round() / 1e5
}

/// A position with the digits that a chart needs.
pub fn short(position: f64) -> f64 {
    format!("{position:.6e}").parse().unwrap_or(position)
}

/// Mean squares of the signal and the error, in bins.
#[derive(Clone)]
pub struct MeanSquares {
    sums: Vec<Sample>,
    counts: Vec<f64>,
}

impl MeanSquares {
    pub fn new(bins: usize) -> Self {
        Self { sums: vec![[0.0; 2]; bins], counts: vec![0.0; bins] }
    }

    pub fn add(&mut self, bin: usize, [signal, error]: Sample) {
        let (signal, error) = (signal * signal, error * error);
        if (signal + error).is_finite() {
            self.sums[bin][0] += signal;
            self.sums[bin][1] += error;
            self.counts[bin] += 1.0;
        }
    }

    pub fn scale(&mut self, factor: f64) {
        self.sums.iter_mut().flatten().for_each(|sum| *sum *= factor * factor);
    }

    /// The logarithms of the root mean squares of the signal and of the error in all bins together.
    pub fn overall(&self, shift: f64) -> Sample {
        let count: f64 = self.counts.iter().sum();
        let sum = |side: usize| self.sums.iter().map(|sums| sums[side]).sum::<f64>();
        [0, 1].map(|side| logarithm((sum(side) / count).sqrt(), shift))
    }

    /// The same, bin by bin.
    pub fn curves(&self, shift: f64) -> [Vec<f64>; 2] {
        [0, 1].map(|side| {
            let bins = self.sums.iter().zip(&self.counts);
            bins.map(|(sums, count)| logarithm((sums[side] / count).sqrt(), shift)).collect()
        })
    }
}
