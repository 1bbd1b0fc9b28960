//! Floats of every size, from few bytes.

use arbitrary::Arbitrary;
use rankfold_kernels::{InstructionSet, Matrix, Scalar};

/// Runs a generic function in f32 or in f64.
#[macro_export]
macro_rules! either_type {
    ($single:expr, $function:ident($($argument:expr),*)) => {
        if $single { $function::<f32>($($argument),*) } else { $function::<f64>($($argument),*) }
    };
}
pub use either_type as in_either_type;

pub fn force_instruction_set(choice: u8) {
    let sets = Vec::from_iter(InstructionSet::available());
    sets[usize::from(choice) % sets.len()].force().unwrap();
}

/// A field of waves and noise at any scale, with single entries replaced by any bits.
#[derive(Arbitrary, Debug)]
pub struct Numbers {
    exponent: i8,
    /// Powers of two by which the entries shrink along rows and columns.
    grading: [u8; 2],
    offset: u8,
    noise: u8,
    waves: Vec<[u8; 3]>,
    outliers: Vec<(u16, u64)>,
}

impl Numbers {
    pub fn matrix<T: Scalar>(&self, rows: usize, cols: usize) -> Matrix<T> {
        let reach = if size_of::<T>() == 4 { 1.15 } else { 8.3 };
        let level =
            |byte: u8| if byte == 0 { 0.0 } else { f64::from(byte).mul_add(0.25, -44.0).exp2() };
        let mut state = 1u64;
        let mut matrix = Matrix::from_fn(rows, cols, |i, j| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let (i, j, noise) =
                (i as f64, j as f64, (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0);
            let wave = |&[size, along, across]: &[u8; 3]| {
                level(size) * (0.01 * (f64::from(along) * i + f64::from(across) * j)).sin()
            };
            let value = level(self.offset)
                + level(self.noise) * noise
                + self.waves.iter().take(6).map(wave).sum::<f64>();
            let [down, right] =
                self.grading.map(|grading| f64::from(grading.saturating_sub(200)) / 4.0);
            T::from_f64(value * (reach * f64::from(self.exponent) - down * i - right * j).exp2())
        });
        for &(at, bits) in self.outliers.iter().take(64).filter(|_| rows * cols > 0) {
            let value = if size_of::<T>() == 4 {
                f32::from_bits(bits as u32).into()
            } else {
                f64::from_bits(bits)
            };
            matrix.as_mut_slice()[usize::from(at) % (rows * cols)] = T::from_f64(value);
        }
        matrix
    }
}
