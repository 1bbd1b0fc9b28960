//! Synthetic series, round trips, and error measures that share no code with the crate.

use std::io::{self, Cursor, Write};
use std::sync::{Arc, Mutex};

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rankfold_archive::{
    Element, Options, Reader, RelativeTo, Selection, Summary, Variable, Writer,
};

/// Runs a generic test in both float types.
#[macro_export]
macro_rules! in_both_types {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn in_f32() {
                super::$test::<f32>();
            }
            #[test]
            fn in_f64() {
                super::$test::<f64>();
            }
        }
    )*};
}

/// Seeded numbers, uniform from -1 to 1.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    move || (random.next_u64() >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

#[derive(Clone)]
pub struct Series<T> {
    pub variable: Variable,
    pub values: Vec<T>,
}

impl<T: Element> Series<T> {
    pub fn from_fn(
        steps: usize,
        grid: &[usize],
        mut value: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let variable = Variable::new("u", T::DTYPE, grid);
        let points = variable.points();
        let values =
            (0..steps * points).map(|at| T::from_f64(value(at / points, at % points))).collect();
        Self { variable, values }
    }

    /// Travelling waves with a decaying spectrum, whose rank grows with time.
    pub fn waves(steps: usize, grid: &[usize]) -> Self {
        let width = grid.last().copied().unwrap_or(1);
        Self::from_fn(steps, grid, |step, point| {
            let (t, x, y) = (step as f64, (point % width) as f64, (point / width) as f64);
            (0.21 * x + 2.0 * (0.13 * y + 0.031 * t).sin() - 0.05 * t
                + (0.017 * t + 0.08 * x).cos())
            .sin()
                + 0.3
        })
    }

    /// Exactly this rank, with modes and coefficients of white noise.
    pub fn low_rank(steps: usize, points: usize, rank: usize) -> Self {
        let mut next = noise(7);
        let factors: Vec<f64> = (0..rank * (steps + points)).map(|_| next()).collect();
        let row = |index: usize| &factors[index * rank..][..rank];
        Self::from_fn(steps, &[points], |step, point| {
            row(step).iter().zip(row(steps + point)).map(|(a, b)| a * b).sum()
        })
    }

    pub fn white_noise(steps: usize, grid: &[usize]) -> Self {
        let mut next = noise(3);
        Self::from_fn(steps, grid, |_, _| next())
    }

    pub fn map(mut self, mut change: impl FnMut(usize, usize, f64) -> f64) -> Self {
        let points = self.points();
        for (at, value) in self.values.iter_mut().enumerate() {
            *value = T::from_f64(change(at / points, at % points, value.as_f64()));
        }
        self
    }

    pub fn points(&self) -> usize {
        self.variable.points()
    }

    pub fn raw_bytes(&self) -> usize {
        size_of_val(&self.values[..])
    }

    pub fn writer(&self, sink: &Shared, options: &Options) -> Writer {
        Writer::new(sink.clone(), std::slice::from_ref(&self.variable), options).unwrap()
    }

    pub fn compress(&self, options: &Options) -> (Vec<u8>, Summary) {
        let sink = Shared::default();
        let mut writer = self.writer(&sink, options);
        writer.push(&self.values).unwrap();
        let summary = writer.finish().unwrap();
        (sink.bytes(), summary)
    }

    /// Compresses and decodes, and asserts every promise of the options.
    pub fn round_trip(&self, options: &Options) -> Outcome {
        let (bytes, summary) = self.compress(options);
        let decoded: Vec<T> = open(&bytes).read(&Selection::all()).unwrap();
        let (error, largest) = self.errors(&decoded, options.bounds.relative_to);
        assert!(
            options.bounds.tolerance.is_none_or(|most| error <= most),
            "{error:e}: {options:?}"
        );
        assert!(
            options.bounds.max_error.is_none_or(|most| largest <= most),
            "{largest:e}: {options:?}"
        );
        let stored = &summary.variables[0];
        let said = stored.relative_error.unwrap();
        assert!((said - error).abs() <= 1e-6 * error, "said {said:e}, made {error:e}");
        assert_eq!((stored.max_error, summary.bytes), (Some(largest), bytes.len() as u64));
        Outcome { error, bytes: bytes.len(), summary }
    }

    /// The relative and the largest error. Missing values must be the same bits.
    pub fn errors(&self, decoded: &[T], relative_to: RelativeTo) -> (f64, f64) {
        assert_eq!(decoded.len(), self.values.len());
        let fills = Vec::from_iter(self.variable.fill_values.iter().map(|&fill| T::from_f64(fill)));
        let present = |value: &T| value.is_finite() && !fills.contains(value);
        let scale = self
            .values
            .iter()
            .filter(|v| present(v))
            .fold(f64::MIN_POSITIVE, |most, v| most.max(v.as_f64().abs()));
        let (mut error, mut energy, mut largest) = (0.0, 0.0, 0.0f64);
        for point in 0..self.points() {
            let pairs = self.values.iter().zip(decoded).skip(point).step_by(self.points());
            let (kept, missing): (Vec<_>, Vec<_>) = pairs.partition(|(raw, _)| present(raw));
            assert!(
                missing
                    .iter()
                    .all(|(raw, value)| bytemuck::bytes_of(*raw) == bytemuck::bytes_of(*value))
            );
            assert!(kept.iter().all(|(_, value)| present(value)));
            let origin = kept
                .first()
                .filter(|_| relative_to == RelativeTo::Fluctuation)
                .map(|(raw, _)| raw.as_f64());
            let shifted =
                |raw: &T| (raw.as_f64() / 2.0 - origin.unwrap_or(0.0) / 2.0) / scale * 2.0;
            let mean = origin.map_or(0.0, |_| {
                kept.iter().map(|(raw, _)| shifted(raw)).sum::<f64>() / kept.len() as f64
            });
            for (raw, value) in kept {
                let difference = (raw.as_f64() - value.as_f64()).abs();
                largest = largest.max(difference);
                error += (difference / scale).powi(2);
                energy += (shifted(raw) - mean).powi(2);
            }
        }
        (if error == 0.0 { 0.0 } else { (error / energy).sqrt() }, largest)
    }
}

pub struct Outcome {
    pub error: f64,
    pub bytes: usize,
    pub summary: Summary,
}

pub fn open(bytes: &[u8]) -> Reader {
    Reader::new(Cursor::new(bytes.to_vec())).unwrap()
}

pub fn with_memory(mut options: Options, memory: u64) -> Options {
    options.memory = memory;
    options
}

pub fn fast(mut options: Options) -> Options {
    options.fast = true;
    options
}

pub fn of_fluctuation(tolerance: f64) -> Options {
    let mut options = Options::tolerance(tolerance);
    options.bounds.relative_to = RelativeTo::Fluctuation;
    options
}

pub fn of_snapshots(tolerance: f64) -> Options {
    let mut options = Options::tolerance(tolerance);
    options.bounds.relative_to = RelativeTo::Snapshot;
    options
}

/// A disk in memory, which may have a limit.
#[derive(Clone, Default)]
pub struct Shared {
    bytes: Arc<Mutex<Vec<u8>>>,
    capacity: Option<usize>,
}

impl Shared {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..Self::default() }
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.bytes.lock().unwrap().clone()
    }
}

impl Write for Shared {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.lock().unwrap();
        match self.capacity.map_or(usize::MAX, |capacity| capacity - bytes.len()) {
            0 => Err(io::ErrorKind::StorageFull.into()),
            room => bytes.write(&buffer[..room.min(buffer.len())]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
