//! The orthonormal cosine and real Fourier transforms, as matrix products.

use std::f64::consts::PI;

use super::product::Left;
use super::{Basis, Direction};
use crate::values::Element;

pub fn matrix<W: Element>(basis: Basis, len: usize, direction: Direction) -> Left<W> {
    let functions = functions::<W>(basis, len);
    Left::new(len, len, |to, from| match direction {
        Direction::Forward => functions[to * len + from],
        Direction::Inverse => functions[from * len + to],
    })
}

/// The basis functions as rows, slowest first.
fn functions<W: Element>(basis: Basis, len: usize) -> Vec<W> {
    let period = 4 * len;
    let cosine = |phase: usize| libm::cos(PI * phase as f64 / (2 * len) as f64);
    let cosines: Vec<f64> = (0..period).map(cosine).collect();
    let mut matrix = Vec::with_capacity(len * len);
    for k in 0..len {
        // Phases count quarters of the slowest Fourier function's turn between two samples.
        let (mut phase, advance, alone) = match basis {
            Basis::Cosine => (k, 2 * k, k == 0),
            _ => {
                let (frequency, sine) = (k.div_ceil(2), k > 0 && k % 2 == 0);
                (if sine { 3 * len } else { 0 }, 4 * frequency, k == 0 || 2 * frequency == len)
            }
        };
        let norm = (if alone { 1.0 } else { 2.0 } / len as f64).sqrt();
        matrix.extend((0..len).map(|_| {
            let value = W::from_f64(norm * cosines[phase]);
            phase += advance;
            phase -= if phase >= period { period } else { 0 };
            value
        }));
    }
    matrix
}
