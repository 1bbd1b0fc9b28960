//! Turns each window of one variable into frames, and shares its allowance among them.

use std::ops::Range;

use rayon::ThreadPool;
use rayon::prelude::*;

use super::cut;
use super::held::{Held, Tile};
use super::plan::{Needs, Plan};
use crate::container::totals::{Tally, Totals};
use crate::encoder::budget::{Allowance, Grant};
use crate::encoder::study::original::levels;
use crate::encoder::study::period::periods;
use crate::encoder::{Frame, TileEncoder, needs_double};
use crate::energy::Energy;
use crate::error::Result;
use crate::frame::{MAX_VALUES, Shape};
use crate::missing::Missing;
use crate::options::Options;
use crate::outliers::Outliers;
use crate::survey::{Means, Survey};
use crate::tiling::{Region, extent, volume};
use crate::values::{Dtype, Element, Values};
use crate::variable::Variable;
use crate::workspace;

/// The most tiles that get their allowances at once, and so can be coded side by side.
const BATCH: usize = 16;
/// Quiet tiles go one in so many at a time, so that the rest can spend their savings.
const BATCHES: usize = 3;
/// A tile whose values span so many allowed errors will spend its share, and is not waited for.
const LIVELY: f64 = 100.0;
/// Rounding gains nothing from larger tiles, and the planes of these stay in the cache.
const FAST_POINTS: usize = 1 << 15;
/// A shorter copy is over before other threads have woken.
const SHARED_COPY: usize = 1 << 18;
/// A window is too short for its rank from one mode for so many steps on.
const STEPS_PER_MODE: usize = 2;
/// Snapshots are narrow below so many points for each step of the window.
const NARROW: usize = 4;

/// Receives the frame of a tile.
pub type FrameSink<'a> = dyn FnMut(&Region, &[u8]) -> Result<()> + Send + 'a;

/// The series of a variable of either float type.
pub trait Encode: Send + Sync {
    /// Adds these of the snapshots in `values`, which have the right type, to the window. Many
    /// values are copied on the `pool`.
    fn take(&mut self, values: Values<'_>, steps: Range<usize>, pool: &ThreadPool);
    /// Whether the rank of the open window is so high that a longer one should code better.
    fn wants_longer_window(&self) -> Result<bool>;
    /// Closes the window and returns its energies.
    fn survey(&mut self) -> Tally;
    /// Codes the closed window and returns its errors.
    fn encode(&mut self, grant: &Grant, first_step: u64, sink: &mut FrameSink<'_>)
    -> Result<Tally>;
}

/// The series of this `region` of the variable's grid.
pub fn new(
    variable: &Variable,
    region: &Region,
    plan: &Plan,
    options: &Options,
) -> Box<dyn Encode> {
    match variable.dtype {
        Dtype::F32 => Box::new(Series::<f32>::new(variable, region, plan, options)),
        Dtype::F64 => Box::new(Series::<f64>::new(variable, region, plan, options)),
    }
}

struct Series<T> {
    held: Held<T>,
    means: Means,
    tiles: Vec<Tile>,
    plan: Plan,
    fast: bool,
    /// The most steps that the window has had, whose memory it keeps.
    longest: usize,
    /// The most modes in a frame of the last window.
    last_rank: Option<usize>,
}

impl<T: Element> Series<T> {
    fn new(variable: &Variable, region: &Region, plan: &Plan, options: &Options) -> Self {
        let (window, missing) =
            (workspace::reserved(plan.steps * volume(region)), Missing::of(variable));
        let (bounds, fast) = (variable.bounds_or(options.bounds), options.fast);
        let held =
            Held { region: region.clone(), window, survey: Survey::default(), missing, bounds };
        let means = Means::new(volume(region));
        Self {
            held,
            means,
            tiles: Vec::new(),
            plan: plan.clone(),
            fast,
            longest: 0,
            last_rank: None,
        }
    }

    /// Cuts the window into the tiles that its axes and the memory allow, and returns how many of
    /// them may be coded at once. Tiles that stay the same keep what they have learned.
    fn cut(&mut self, allowance: Option<Allowance>) -> usize {
        let Held { region, window, survey, bounds, .. } = &self.held;
        let (steps, points) = (self.held.steps(), volume(region));
        self.longest = self.longest.max(steps);
        let allowed = self.held.allowed(allowance.map(|all| all.aim), survey.count);
        let mean_square = levels::<T>(survey, None).unit.squares(allowed) / window.len() as f64;
        let logarithms = bounds.max_relative_error.is_some();
        let needs = |is_cut: bool| Needs {
            dtype: T::DTYPE,
            double: survey.min < survey.max && needs_double(mean_square),
            corrections: self.fast || bounds.max_error.is_some(),
            mask: survey.count < window.len(),
            is_cut,
            logarithms,
        };
        let room = |is_cut: bool| self.plan.points_at_once(self.longest, needs(is_cut));
        let most =
            |is_cut: bool| self.plan.tile_points(room(is_cut)).min(MAX_VALUES / self.longest);
        let (most, extent) = (most(points > most(false)), extent(region));
        let regions = if self.fast {
            cut::tiles(region, &vec![false; extent.len()], most.min(FAST_POINTS))
        } else {
            let periods = periods(window, Shape { steps, extent: &extent });
            cut::tiles(region, &Vec::from_iter(periods.iter().map(Option::is_some)), most)
        };
        if !regions.iter().eq(self.tiles.iter().map(|tile| &tile.region)) {
            let kept = if logarithms { 0 } else { self.plan.dictionary_bytes };
            let encoder = || TileEncoder::new(kept, self.fast);
            let tile = |region| Tile { region, encoder: encoder(), count: 1, span: 0.0 };
            self.tiles = regions.into_iter().map(tile).collect();
        }
        (room(true) / volume(&self.tiles[0].region)).max(1)
    }
}

impl<T: Element> Encode for Series<T> {
    fn take(&mut self, values: Values<'_>, steps: Range<usize>, pool: &ThreadPool) {
        let (values, points) = (T::typed(values).unwrap_or_default(), volume(&self.held.region));
        let (window, more) =
            (&mut self.held.window, &values[steps.start * points..steps.end * points]);
        if pool.current_num_threads() > 1 && more.len() >= SHARED_COPY {
            pool.install(|| workspace::extend(window, more));
        } else {
            window.extend_from_slice(more);
        }
    }

    fn wants_longer_window(&self) -> Result<bool> {
        let steps = self.held.steps();
        if volume(&self.held.region) < NARROW * steps {
            // Narrow snapshots make small frames, whose fixed costs a longer window spreads.
            return Ok(true);
        }
        if self.fast || self.held.bounds.is_exact() {
            return Ok(false);
        }
        if self.held.bounds.max_relative_error.is_some() {
            // Frames of logarithms share no modes.
            return Ok(true);
        }
        if self.last_rank.is_some_and(|rank| STEPS_PER_MODE * rank <= steps) {
            return Ok(false);
        }
        Ok(STEPS_PER_MODE * self.held.rank()? > steps)
    }

    fn survey(&mut self) -> Tally {
        let Held { window, missing, bounds, .. } = &self.held;
        let (survey, steps) = self.means.absorb(window, missing);
        let Survey { energy, fluctuation, count, .. } = survey;
        let outliers = match bounds.tolerance {
            Some(tolerance) if tolerance > 0.0 => Outliers::of(window, &survey, missing),
            _ => Outliers::none(energy),
        };
        let missing = (window.len() - count) as u64;
        self.held.survey = survey;
        Tally {
            totals: Totals { energy, fluctuation, missing, outliers, ..Totals::default() },
            steps,
        }
    }

    fn encode(
        &mut self,
        grant: &Grant,
        first_step: u64,
        sink: &mut FrameSink<'_>,
    ) -> Result<Tally> {
        let mut allowance = grant.allowance;
        let at_once = self.cut(allowance);
        let held = &self.held;
        // An equal error on every value is near the best split. Quiet tiles go first, so that
        // what they cannot spend passes to those that can.
        if self.tiles.len() > 1 {
            self.tiles.par_iter_mut().for_each(|tile| held.preview(tile));
        }
        let mut waiting: Vec<&mut Tile> = self.tiles.iter_mut().collect();
        waiting.sort_by(|a, b| a.span.total_cmp(&b.span));
        let count_of = |tiles: &[&mut Tile]| tiles.iter().map(|tile| tile.count).sum::<usize>();
        let (mut waiting, mut errors) = (&mut waiting[..], Tally::empty(held.steps()));
        let mut remaining = count_of(waiting);
        while !waiting.is_empty() {
            let allowed = allowance.map(|all| all.aim * (LIVELY * LIVELY / remaining as f64));
            let is_lively = allowed.is_none_or(|allowed| Energy::square(waiting[0].span) > allowed);
            let together = if is_lively { waiting.len() } else { waiting.len() / BATCHES };
            let (batch, rest) = waiting.split_at_mut(together.clamp(1, BATCH));
            let fraction = |count: usize| count as f64 / remaining as f64;
            let mut spent = Energy::ZERO;
            for group in batch.chunks_mut(at_once) {
                let encode = |tile: &mut &mut Tile| {
                    let share = allowance.map(|all| all.share(fraction(tile.count)));
                    held.encode(tile, share, grant.quotas.as_ref(), first_step)
                };
                let frames: Vec<Frame> =
                    group.par_iter_mut().with_max_len(1).map(encode).collect::<Result<_>>()?;
                for (tile, frame) in group.iter().zip(frames) {
                    sink(&tile.region, &frame.payload)?;
                    spent += frame.charge;
                    errors.include(&frame.totals(), &frame.step_errors);
                }
            }
            allowance = allowance.map(|all| all.after(fraction(count_of(batch)), spent));
            remaining -= count_of(batch);
            waiting = rest;
        }
        self.held.window.clear();
        self.last_rank = Some(errors.totals.rank as usize);
        Ok(errors)
    }
}
