//! The decoded modes of a tile's earlier frames, on which later windows are projected.

use std::sync::Arc;

use rankfold_kernels::{MatMut, MatRef, Matrix, WorkspaceBuffer, gemm, gemm_workspace};

use super::axis::best_fixed;
use crate::encoder::cholesky::Cholesky;
use crate::encoder::study::sample::Lines;
use crate::encoder::threads;
use crate::error::Result;
use crate::frame::coded::Loan;
use crate::frame::synthesis::Modes;
use crate::frame::{MAX_REUSED, MAX_VALUES};
use crate::transform::lines::Axis;
use crate::transform::{Basis, Direction};
use crate::values::{Buffer, Element};

/// Once dependent frames outweigh their donors by this much, the modes are stored anew. That
/// costs little, and limits what one damaged donor takes with it.
const MOST_DEPENDENT_BYTES: usize = 8;

/// Reading one snapshot decodes all modes. Up to so many, or twice the first frame's, that is quick.
const QUICK_MODES: usize = 128;

/// A mode with less than this share of its energy outside the earlier ones would need huge
/// coefficients, and is not used.
const DEPENDENT: f64 = 1e-3;

#[derive(Default)]
pub struct Dictionary {
    /// The first step of each donor, and the modes it added.
    donors: Vec<(u64, Modes)>,
    /// The offset of the values that the modes describe.
    offset: f64,
    donor_bytes: usize,
    dependent_bytes: usize,
}

/// A finished frame, as far as later ones care.
pub struct Donation {
    pub first_step: u64,
    pub modes: Modes,
    pub offset: f64,
    pub frame_bytes: usize,
    /// Whether it builds on the dictionary or starts another.
    pub extends: bool,
}

impl Dictionary {
    pub fn offset(&self) -> Option<f64> {
        (!self.donors.is_empty()).then_some(self.offset)
    }

    /// How many steps before `first_step` each donor starts.
    pub fn distances(&self, first_step: u64) -> Vec<u64> {
        self.donors.iter().map(|(step, _)| first_step - step).collect()
    }

    /// Takes in a frame, or empties itself if that would exceed `bytes_per_point`.
    pub fn record(&mut self, frame: Donation, points: usize, bytes_per_point: usize) {
        let adds = frame.modes.entries() > 0;
        if adds && !frame.extends {
            *self = Self { offset: frame.offset, ..Self::default() };
        }
        if adds {
            self.donors.push((frame.first_step, frame.modes));
            self.donor_bytes += frame.frame_bytes;
        } else if frame.extends {
            self.dependent_bytes += frame.frame_bytes;
        }
        let all = || self.donors.iter().map(|(_, modes)| modes);
        let first = all().next().map_or(0, Modes::entries);
        let most_entries = (2 * first).max(QUICK_MODES * points).min(MAX_VALUES);
        if all().map(Modes::bytes).sum::<usize>() > bytes_per_point * points
            || all().map(Modes::entries).sum::<usize>() > most_entries
            || all().map(Modes::rank).sum::<usize>() > MAX_REUSED
            || self.dependent_bytes > MOST_DEPENDENT_BYTES * self.donor_bytes
        {
            *self = Self::default();
        }
    }

    /// Prepares least squares on the modes of one block, if they have its points and precision.
    pub fn projector<W: Element>(
        &self,
        block: usize,
        points: usize,
    ) -> Result<Option<Projector<W>>> {
        let lent = self.donors.iter().map(|(_, modes)| modes.of_block::<W>(block, points));
        let Some(pieces) = lent.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let mut projector = Projector {
            pieces,
            points,
            norms: Vec::new(),
            normal: Cholesky::default(),
            joined: Vec::new(),
        };
        if projector.pieces.len() > 1 {
            projector.joined = Vec::from_iter(
                projector.pieces.iter().filter_map(|piece| W::typed(piece.values())),
            )
            .concat();
        }
        let rank = projector.modes().len() / points;
        let gram = MatRef::from_rows(projector.modes(), rank, points)?.gram(threads())?;
        projector.normal.factor(rank, DEPENDENT, |i, j| gram.row(i)[j].as_f64());
        let code =
            |k: usize| (f64::from(Loan::UNIT_NORM) + gram.row(k)[k].as_f64().log2().round()) as u8;
        projector.norms = (0..rank).map(code).collect();
        Ok(Some(projector))
    }
}

/// What a block takes from earlier frames.
pub struct Borrowed<W> {
    pub loan: Loan,
    pub modes: Vec<Arc<Buffer>>,
    /// One row of steps for each of those modes, times its norm.
    pub coefficients: Vec<W>,
}

impl<W: Element> Borrowed<W> {
    /// Puts the coefficients in the `chosen` basis. With none that fits, it chooses the one that
    /// suits a quantizer of about this step.
    pub fn transform(&mut self, steps: usize, step: f64, chosen: &mut Option<Basis>) {
        let time = Axis { len: steps, inner: 1 };
        *chosen = chosen.filter(|basis| basis.fits(steps)).or_else(|| {
            let lines = Lines::of(&self.coefficients, time, steps, step);
            (lines.count > 0).then(|| best_fixed(&lines, None, step).0)
        });
        if let Some(basis) = *chosen {
            self.loan.basis = basis;
            basis.apply(&mut self.coefficients, time, Direction::Forward);
        }
    }
}

pub struct Projector<W> {
    pieces: Vec<Arc<Buffer>>,
    /// The pieces in one matrix, if there are several.
    joined: Vec<W>,
    points: usize,
    norms: Vec<u8>,
    normal: Cholesky,
}

impl<W: Element> Projector<W> {
    fn modes(&self) -> &[W] {
        match &self.pieces[..] {
            [only] => W::typed(only.values()).unwrap_or_default(),
            _ => &self.joined,
        }
    }

    /// Replaces whole snapshots with what the modes leave of them.
    pub fn project(&self, values: &mut [W]) -> Result<Borrowed<W>> {
        let (steps, rank) = (values.len() / self.points, self.norms.len());
        let loan = Loan { basis: Basis::Identity, norms: self.norms.clone() };
        if rank == 0 {
            return Ok(Borrowed { loan, modes: Vec::new(), coefficients: Vec::new() });
        }
        let modes = MatRef::from_rows(self.modes(), rank, self.points)?;
        let values = MatMut::from_rows(values, steps, self.points)?;
        let mut coefficients: Matrix<W> = values.as_ref().matmul(modes.transpose(), threads())?;
        for row in coefficients.as_mut_slice().chunks_mut(rank) {
            let mut solved: Vec<f64> = row.iter().map(|value| value.as_f64()).collect();
            self.normal.solve(&mut solved);
            row.iter_mut().zip(solved).for_each(|(value, solved)| *value = W::from_f64(solved));
        }
        let mut buffer = WorkspaceBuffer::new();
        let mut workspace = buffer.workspace(gemm_workspace(steps, self.points, rank, threads()));
        let (one, left) = (W::one(), coefficients.as_ref());
        gemm(values, one, left, modes, -one, threads(), &mut workspace)?;
        let norms = Vec::from_iter(self.norms.iter().map(|&code| W::from_f64(Loan::norm(code))));
        let scaled = Matrix::from_fn(rank, steps, |k, step| coefficients.row(step)[k] * norms[k]);
        Ok(Borrowed { loan, modes: self.pieces.clone(), coefficients: scaled.into_vec() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn donation(first_step: u64, modes: Vec<f64>, frame_bytes: usize) -> Donation {
        let modes = Modes(vec![(3, Arc::new(Buffer::F64(modes)))]);
        Donation { first_step, modes, offset: 0.0, frame_bytes, extends: first_step > 0 }
    }

    #[test]
    fn snapshots_are_projected_on_the_modes_of_all_donors() {
        let mut dictionary = Dictionary::default();
        dictionary.record(donation(0, vec![2.0, 0.0, 0.0], 100), 3, 64);
        dictionary.record(donation(5, vec![1.0, 1.0, 0.0], 100), 3, 64);
        let mut snapshot = [7.0, 3.0, 4.0];
        let borrowed =
            dictionary.projector::<f64>(0, 3).unwrap().unwrap().project(&mut snapshot).unwrap();
        let found = snapshot.into_iter().chain(borrowed.coefficients);
        assert!(found.zip([0.0, 0.0, 4.0, 4.0, 18f64.sqrt()]).all(|(a, b)| (a - b).abs() < 1e-12));
        assert_eq!(dictionary.distances(9), [9, 4]);
        assert!(dictionary.projector::<f32>(0, 3).unwrap().is_none());
    }

    #[test]
    fn modes_are_dropped_once_too_much_depends_on_them() {
        let mut dictionary = Dictionary::default();
        dictionary.record(donation(0, vec![2.0, 0.0, 0.0], 100), 3, 64);
        dictionary.record(donation(5, Vec::new(), 800), 3, 64);
        assert!(dictionary.offset().is_some());
        dictionary.record(donation(9, Vec::new(), 1), 3, 64);
        assert!(dictionary.offset().is_none());
    }
}
