//! Holds one variable's open window, and turns it into frames within an allowance.

use std::ops::Range;

use rayon::prelude::*;

use super::plan::Plan;
use crate::container::totals::Totals;
use crate::encoder::TileEncoder;
use crate::encoder::Trial;
use crate::encoder::budget::Allowance;
use crate::encoder::study::original::Original;
use crate::encoder::study::spectrum::Spectrum;
use crate::energy::Energy;
use crate::error::Result;
use crate::frame::Shape;
use crate::missing::Missing;
use crate::options::{Bounds, RelativeTo};
use crate::survey::{Means, Survey};
use crate::tiling::{Region, Run, extent, shared_runs, volume};
use crate::values::{Dtype, Element, Values};
use crate::variable::Variable;

/// The most tiles that get their allowances at once, and so can be coded side by side.
const BATCH: usize = 16;

/// Receives the frame of the tile with this number.
pub type FrameSink<'a> = dyn FnMut(usize, &[u8]) -> Result<()> + Send + 'a;

/// An encoder of either float type.
pub trait Encode: Send + Sync {
    /// Adds these of the snapshots in `values`, which have the right type, to the window.
    fn take(&mut self, values: Values<'_>, steps: Range<usize>);
    /// Whether the rank of the open window is so high that a longer one should code better.
    fn wants_longer_window(&self) -> Result<bool>;
    /// Closes the window and returns its energies.
    fn survey(&mut self) -> Totals;
    /// Codes the closed window and returns its errors.
    fn encode(
        &mut self,
        allowance: Option<Allowance>,
        first_step: u64,
        sink: &mut FrameSink<'_>,
    ) -> Result<Totals>;
}

/// An encoder for `tiles`, which fill `region` of the variable's grid.
pub fn new(
    variable: &Variable,
    region: &Region,
    tiles: Vec<Region>,
    plan: &Plan,
    bounds: Bounds,
) -> Box<dyn Encode> {
    match variable.dtype {
        Dtype::F32 => Box::new(Encoder::<f32>::new(variable, region, tiles, plan, bounds)),
        Dtype::F64 => Box::new(Encoder::<f64>::new(variable, region, tiles, plan, bounds)),
    }
}

struct Encoder<T> {
    tiles: Vec<Tile<T>>,
    points: usize,
    missing: Missing<T>,
    bounds: Bounds,
    lanes: usize,
    /// The most modes in a frame of the last window.
    last_rank: Option<usize>,
}

struct Tile<T> {
    number: usize,
    extent: Vec<usize>,
    /// From a snapshot to this tile.
    runs: Vec<Run>,
    window: Vec<T>,
    means: Means,
    survey: Survey,
    encoder: TileEncoder,
}

impl<T: Element> Encoder<T> {
    fn new(
        variable: &Variable,
        region: &Region,
        tiles: Vec<Region>,
        plan: &Plan,
        bounds: Bounds,
    ) -> Self {
        let tile = |(number, area): (usize, Region)| Tile {
            number,
            extent: extent(&area),
            runs: shared_runs(region, &area),
            window: Vec::with_capacity(plan.steps * volume(&area)),
            means: Means::new(volume(&area)),
            survey: Survey::default(),
            encoder: TileEncoder::new(plan.dictionary_bytes),
        };
        let tiles = tiles.into_iter().enumerate().map(tile).collect();
        let (points, missing) = (volume(region), Missing::of(variable));
        Self { tiles, points, missing, bounds, lanes: plan.lanes, last_rank: None }
    }
}

impl<T: Element> Tile<T> {
    fn shape(&self) -> Shape<'_> {
        let points: usize = self.extent.iter().product();
        Shape { steps: self.window.len() / points, extent: &self.extent }
    }

    fn encode(
        &mut self,
        missing: &Missing<T>,
        max_error: Option<f64>,
        allowance: Option<Allowance>,
        first_step: u64,
    ) -> Result<Trial> {
        let shape = Shape { steps: self.shape().steps, extent: &self.extent };
        let original = Original::new(
            &self.window,
            shape,
            self.survey,
            missing,
            max_error,
            self.encoder.offset(),
        );
        let trial = self.encoder.encode(&original, allowance, first_step);
        self.window.clear();
        trial
    }

    /// The rank of the open window at the error that its own energy allows.
    fn rank(&self, missing: &Missing<T>, bounds: Bounds) -> Result<usize> {
        // A sample of the points tells it well enough, in a fraction of the time.
        let Shape { steps, .. } = self.shape();
        let stride = (self.shape().points() / (2 * steps)).max(1) | 1;
        let rows = self.window.chunks(self.shape().points());
        let mut sample: Vec<T> = Vec::new();
        rows.for_each(|row| sample.extend(row.iter().step_by(stride)));
        let shape = Shape { steps, extent: &[sample.len() / steps] };
        let survey = Means::new(shape.points()).absorb(&sample, missing);
        let original = Original::new(&sample, shape, survey, missing, None, None);
        let reference = match bounds.relative_to {
            RelativeTo::Values => survey.energy,
            RelativeTo::Fluctuation => survey.motion,
        };
        let relative = bounds.tolerance.map(|tolerance| reference * tolerance * tolerance);
        let pointwise =
            bounds.max_error.map(|bound| Energy::square(0.3 * bound) * survey.count as f64);
        let allowed = relative.into_iter().chain(pointwise).reduce(Energy::min).unwrap_or_default();
        let target = original.levels.unit.squares(allowed);
        Ok(Spectrum::of(&original.normalized::<f64>(target)?, steps, target)?.rank(target))
    }
}

impl<T: Element> Encode for Encoder<T> {
    fn take(&mut self, values: Values<'_>, steps: Range<usize>) {
        let values = T::typed(values).unwrap_or_default();
        for snapshot in values.chunks(self.points).take(steps.end).skip(steps.start) {
            for Tile { runs, window, .. } in &mut self.tiles {
                runs.iter()
                    .for_each(|run| window.extend_from_slice(&snapshot[run.from..][..run.len]));
            }
        }
    }

    fn wants_longer_window(&self) -> Result<bool> {
        let tile = &self.tiles[self.tiles.len() / 2];
        let shape = tile.shape();
        if shape.points() < 4 * shape.steps {
            // Narrow snapshots make small frames, whose fixed costs a longer window spreads.
            return Ok(true);
        }
        if self.last_rank.is_some_and(|rank| 2 * rank <= shape.steps) {
            return Ok(false);
        }
        Ok(2 * tile.rank(&self.missing, self.bounds)? > shape.steps)
    }

    fn survey(&mut self) -> Totals {
        self.tiles
            .par_iter_mut()
            .for_each(|tile| tile.survey = tile.means.absorb(&tile.window, &self.missing));
        let mut totals = Totals::default();
        for Tile { survey, window, .. } in &self.tiles {
            totals.energy += survey.energy;
            totals.fluctuation += survey.fluctuation;
            totals.missing += (window.len() - survey.count) as u64;
        }
        totals
    }

    fn encode(
        &mut self,
        mut allowance: Option<Allowance>,
        first_step: u64,
        sink: &mut FrameSink<'_>,
    ) -> Result<Totals> {
        // An equal error on every value is near the best split. Quiet tiles go first, so that
        // what they cannot spend passes to those that can.
        let mut waiting: Vec<&mut Tile<T>> = self.tiles.iter_mut().collect();
        let span = |tile: &Tile<T>| tile.survey.max - tile.survey.min;
        waiting.sort_by(|a, b| span(a).total_cmp(&span(b)));
        let count_of =
            |tiles: &[&mut Tile<T>]| tiles.iter().map(|tile| tile.survey.count).sum::<usize>();
        let (mut waiting, mut totals) = (&mut waiting[..], Totals::default());
        let mut remaining = count_of(waiting);
        while !waiting.is_empty() {
            let (batch, rest) = waiting.split_at_mut((waiting.len() / 3).clamp(1, BATCH));
            let fraction = |count: usize| count as f64 / remaining.max(1) as f64;
            let mut spent = Energy::ZERO;
            for group in batch.chunks_mut(self.lanes.min(rayon::current_num_threads())) {
                let encode = |tile: &mut &mut Tile<T>| {
                    let share = allowance.map(|all| all.share(fraction(tile.survey.count)));
                    Ok((
                        tile.number,
                        tile.encode(&self.missing, self.bounds.max_error, share, first_step)?,
                    ))
                };
                let frames: Vec<(usize, Trial)> =
                    group.par_iter_mut().map(encode).collect::<Result<_>>()?;
                for (number, Trial { payload, error, max_error, rank, entries, .. }) in frames {
                    sink(number, &payload)?;
                    spent += error;
                    let (rank, entries) = (rank as u64, entries as u64);
                    totals.include(&Totals {
                        error,
                        max_error,
                        rank,
                        entries,
                        ..Totals::default()
                    });
                }
            }
            allowance = allowance.map(|all| all.after(fraction(count_of(batch)), spent));
            remaining -= count_of(batch);
            waiting = rest;
        }
        self.last_rank = Some(totals.rank as usize);
        Ok(totals)
    }
}
