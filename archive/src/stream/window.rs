//! The open window of every variable: the coding side of a writer.

use std::ops::Range;

use rayon::ThreadPool;
use rayon::prelude::*;

use super::plan::{Holding, Needs, Plan, USUAL_STEPS};
use super::series::{self, Encode};
use crate::container::schema::Schema;
use crate::container::totals::{Tally, Totals};
use crate::encoder::budget::Grant;
use crate::error::{Error, Result};
use crate::options::{Options, thread_pool};
use crate::tiling::{Region, volume};
use crate::values::{Dtype, Values};
use crate::variable::Variable;

/// Rounding looks one step back. With so many steps and values, what each frame costs is spread.
const FAST_STEPS: usize = 32;
const FAST_VALUES: usize = 1 << 20;

/// Receives the frame of a variable's tile.
pub type WindowSink<'a> = dyn FnMut(usize, &Region, &[u8]) -> Result<()> + Send + 'a;

pub struct Window {
    /// Each variable, with the points of it that are held here.
    held: Vec<(Variable, usize)>,
    encoders: Vec<Box<dyn Encode>>,
    pool: ThreadPool,
    plan: Plan,
    /// Whether any variable is coded by its logarithms.
    logarithms: bool,
    /// The most steps that it has had, whose memory it keeps.
    longest: usize,
    pub steps: usize,
    /// The longest that the memory allows.
    pub most_steps: usize,
}

/// How full a window is.
#[derive(Clone, Copy, PartialEq)]
pub enum Fill {
    Open,
    /// It closes here, unless the data asks for a longer one.
    Usual,
    Full,
}

impl Window {
    /// Holds these `regions` of the variables: all of each, or one writer's box.
    pub fn new(variables: &[Variable], regions: &[Region], options: &Options) -> Result<Self> {
        let pairs = || variables.iter().zip(regions);
        let holding = |(variable, region): (&Variable, &Region)| Holding {
            points: volume(region),
            dtype: variable.dtype,
        };
        let plan = Plan::new(&Vec::from_iter(pairs().map(holding)), options)?;
        let narrowest = regions.iter().map(|region| volume(region)).min().unwrap_or(1).max(1);
        let fast_steps = (FAST_VALUES / narrowest).max(FAST_STEPS);
        let most_steps = if options.fast { plan.steps.min(fast_steps) } else { plan.steps };
        Ok(Self {
            held: pairs().map(|(variable, region)| (variable.clone(), volume(region))).collect(),
            encoders: pairs()
                .map(|(variable, region)| series::new(variable, region, &plan, options))
                .collect(),
            pool: thread_pool(options.threads)?,
            steps: 0,
            most_steps,
            longest: 0,
            logarithms: variables
                .iter()
                .any(|variable| variable.bounds_or(options.bounds).max_relative_error.is_some()),
            plan,
        })
    }

    /// The values of a variable in the window.
    pub fn values(&self, variable: usize) -> u64 {
        self.steps as u64 * self.held[variable].1 as u64
    }

    /// How many snapshots each variable is given, if that is one whole number.
    pub fn count(&self, snapshots: &[Values<'_>]) -> Result<usize> {
        count_snapshots(self.held.iter().map(|(variable, points)| (variable, *points)), snapshots)
    }

    /// Moves snapshots from the front of `waiting` in, up to the next place where it may close.
    pub fn take(&mut self, snapshots: &[Values<'_>], waiting: &mut Range<usize>) -> Fill {
        let usual = self.most_steps.min(USUAL_STEPS);
        let end = if self.steps < usual { usual } else { self.most_steps };
        let taken = waiting.start..waiting.end.min(waiting.start + end - self.steps);
        for (encoder, &values) in self.encoders.iter_mut().zip(snapshots) {
            encoder.take(values, taken.clone(), &self.pool);
        }
        (waiting.start, self.steps) = (taken.end, self.steps + taken.len());
        match self.steps {
            steps if steps == self.most_steps => Fill::Full,
            steps if steps == usual => Fill::Usual,
            _ => Fill::Open,
        }
    }

    pub fn wants_to_grow(&self) -> Result<bool> {
        let wanted =
            |any: bool, index: usize| Ok(any || self.encoders[index].wants_longer_window()?);
        self.pool.install(|| (0..self.encoders.len()).try_fold(false, wanted))
    }

    /// Closes the window and returns each variable's energies.
    pub fn survey(&mut self) -> Vec<Tally> {
        self.longest = self.longest.max(self.steps);
        let (groups, survey) = (self.groups(), |encoder: &mut Box<dyn Encode>| encoder.survey());
        let of_group = |group: Range<usize>| {
            Vec::from_par_iter(self.encoders[group].par_iter_mut().map(survey))
        };
        self.pool.install(|| groups.into_iter().flat_map(of_group).collect())
    }

    /// Codes and empties the closed window, and returns each variable's errors.
    pub fn encode(
        &mut self,
        grants: &[Grant],
        first_step: u64,
        sink: &mut WindowSink<'_>,
    ) -> Result<Vec<Tally>> {
        self.steps = 0;
        let groups = self.groups();
        let mut all = Vec::new();
        self.pool.install(|| {
            for group in groups {
                if group.len() == 1 {
                    let variable = group.start;
                    let sink = &mut |tile: &Region, payload: &[u8]| sink(variable, tile, payload);
                    all.push(self.encoders[variable].encode(
                        &grants[variable],
                        first_step,
                        sink,
                    )?);
                    continue;
                }
                // Frames wait for their turn, so that the archive does not depend on the threads.
                let encode = |(encoder, variable): (&mut Box<dyn Encode>, usize)| {
                    let mut frames = Vec::new();
                    let keep = &mut |tile: &Region, payload: &[u8]| {
                        frames.push((variable, tile.clone(), payload.to_vec()));
                        Ok(())
                    };
                    encoder
                        .encode(&grants[variable], first_step, keep)
                        .map(|errors| (errors, frames))
                };
                let members = self.encoders[group.clone()].par_iter_mut().zip(group);
                for (errors, frames) in members.map(encode).collect::<Result<Vec<_>>>()? {
                    frames
                        .iter()
                        .try_for_each(|(variable, tile, payload)| sink(*variable, tile, payload))?;
                    all.push(errors);
                }
            }
            Ok(all)
        })
    }

    /// Runs of variables that are small enough to be coded side by side, whatever they need.
    fn groups(&self) -> Vec<Range<usize>> {
        let most = Needs {
            dtype: Dtype::F64,
            double: true,
            corrections: true,
            mask: true,
            is_cut: true,
            logarithms: self.logarithms,
        };
        let room = self.plan.points_at_once(self.longest.max(1), most);
        let (mut groups, mut taken) = (Vec::<Range<usize>>::new(), 0);
        for (variable, &(_, points)) in self.held.iter().enumerate() {
            taken += points;
            match groups.last_mut() {
                Some(group) if taken <= room => group.end += 1,
                _ => {
                    groups.push(variable..variable + 1);
                    taken = points;
                }
            }
        }
        groups
    }
}

/// Adds the `energies` of a window, over the whole grids, to the `totals`, and returns what the
/// bounds then allow each variable.
pub fn grants(
    schema: &Schema,
    totals: &mut [Totals],
    energies: &[Tally],
    last: bool,
) -> Vec<Grant> {
    let earn = |(variable, (totals, energies))| {
        let (bounds, points) = (schema.bounds_of(variable), schema.variables[variable].points());
        Grant::earn(totals, energies, points, bounds, last)
    };
    totals.iter_mut().zip(energies).enumerate().map(earn).collect()
}

/// The totals of each variable's `errors`, over the whole grids, with the worst snapshot.
pub fn judged(errors: &[Tally], energies: &[Tally], first_step: u64) -> Vec<Totals> {
    errors.iter().zip(energies).map(|(errors, of)| errors.judged(of, first_step)).collect()
}

/// How many snapshots each variable is given, of the points that are `held` of it, if that is one
/// whole number.
pub fn count_snapshots<'a>(
    held: impl ExactSizeIterator<Item = (&'a Variable, usize)>,
    snapshots: &[Values<'_>],
) -> Result<usize> {
    if snapshots.len() != held.len() {
        let (given, held) = (snapshots.len(), held.len());
        let remedy = format!("got values for {given} variables; push all {held} together");
        return Err(Error::InvalidArgument(remedy));
    }
    let mut first = None;
    for ((Variable { name, dtype, .. }, points), values) in held.zip(snapshots) {
        let count = *first.get_or_insert(values.count().div_ceil(points));
        if values.dtype() != *dtype || values.count() != count.saturating_mul(points) {
            return Err(Error::InvalidArgument(format!(
                "got {} {} values for {name:?}; push whole snapshots of {points} {dtype} \
                 values, equally many for each variable",
                values.count(),
                values.dtype(),
            )));
        }
    }
    Ok(first.unwrap_or(0))
}
