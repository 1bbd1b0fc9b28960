//! The decoded modes of a tile's earlier frames, on which later windows are projected.

use std::borrow::Cow;
use std::sync::Arc;

use rankfold_kernels::{MatMut, MatRef, Matrix, WorkspaceBuffer, gemm, gemm_workspace};

use crate::encoder::cholesky::Cholesky;
use crate::encoder::factors::Borrowed;
use crate::encoder::threads;
use crate::error::Result;
use crate::frame::MAX_REUSED;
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
    donors: Vec<(u64, Arc<Buffer>)>,
    /// The offset of the values that the modes describe.
    offset: f64,
    donor_bytes: usize,
    dependent_bytes: usize,
}

/// A finished frame, as far as later ones care.
pub struct Donation {
    pub first_step: u64,
    pub modes: Arc<Buffer>,
    pub offset: f64,
    pub frame_bytes: usize,
    /// Whether it builds on the dictionary or starts another.
    pub extends: bool,
}

impl Dictionary {
    pub fn offset(&self) -> Option<f64> {
        (!self.donors.is_empty()).then_some(self.offset)
    }

    /// Takes in a frame, or empties itself if that would exceed `bytes_per_point`.
    pub fn record(&mut self, frame: Donation, points: usize, bytes_per_point: usize) {
        let adds = frame.modes.values().count() > 0;
        if adds && !frame.extends {
            *self = Self { offset: frame.offset, ..Self::default() };
        }
        if adds {
            self.donors.push((frame.first_step, frame.modes));
            self.donor_bytes += frame.frame_bytes;
        } else if frame.extends {
            self.dependent_bytes += frame.frame_bytes;
        }
        let modes = || self.donors.iter().map(|(_, modes)| modes.values());
        let first = modes().next().map_or(0, |modes| modes.count());
        let most_entries = (2 * first).clamp(QUICK_MODES * points, MAX_REUSED * points);
        if modes().map(|modes| modes.as_bytes().len()).sum::<usize>() > bytes_per_point * points
            || modes().map(|modes| modes.count()).sum::<usize>() > most_entries
            || self.dependent_bytes > MOST_DEPENDENT_BYTES * self.donor_bytes
        {
            *self = Self::default();
        }
    }

    /// Prepares least squares on the modes, if they suit values with this precision and offset.
    pub fn projector<W: Element>(
        &self,
        points: usize,
        offset: f64,
    ) -> Result<Option<Projector<'_, W>>> {
        let typed = self.donors.iter().map(|(_, modes)| W::typed(modes.values()));
        let typed: Option<Vec<&[W]>> = typed.collect();
        let Some(typed) = typed.filter(|_| self.offset() == Some(offset)) else { return Ok(None) };
        let modes = match typed[..] {
            [only] => Cow::Borrowed(only),
            _ => Cow::Owned(typed.concat()),
        };
        let rank = modes.len() / points;
        let gram = MatRef::from_rows(&modes, rank, points)?.gram(threads())?;
        let mut normal = Cholesky::default();
        normal.factor(rank, DEPENDENT, |i, j| gram.row(i)[j].as_f64());
        Ok(Some(Projector { dictionary: self, modes, points, normal }))
    }
}

pub struct Projector<'a, W: Element> {
    dictionary: &'a Dictionary,
    modes: Cow<'a, [W]>,
    points: usize,
    normal: Cholesky,
}

impl<W: Element> Projector<'_, W> {
    /// Replaces whole snapshots, of a window at `first_step`, with what the modes leave of them.
    pub fn project(&self, values: &mut [W], first_step: u64) -> Result<Borrowed<W>> {
        let (steps, rank) = (values.len() / self.points, self.modes.len() / self.points);
        let modes = MatRef::from_rows(&self.modes, rank, self.points)?;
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
        let donors = self.dictionary.donors.iter();
        let (donors, modes) =
            donors.map(|(step, modes)| (first_step - step, modes.clone())).unzip();
        Ok(Borrowed { donors, modes, coefficients: left.transpose().to_matrix().into_vec() })
    }
}
