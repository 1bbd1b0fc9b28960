//! Mean power spectra of lines of the signal and of its error.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use super::curve::{Sample, logarithm, short};

/// Lines count as periodic if they bend across their ends by no more than this times as much as
/// next to them, in mean square. Periodic lines give about 1, and noise that is cut off too.
const PERIODIC_BEND: f64 = 2.0;

/// What all spectra of one length share.
pub struct Transform {
    fft: Arc<dyn RealToComplex<f64>>,
    /// Hann's window, with a mean square of 1.
    window: Vec<f64>,
    /// The first wavenumber of each band, and the end of the last.
    edges: Vec<usize>,
}

impl Transform {
    /// The bands grow with the wavenumber where there are more wavenumbers than `bins`.
    pub fn new(len: usize, bins: usize, planner: &mut RealFftPlanner<f64>) -> Self {
        let hann = |at: usize| (1.0 - (TAU * at as f64 / len as f64).cos()) / 1.5f64.sqrt();
        let (end, mut edges) = (len / 2 + 1, vec![1]);
        while let Some(&last) = edges.last().filter(|&&last| last < end) {
            let left = bins + 1 - edges.len();
            let grown = last as f64 * (end as f64 / last as f64).powf(1.0 / left as f64);
            let next = if end - last <= left { last + 1 } else { grown.round() as usize };
            edges.push(next.clamp(last + 1, end));
        }
        Self { fft: planner.plan_fft_forward(len), window: (0..len).map(hann).collect(), edges }
    }

    pub fn len(&self) -> usize {
        self.window.len()
    }

    /// The middle of each band, in cycles per unit of length.
    pub fn wavenumbers(&self, spacing: f64) -> Vec<f64> {
        let middle = |band: &[usize]| (band[0] + band[1] - 1) as f64 / 2.0;
        let length = self.len() as f64 * spacing;
        self.edges.windows(2).map(|band| short(middle(band) / length)).collect()
    }
}

/// Spectra with and without a window, as only the last line settles whether lines are periodic.
#[derive(Clone)]
pub struct Spectrum {
    /// By window, then signal and error, then band.
    power: [[Vec<f64>; 2]; 2],
    /// The squared second differences of the signal across the ends, and next to them.
    bends: [f64; 2],
    pub lines: usize,
    /// How many values of those lines were missing.
    pub bridged: usize,
}

impl Spectrum {
    pub fn new(transform: &Transform) -> Self {
        let bands = || [0, 1].map(|_| vec![0.0; transform.edges.len() - 1]);
        Self { power: [bands(), bands()], bends: [0.0; 2], lines: 0, bridged: 0 }
    }

    /// Passes over a line of which more than half is missing.
    pub fn add(&mut self, transform: &Transform, line: &[Sample]) {
        let (len, gaps) = (line.len(), line.iter().filter(|sample| sample[0].is_nan()).count());
        if 2 * gaps > len {
            return;
        }
        (self.lines, self.bridged) = (self.lines + 1, self.bridged + gaps);
        let mut waves = transform.fft.make_output_vec();
        for side in 0..2 {
            let mut values = Vec::from_iter(line.iter().map(|sample| sample[side]));
            bridge(&mut values);
            let mean = values.iter().sum::<f64>() / len as f64;
            values.iter_mut().for_each(|value| *value -= mean);
            if side == 0 {
                let bend = |at: usize| {
                    (values[(at + len - 1) % len] - 2.0 * values[at] + values[(at + 1) % len])
                        .powi(2)
                };
                self.bends[0] += bend(0) + bend(len - 1);
                self.bends[1] += bend(1) + bend(len - 2);
            }
            let windowed =
                values.iter().zip(&transform.window).map(|(value, weight)| value * weight);
            let windowed = Vec::from_iter(windowed);
            for (power, mut input) in self.power.iter_mut().zip([values, windowed]) {
                transform
                    .fft
                    .process(&mut input, &mut waves)
                    .expect("lines have the plan's length");
                for (sum, band) in power[side].iter_mut().zip(transform.edges.windows(2)) {
                    // Each wavenumber stands for its negative too, but the highest of an even length.
                    let both =
                        |k: usize| waves[k].norm_sqr() * if 2 * k == len { 1.0 } else { 2.0 };
                    *sum += (band[0]..band[1]).map(both).sum::<f64>() / (band[1] - band[0]) as f64;
                }
            }
        }
    }

    pub fn scale(&mut self, factor: f64) {
        let sums = self.power.iter_mut().flatten().flatten().chain(&mut self.bends);
        sums.for_each(|sum| *sum *= factor * factor);
    }

    /// Whether the lines of all these spectra join smoothly at their ends.
    pub fn are_periodic(spectra: &[Self]) -> bool {
        let bend = |at: usize| spectra.iter().map(|spectrum| spectrum.bends[at]).sum::<f64>();
        bend(0) <= PERIODIC_BEND * bend(1)
    }

    /// The logarithms of the one-sided densities of the signal and the error, whose integrals over
    /// the wavenumber are their variances. The values were in units of 10 to the `shift`.
    pub fn curves(
        &self,
        transform: &Transform,
        windowed: bool,
        spacing: f64,
        shift: f64,
    ) -> [Vec<f64>; 2] {
        let scale = spacing / (transform.len() * self.lines) as f64;
        let curve =
            |sums: &Vec<f64>| sums.iter().map(|sum| logarithm(sum * scale, 2.0 * shift)).collect();
        self.power[usize::from(windowed)].each_ref().map(curve)
    }
}

/// Fills gaps with straight lines, and those at the ends with the nearest value.
fn bridge(values: &mut [f64]) {
    let mut known: Option<usize> = None;
    for at in 0..values.len() {
        if values[at].is_nan() {
            continue;
        }
        let (to, from) = (values[at], values[known.unwrap_or(at)]);
        let start = known.map_or(0, |known| known + 1);
        for (passed, value) in values[start..at].iter_mut().enumerate() {
            *value = from + (to - from) * (passed + 1) as f64 / (at - start + 1) as f64;
        }
        known = Some(at);
    }
    if let Some(last) = known {
        let value = values[last];
        values[last..].fill(value);
    }
}
