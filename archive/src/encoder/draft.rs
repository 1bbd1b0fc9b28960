//! A window as cores and bases, before the quantizer's step is final.

use std::sync::Arc;

use rayon::prelude::*;

use super::cost;
use super::part::Part;
use super::quantize::{Sample, exact_step, quantize, rough_step};
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::coded::Header;
use crate::frame::synthesis::{Block, Levels, Synthesis};
use crate::lanes::TASK_VALUES;
use crate::values::Element;
use crate::workspace;

/// However much is lost outside the cores, the quantizer gets this share of the target.
const LEAST_SPENDABLE: f64 = 0.01;
/// Dropping modes may use this share of what the quantizer could spend. It then gets finer, which
/// would make some of them worth their bits again.
const PRUNING_SHARE: f64 = 0.5;
/// Modes are judged at this share of the step, since one that is dropped cannot be had back.
const PRUNING_STEP: f64 = 0.85;
/// Rounds of dropping modes and finding the step anew.
const PRUNING_ROUNDS: usize = 3;
/// A thin sample has one in so many of the usual values.
const THINNING: usize = 4;

pub struct Draft<W> {
    pub header: Header,
    pub parts: Vec<Part<W>>,
}

impl<W: Element> Draft<W> {
    pub fn new(levels: Levels, donors: Vec<u64>, parts: Vec<Part<W>>) -> Self {
        Self { header: Header { levels, step: 1.0, donors }, parts }
    }

    /// No coefficients at all: every value is the offset.
    pub fn empty(levels: Levels, shape: Shape<'_>) -> Self {
        Self::new(levels, Vec::new(), vec![Part::empty(shape, 0.0)])
    }

    pub fn outside(&self) -> f64 {
        self.parts.iter().map(|part| part.outside).sum()
    }

    pub fn rank(&self) -> usize {
        self.parts.iter().map(Part::rank).max().unwrap_or(0)
    }

    /// The numbers that the frame will hold.
    pub fn entries(&self) -> usize {
        let of_part = |part: &Part<W>| {
            let learned = part.model.rotations().map(|rotation| rotation.multiples.len());
            part.core.len() + part.borrowed_coefficients().len() + learned.sum::<usize>()
        };
        self.parts.iter().map(of_part).sum()
    }

    /// What the quantizer may spend of a squared error of `target`.
    pub fn spendable(&self, target: f64) -> f64 {
        let gain =
            self.parts.iter().max_by_key(|part| part.core.len()).map_or(1.0, Part::error_gain);
        (target / gain - self.outside()).max(target * LEAST_SPENDABLE)
    }

    /// Calls `use_them` with all that is yet to be quantized.
    fn with_arrays<R>(&self, use_them: impl FnOnce(&[&[W]]) -> R) -> R {
        let exact = self.parts.iter().filter_map(|part| part.exact.as_ref());
        let directions = Vec::from_iter(exact.map(|exact| exact.weighted::<W>()));
        let cores =
            self.parts.iter().flat_map(|part| [&part.core[..], part.borrowed_coefficients()]);
        use_them(&Vec::from_iter(cores.chain(directions.iter().map(Vec::as_slice))))
    }

    pub fn sample(&self) -> Sample<W> {
        self.with_arrays(Sample::of)
    }

    /// A quicker one, for telling how the size changes with the step.
    pub fn thin_sample(&self) -> Sample<W> {
        self.with_arrays(|arrays| Sample::thinned(arrays, THINNING))
    }

    /// Cuts the cores down and completes their bases, for a squared error near `target`.
    /// `refining` says, for each part, which bands are worth trying.
    pub fn finish(&mut self, target: f64, refining: &mut [Vec<bool>]) -> Result<()> {
        let step =
            |draft: &Self| draft.with_arrays(|arrays| rough_step(arrays, draft.spendable(target)));
        let mut now = step(self);
        for _ in 0..PRUNING_ROUNDS {
            let (entries, room) =
                (self.entries(), PRUNING_SHARE * self.spendable(target) / self.parts.len() as f64);
            self.parts.iter_mut().for_each(|part| part.prune(now * PRUNING_STEP, room));
            if self.entries() == entries {
                break;
            }
            now = step(self);
        }
        self.parts.par_iter_mut().zip(refining).try_for_each(|(part, refining)| {
            part.trim(now);
            part.store_directions(now)?;
            part.refine(now, refining);
            Result::<()>::Ok(())
        })?;
        self.header.step = now as f32;
        Ok(())
    }

    /// Sets the step that is expected to make a squared error of `target`, once it is finished.
    pub fn aim_at(&mut self, target: f64) {
        let (spendable, start) = (self.spendable(target), self.header.step.into());
        self.header.step = self.with_arrays(|arrays| exact_step(arrays, spendable, start)) as f32;
    }

    /// About the bytes that it takes at a squared error of `target`.
    pub fn estimated_bytes(&self, target: f64) -> f64 {
        let sample = self.sample();
        sample.coded_bits(sample.step_for(self.spendable(target))) / 8.0 + self.side_bytes()
    }

    /// About the bytes that do not depend on the step.
    pub fn side_bytes(&self) -> f64 {
        let rotations = self.parts.iter().flat_map(|part| part.model.rotations());
        let planes: usize = self.parts.iter().map(Part::rank).sum();
        rotations.map(cost::rotation_bits).sum::<f64>() / 8.0 + planes as f64
    }

    /// What a reader will make of it.
    pub fn synthesis(&self) -> Synthesis {
        let step = self.header.step;
        let quantized = |values: &[W], scale: W| {
            let mut multiples = workspace::zeros(values.len());
            let blocks = values.par_chunks(TASK_VALUES).zip(multiples.par_chunks_mut(TASK_VALUES));
            blocks.for_each(|(values, multiples)| {
                quantize(values, step, multiples);
                multiples.iter_mut().for_each(|multiple| *multiple *= scale);
            });
            multiples
        };
        let block = |part: &Part<W>| {
            let (mut planes, mut coefficients) =
                (Vec::new(), quantized(part.borrowed_coefficients(), W::one()));
            if let Some(borrowed) = &part.borrowed {
                borrowed.loan.restore(&mut coefficients, part.model.time().len, step);
                planes.clone_from(&borrowed.modes);
            }
            let own = part.model.restore(quantized(&part.core, W::from_f64(step.into())));
            planes.push(Arc::new(W::wrap_vec(own)));
            Block::new(&part.model, coefficients, planes)
        };
        Synthesis { blocks: self.parts.par_iter().map(block).collect(), levels: self.header.levels }
    }
}
