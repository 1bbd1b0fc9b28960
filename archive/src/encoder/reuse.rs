//! Drafts that build on the modes of earlier frames.

use super::draft::Draft;
use super::model::dictionary::{Dictionary, Projector};
use super::model::layout::Block;
use super::part::Part;
use super::study::original::{Original, Scaled};
use super::targets::Targets;
use super::transform::{Input, transform};
use crate::error::Result;
use crate::frame::Shape;
use crate::lanes::{TASK_VALUES, sum_squares};
use crate::transform::Basis;
use crate::values::Element;

/// The snapshots that show whether the modes still fit.
const PROBED_STEPS: usize = 4;
/// They do not if they leave this share of the window's motion, and so many times its target.
const UNEXPLAINED: f64 = 0.1;
const TARGETS_LEFT: f64 = 4.0;
/// The least share of the target that the coefficients of old modes need, and then get.
const COEFFICIENT_ROOM: f64 = 0.04;
const COEFFICIENT_SHARE: f64 = 0.03;
/// They are few, so with this share of what the window earns they save budget for worse windows.
const MODEST_SHARE: f64 = 0.15;
/// Under a pointwise bound, old modes alone may leave so many times the usual error.
const POINTWISE_ROOM: f64 = 2.0;

pub struct Request<'a, T, W: Element> {
    pub original: &'a Original<'a, T>,
    pub values: &'a Scaled<'a, W>,
    pub blocks: &'a [Block],
    pub targets: Targets,
}

impl<T: Element, W: Element> Request<'_, T, W> {
    /// The draft and the squared error that it is meant for, if the modes explain enough.
    /// With `probing`, a few snapshots first show whether the full attempt can pay. `loan_bases`
    /// remembers the basis of time that each block has chosen for its coefficients.
    pub fn draft(
        &self,
        dictionary: &Dictionary,
        first_step: u64,
        probing: bool,
        loan_bases: &mut [Option<Basis>],
    ) -> Result<Option<(Draft<W>, f64)>> {
        let (&Original { shape, levels, .. }, targets) = (self.original, self.targets);
        if dictionary.offset() != Some(levels.offset) {
            return Ok(None);
        }
        let projector =
            |(index, block): (usize, &Block)| dictionary.projector::<W>(index, block.columns.len());
        let projectors: Option<Vec<_>> =
            self.blocks.iter().enumerate().map(projector).collect::<Result<_>>()?;
        let Some(projectors) = projectors else { return Ok(None) };
        if probing && !self.still_fit(&projectors)? {
            return Ok(None);
        }

        let mut projected = Vec::new();
        for (block, projector) in self.blocks.iter().zip(projectors) {
            let mut residual = self.values.columns(shape.points(), &block.columns);
            let borrowed = projector.project(&mut residual)?;
            let left: f64 = residual.chunks(TASK_VALUES).map(sum_squares).sum();
            projected.push((block, residual, borrowed, left));
        }
        let (left, usual) = (projected.iter().map(|(.., left)| left).sum::<f64>(), targets.usual());
        let room = if targets.is_pointwise() { POINTWISE_ROOM * usual } else { targets.goal.limit };
        let suffice = left + COEFFICIENT_ROOM * usual.min(targets.earned) < room;
        let aim = if suffice {
            let modest = (left + MODEST_SHARE * targets.earned).max(targets.least).min(usual);
            modest.max(left + COEFFICIENT_SHARE * usual.min(targets.earned))
        } else {
            targets.for_refining()
        };

        let mut parts = Vec::new();
        for (block, residual, borrowed, left) in projected {
            let (window, own) =
                (Scaled::from(residual), Shape { steps: shape.steps, extent: &block.extent });
            let target = targets.lowest(aim) * own.points() as f64 / shape.points() as f64;
            let unseen = self.original.unseen.get(block.columns.clone()).unwrap_or_default();
            let part = match suffice {
                true => Part::empty(own, left),
                false => transform(
                    Input { window, shape: own, target, unseen, is_residual: true },
                    &mut None,
                )?,
            };
            parts.push(Part { borrowed: Some(borrowed), ..part });
        }
        let mut draft = Draft::new(levels, dictionary.distances(first_step), parts);
        let step = draft.sample().step_for(draft.spendable(aim));
        let loans = draft.parts.iter_mut().filter_map(|part| part.borrowed.as_mut());
        loans
            .zip(loan_bases)
            .for_each(|(borrowed, basis)| borrowed.transform(shape.steps, step, basis));
        Ok(Some((draft, aim)))
    }

    fn still_fit(&self, projectors: &[Projector<W>]) -> Result<bool> {
        let (&Original { shape, levels, survey, .. }, mut left) = (self.original, 0.0);
        let snapshots = self
            .values
            .values
            .chunks(shape.points())
            .rev()
            .step_by(shape.steps.div_ceil(PROBED_STEPS));
        let probed = Vec::from_iter(snapshots);
        for (block, projector) in self.blocks.iter().zip(projectors) {
            let rows = probed.iter().map(|snapshot| &snapshot[block.columns.clone()]);
            let mut sample = self.values.apply(&Vec::from_iter(rows).concat());
            projector.project(&mut sample)?;
            left += sum_squares(&sample) * shape.steps as f64 / probed.len() as f64;
        }
        Ok(left
            <= UNEXPLAINED * levels.unit.squares(survey.motion)
                + TARGETS_LEFT * self.targets.usual())
    }
}
