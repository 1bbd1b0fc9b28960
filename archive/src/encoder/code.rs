//! The last stage: writes a verified draft as the payload of a frame.

use super::draft::Draft;
use super::quantize::quantize;
use super::study::original::Original;
use super::verify::Measured;
use crate::bytes::Put;
use crate::container::totals::Totals;
use crate::energy::Energy;
use crate::entropy::{Context, write_planes_of};
use crate::frame::extras::write_patches;
use crate::frame::model::{AxisModel, Model};
use crate::frame::synthesis::Modes;
use crate::transform::Basis;
use crate::values::Element;

/// A complete frame, with the errors that it makes.
pub struct Frame {
    pub payload: Vec<u8>,
    pub error: Energy,
    /// The part of each step in it; empty if there is no error.
    pub step_errors: Vec<Energy>,
    /// What it takes from the allowance.
    pub charge: Energy,
    pub max_error: f64,
    /// Measured only where it is bounded.
    pub max_relative_error: f64,
    pub rank: usize,
    pub entries: usize,
    /// Its decoded new modes, which later frames can use.
    pub modes: Modes,
    pub borrows: bool,
}

impl Frame {
    pub fn coded<T: Element, W: Element>(
        original: &Original<'_, T>,
        draft: &Draft<W>,
        measured: Measured<T>,
    ) -> Self {
        let extents = Vec::from_iter(draft.parts.iter().map(|part| part.model.extent()));
        let mut payload =
            draft.header.write::<T, W>(&extents, original.shape.extent, original.scales);
        let write = |payload: &mut Vec<u8>, values: &[W], extent: &[usize], context| {
            let fill = |span, out: &mut [W]| quantize(&values[span], draft.header.step, out);
            write_planes_of(payload, values.len(), extent, context, fill);
        };
        for part in &draft.parts {
            part.model.write(&mut payload);
            write(&mut payload, &part.core, &part.model.core_shape()[1..], context(&part.model));
            if let Some(borrowed) = &part.borrowed {
                payload.push(borrowed.loan.basis.code());
                payload.put_blob(&borrowed.loan.norms);
                let steps = [original.shape.steps];
                write(&mut payload, &borrowed.coefficients, &steps, Context::Spectral);
            }
        }
        payload.push(measured.corrections.is_some().into());
        if let Some(corrections) = measured.corrections {
            corrections.write(&mut payload, original.shape, draft.entries() == 0);
        }
        write_patches(&mut payload, &measured.patches);
        payload.extend(&original.missing_section);
        let Measured { error, step_errors, charge, max_error, modes, .. } = measured;
        let borrows = !draft.header.donors.is_empty();
        Self {
            payload,
            error,
            step_errors,
            charge,
            max_error,
            max_relative_error: 0.0,
            rank: draft.rank(),
            entries: draft.entries(),
            modes,
            borrows,
        }
    }

    pub fn totals(&self) -> Totals {
        let Self { error, max_error, max_relative_error, .. } = *self;
        let (rank, entries) = (self.rank as u64, self.entries as u64);
        Totals { error, max_error, max_relative_error, rank, entries, ..Totals::default() }
    }

    pub fn exact(payload: Vec<u8>, entries: usize) -> Self {
        Self {
            payload,
            error: Energy::ZERO,
            step_errors: Vec::new(),
            charge: Energy::ZERO,
            max_error: 0.0,
            max_relative_error: 0.0,
            rank: 0,
            entries,
            modes: Modes::default(),
            borrows: false,
        }
    }
}

/// The shorter of two frames, either of which may be lacking.
pub fn shorter(first: Option<Frame>, second: Option<Frame>) -> Option<Frame> {
    first.into_iter().chain(second).min_by_key(|frame| frame.payload.len())
}

/// A basis that keeps positions leaves its large coefficients where the features are.
fn context(model: &Model) -> Context {
    let is_local = |axis: &AxisModel| {
        axis.len > 1
            && axis.learned.is_none()
            && matches!(axis.basis, Basis::Identity | Basis::Wavelet)
    };
    match (model.axes[1..].iter().any(is_local), is_local(model.time()), model.time().basis) {
        (true, true, Basis::Wavelet) => Context::Moving,
        (true, false, _) => Context::Standing,
        _ => Context::Spectral,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_context_follows_where_the_bases_keep_positions() {
        use Basis::{Cosine, Identity, Wavelet};
        let of = |bases: [Basis; 2]| {
            context(&Model {
                axes: bases.map(|basis| AxisModel::fixed(16, basis)).into(),
                refinements: Vec::new(),
            })
        };
        let found =
            [[Cosine, Cosine], [Cosine, Wavelet], [Wavelet, Wavelet], [Identity, Wavelet]].map(of);
        assert_eq!(
            found,
            [Context::Spectral, Context::Standing, Context::Moving, Context::Spectral]
        );
    }
}
