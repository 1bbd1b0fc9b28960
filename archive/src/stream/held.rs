//! One variable's open window, and what is read from it for each tile.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::encoder::budget::Allowance;
use crate::encoder::quotas::Quotas;
use crate::encoder::study::original::Original;
use crate::encoder::study::sample::spread;
use crate::encoder::study::spectrum::Spectrum;
use crate::encoder::{Frame, TYPICAL_SPREAD, TileEncoder, relative};
use crate::energy::Energy;
use crate::error::Result;
use crate::frame::Shape;
use crate::missing::Missing;
use crate::options::{Bounds, RelativeTo};
use crate::survey::{Means, Survey};
use crate::tiling::{Region, Run, extent, gather, shared_runs, volume};
use crate::transform::lines::Axis;
use crate::values::Element;
use crate::workspace;

/// The snapshots that show how lively each tile is.
const PREVIEWED_STEPS: usize = 3;

/// What all tiles of a window read.
pub struct Held<T> {
    pub region: Region,
    pub window: Vec<T>,
    pub survey: Survey,
    pub missing: Missing<T>,
    pub bounds: Bounds,
}

pub struct Tile {
    pub region: Region,
    pub encoder: TileEncoder,
    /// About the values that it has in this window, and their range.
    pub count: usize,
    pub span: f64,
}

impl<T: Element> Held<T> {
    pub fn steps(&self) -> usize {
        self.window.len() / volume(&self.region)
    }

    /// The squared error that so many values will be coded for, given what a tolerance allows.
    pub fn allowed(&self, relative: Option<Energy>, count: usize) -> Energy {
        let typical = |bound: f64| Energy::square(TYPICAL_SPREAD * bound) * count as f64;
        relative
            .into_iter()
            .chain(self.bounds.max_error.map(typical))
            .reduce(Energy::min)
            .unwrap_or_default()
    }

    pub fn preview(&self, tile: &mut Tile) {
        let (points, steps) = (volume(&self.region), self.steps());
        let of_step =
            |step: usize| gather(&self.window[step * points..], &self.region, &tile.region);
        let sample = Vec::from_iter(spread(PREVIEWED_STEPS, steps).map(of_step)).concat();
        let seen = Survey::of_range(&sample, &self.missing);
        // Other steps may have values where these have none.
        let count = (seen.count * steps / PREVIEWED_STEPS.min(steps)).max(volume(&tile.region));
        (tile.count, tile.span) = (count, seen.max - seen.min);
    }

    pub fn encode(
        &self,
        tile: &mut Tile,
        allowance: Option<Allowance>,
        quotas: Option<&Quotas>,
        first_step: u64,
    ) -> Result<Frame> {
        let shape = Shape { steps: self.steps(), extent: &extent(&tile.region) };
        let (mut values, mut survey) = (Cow::Borrowed(&self.window[..]), self.survey);
        if tile.region != self.region {
            let (runs, mut own) =
                (shared_runs(&self.region, &tile.region), workspace::zeros(shape.values()));
            let snapshots = own
                .par_chunks_mut(shape.points())
                .zip(self.window.par_chunks(volume(&self.region)));
            snapshots.for_each(|(own, all)| runs.iter().for_each(|run: &Run| run.copy(all, own)));
            let motion = survey.motion * (own.len() as f64 / self.window.len() as f64);
            survey = Survey { motion, ..Survey::of_range(&own, &self.missing) };
            values = Cow::Owned(own);
        }
        let (max_error, offset) = (self.bounds.max_error, tile.encoder.offset());
        let original = Original::new(&values, shape, survey, &self.missing, max_error, offset);
        match relative::share_for(self.bounds, &survey, allowance) {
            Some(share) => relative::encode(&mut tile.encoder, &original, share),
            None => tile.encoder.encode(&original.with_quotas(quotas), allowance, first_step),
        }
    }

    /// The rank of the open window at the error that its own energy allows.
    pub fn rank(&self) -> Result<usize> {
        // A sample of the points tells it well enough, in a fraction of the time.
        let (steps, points) = (self.steps(), volume(&self.region));
        let stride = (points / (2 * steps)).max(1) | 1;
        let mut sample: Vec<T> = Vec::new();
        self.window.chunks(points).for_each(|row| sample.extend(row.iter().step_by(stride)));
        let shape = Shape { steps, extent: &[sample.len() / steps] };
        let (survey, energies) = Means::new(shape.points()).absorb(&sample, &self.missing);
        let (reference, quotas) = match self.bounds.relative_to {
            RelativeTo::Values => (survey.energy, None),
            RelativeTo::Fluctuation => (survey.motion, None),
            RelativeTo::Snapshot => {
                let quotas = Quotas::new(&energies, shape.points(), self.bounds);
                (quotas.reference, Some(quotas))
            }
        };
        let original = Original::new(&sample, shape, survey, &self.missing, None, None)
            .with_quotas(quotas.as_ref());
        let relative = self.bounds.tolerance.map(|tolerance| reference * tolerance * tolerance);
        let target = original.levels.unit.squares(self.allowed(relative, survey.count));
        let (values, time) =
            (original.normalized::<f64>(target)?, Axis { len: steps, inner: shape.points() });
        Ok(Spectrum::of(&values.values, values.scale, time, target)?.rank(target))
    }
}
