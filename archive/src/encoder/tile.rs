//! Runs the stages on one tile's window, and remembers what helps with the next.

use rayon::prelude::*;

use super::budget::Allowance;
use super::code::{Frame, shorter};
use super::draft::Draft;
use super::model::dictionary::{Dictionary, Donation};
use super::model::layout::{self, Block};
use super::pointwise::{ErrorShape, meet_max_error};
use super::rounding::Rounding;
use super::settle::{Goal, meet_tolerance, unevenness};
use super::study::original::{Original, Scaled};
use super::study::spectrum::are_few;
use super::targets::Targets;
use super::transform::{Choices, Input, transform};
use super::verify::measure;
use super::{gaps, lossless, reuse};
use crate::error::Result;
use crate::frame::Shape;
use crate::transform::Basis;
use crate::values::Element;

/// Below this mean squared error, in the frame's unit, the arithmetic needs double precision.
const SINGLE_PRECISION_LIMIT: f64 = 2e-11;
/// Below this one, only an exact frame will do.
const DOUBLE_PRECISION_LIMIT: f64 = 1e-31;
/// Below this one, rounded values would outgrow their 32 bits.
const ROUNDING_LIMIT: f64 = 1e-17;
/// Above this share of the raw bytes, an exact frame may be smaller.
pub const BULKY: f64 = 0.5;
/// Windows after which choices that were settled are made anew.
const REVIEW_INTERVAL: usize = 8;
/// Choosing costs about what coding so many values does, so choices serve at least that many.
const VALUES_PER_REVIEW: usize = 1 << 16;
/// They are made anew at once when the window grows, or its size a step changes, by this factor.
const UPHEAVAL: f64 = 2.0;
/// A draft loses something for good. If that was more than estimated, the next is made for these
/// shares of the target.
const CAUTIONS: [f64; 3] = [1.0, 0.5, 0.05];
/// Under a pointwise bound it is made for this share, since the errors may then call for less.
const POINTWISE_CAUTION: f64 = 0.7;
/// A draft whose errors are so many times as uneven as expected has lost too much, and is made anew.
const MISJUDGED: f64 = 1.3;
/// Under this share of what the last fresh frame took, reused modes are taken without a contest.
const CLEAR_WIN: f64 = 0.6;
/// A frame that stands alone is quicker to reach and safer, so reuse has to win clearly; but while
/// modes are few, gathering them is cheap and may pay in later windows.
const REUSE_MARGIN: f64 = 0.9;
const REUSE_MARGIN_IF_FEW: f64 = 1.05;
/// From this share of the full rank on, plain rounding may win.
const HIGH_RANK: f64 = 0.4;

/// Whether a mean squared error, in the unit of the values, needs arithmetic in f64.
pub fn needs_double(mean_square: f64) -> bool {
    mean_square <= SINGLE_PRECISION_LIMIT
}

pub struct TileEncoder {
    only_rounds: bool,
    dictionary: Dictionary,
    dictionary_bytes: usize,
    /// The windows until the next review, and the steps of the one that had the last.
    until_review: usize,
    reviewed_steps: usize,
    values_since_review: usize,
    blocks: Vec<Block>,
    /// For each block.
    choices: Vec<Option<Choices>>,
    loan_bases: Vec<Option<Basis>>,
    /// For each block, whether bands of each kind have paid since the last review.
    refining: Vec<Vec<bool>>,
    /// The estimated bytes a step, and the modes, of the last draft that started afresh.
    fresh_rate: f64,
    fresh_rank: usize,
    bias: f64,
    /// Under quotas, the ratio of the last draft's charge to its error.
    unevenness: f64,
    errors: ErrorShape,
}

/// A finished draft, with the squared error that it is meant for and about its bytes there.
struct Candidate<W> {
    draft: Draft<W>,
    aim: f64,
    bytes: f64,
}

impl TileEncoder {
    /// `dictionary_bytes` is the memory, for each point, in which modes may be kept. If it
    /// `only_rounds`, it looks for no model where rounding can keep the bounds.
    pub fn new(dictionary_bytes: usize, only_rounds: bool) -> Self {
        Self {
            only_rounds,
            dictionary: Dictionary::default(),
            dictionary_bytes,
            until_review: 0,
            reviewed_steps: 0,
            values_since_review: 0,
            blocks: Vec::new(),
            choices: Vec::new(),
            loan_bases: Vec::new(),
            refining: Vec::new(),
            fresh_rate: 0.0,
            fresh_rank: 0,
            bias: 1.0,
            unevenness: 1.0,
            errors: ErrorShape::default(),
        }
    }

    pub fn offset(&self) -> Option<f64> {
        self.dictionary.offset()
    }

    pub fn encode<T: Element>(
        &mut self,
        original: &Original<'_, T>,
        allowance: Option<Allowance>,
        first_step: u64,
    ) -> Result<Frame> {
        let targets = Targets::of(original, allowance, self.unevenness);
        let mean_square = targets.usual() / original.values.len() as f64;
        let mut best = if original.survey.min == original.survey.max {
            let constant = Draft::<f32>::empty(original.levels, original.shape);
            let measured = measure(original, &constant.synthesis(), original.max_error);
            Some(Frame::coded(original, &constant, measured))
        } else if self.only_rounds
            && mean_square > ROUNDING_LIMIT
            && let Some(frame) = Rounding::new(original, targets.goal).encode()
        {
            Some(frame)
        } else if !needs_double(mean_square) {
            self.encode_in::<T, f32>(original, allowance, first_step)?
        } else if mean_square > DOUBLE_PRECISION_LIMIT {
            self.encode_in::<T, f64>(original, allowance, first_step)?
        } else {
            None
        };
        if best.is_none() && original.quotas.is_some() && mean_square > ROUNDING_LIMIT {
            best = Rounding::new(original, targets.goal).encode();
        }
        let bulky = BULKY * size_of_val(original.values) as f64;
        if best.as_ref().is_some_and(|frame| frame.payload.len() as f64 > bulky) {
            best = shorter(best, Some(lossless::encode(original)));
        }
        let mut frame = best.unwrap_or_else(|| lossless::encode(original));
        let (modes, frame_bytes) = (std::mem::take(&mut frame.modes), frame.payload.len());
        let offset = original.levels.offset;
        let donation = Donation { first_step, modes, offset, frame_bytes, extends: frame.borrows };
        self.dictionary.record(donation, original.shape.points(), self.dictionary_bytes);
        Ok(frame)
    }

    fn encode_in<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        allowance: Option<Allowance>,
        first_step: u64,
    ) -> Result<Option<Frame>> {
        let prepared = |targets: Targets| {
            let mut values = original.normalized::<W>(targets.usual())?;
            gaps::improve(original, &mut values, targets.usual()).map(|()| values)
        };
        let mut targets = Targets::of(original, allowance, self.unevenness);
        for (attempt, caution) in CAUTIONS.into_iter().enumerate() {
            let values = prepared(targets)?;
            let mut chosen = if attempt == 0 {
                self.review(&values, original.shape, targets.usual());
                self.choose(original, values, targets, first_step)?
            } else {
                self.fresh(original, values, targets, caution)?
            };
            if attempt == 0 && original.quotas.is_some() {
                self.unevenness = unevenness(original, &mut chosen.draft, chosen.aim);
                if self.unevenness > MISJUDGED * targets.goal.unevenness {
                    drop(chosen);
                    targets = Targets::of(original, allowance, self.unevenness);
                    chosen = self.fresh(original, prepared(targets)?, targets, 1.0)?;
                }
            }
            if let Some(frame) = self.complete(original, chosen, targets) {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    /// Now and then, looks for blocks again and forgets what was chosen.
    fn review<W: Element>(&mut self, values: &Scaled<'_, W>, shape: Shape<'_>, target: f64) {
        self.values_since_review += shape.values();
        let is_due = self.until_review == 0 && self.values_since_review >= VALUES_PER_REVIEW;
        if !is_due && shape.steps as f64 <= UPHEAVAL * self.reviewed_steps as f64 {
            self.until_review = self.until_review.saturating_sub(1);
            return;
        }
        self.values_since_review = 0;
        (self.until_review, self.reviewed_steps) = (REVIEW_INTERVAL - 1, shape.steps);
        // Blocks that were found stay while their modes are of use.
        if self.dictionary.offset().is_none() || self.blocks == layout::whole(shape) {
            let blocks = layout::blocks(values, shape, target);
            if blocks != self.blocks {
                (self.blocks, self.dictionary) = (blocks, Dictionary::default());
            }
        }
        self.choices = vec![None; self.blocks.len()];
        self.loan_bases = vec![None; self.blocks.len()];
        self.refining =
            self.blocks.iter().map(|block| vec![true; 2 + block.extent.len()]).collect();
    }

    /// The draft that builds on earlier modes, or a fresh one, by their estimated sizes.
    fn choose<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        values: Scaled<'_, W>,
        targets: Targets,
        first_step: u64,
    ) -> Result<Candidate<W>> {
        let steps = original.shape.steps;
        let request = reuse::Request { original, values: &values, blocks: &self.blocks, targets };
        let probing = !are_few(self.fresh_rank, steps);
        let reusing = request.draft(&self.dictionary, first_step, probing, &mut self.loan_bases)?;
        let reusing = reusing.map(|(draft, aim)| self.finish(original, draft, targets, aim, 1.0));
        let reusing = match reusing.transpose()? {
            Some(clear) if clear.bytes < CLEAR_WIN * self.fresh_rate * steps as f64 => {
                return Ok(clear);
            }
            other => other,
        };
        let fresh = self.fresh(original, values, targets, 1.0)?;
        let rate = fresh.bytes / steps as f64;
        if self.fresh_rate > 0.0 && (rate / self.fresh_rate).ln().abs() > UPHEAVAL.ln() {
            self.until_review = 0;
        }
        (self.fresh_rate, self.fresh_rank) = (rate, fresh.draft.rank());
        let margin =
            if are_few(self.fresh_rank, steps) { REUSE_MARGIN_IF_FEW } else { REUSE_MARGIN };
        Ok(reusing.filter(|reusing| reusing.bytes < margin * fresh.bytes).unwrap_or(fresh))
    }

    fn fresh<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        values: Scaled<'_, W>,
        targets: Targets,
        caution: f64,
    ) -> Result<Candidate<W>> {
        let (steps, points) = (original.shape.steps, original.shape.points());
        let target = targets.lowest(targets.usual()) * caution;
        let windows = match &self.blocks[..] {
            [_] => vec![values],
            blocks => blocks
                .iter()
                .map(move |block| Scaled::from(values.columns(points, &block.columns)))
                .collect(),
        };
        let part = |((block, choices), window): ((&Block, _), Scaled<'_, W>)| {
            let shape = Shape { steps, extent: &block.extent };
            let target = target * shape.points() as f64 / points as f64;
            let unseen = original.unseen.get(block.columns.clone()).unwrap_or_default();
            transform(Input { window, shape, target, unseen, is_residual: false }, choices)
        };
        let parts = self
            .blocks
            .par_iter()
            .zip(&mut self.choices)
            .zip(windows)
            .map(part)
            .collect::<Result<_>>()?;
        let draft = Draft::new(original.levels, Vec::new(), parts);
        self.finish(original, draft, targets, targets.usual(), caution)
    }

    fn finish<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        mut draft: Draft<W>,
        targets: Targets,
        aim: f64,
        caution: f64,
    ) -> Result<Candidate<W>> {
        if targets.is_pointwise() {
            let (aim, _) = self.errors.best(original, &draft, targets.goal.aim);
            draft.finish(aim * caution * POINTWISE_CAUTION, &mut self.refining)?;
            let (aim, bytes) = self.errors.best(original, &draft, targets.goal.aim);
            let bytes = bytes + draft.side_bytes();
            return Ok(Candidate { draft, aim, bytes });
        }
        draft.finish(aim / self.bias * caution, &mut self.refining)?;
        Ok(Candidate { bytes: draft.estimated_bytes(aim), draft, aim })
    }

    /// Verifies and codes the candidate, or a frame that only rounds if that is smaller.
    fn complete<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        Candidate { mut draft, aim, bytes }: Candidate<W>,
        targets: Targets,
    ) -> Option<Frame> {
        let Shape { steps, .. } = original.shape;
        let dense = draft.rank() as f64 > HIGH_RANK * steps.min(original.shape.points()) as f64;
        let challenge = dense.then(|| Rounding::new(original, targets.goal).challenge(bytes));
        let rounded = match challenge.flatten() {
            Some((frame, true)) => return Some(frame),
            unsure => unsure.map(|(frame, _)| frame),
        };
        let goal = Goal { aim: aim.min(targets.goal.limit), ..targets.goal };
        let pointwise = targets.is_pointwise().then(|| {
            meet_max_error(original, &mut draft, (aim, targets.goal.aim), &mut self.errors)
        });
        let within = pointwise
            .filter(|measured| original.levels.unit.squares(measured.charge) <= goal.even().limit);
        let measured =
            within.or_else(|| meet_tolerance(original, &mut draft, goal, &mut self.bias));
        shorter(measured.map(|measured| Frame::coded(original, &draft, measured)), rounded)
    }
}
