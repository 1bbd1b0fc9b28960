//! One archive from many processes, each of which holds a block of the grid.
//!
//! The writer here opens each of its [`calls`] over the [`link`], so that all members make it or none. Each
//! [`member`] then does its [`work`]: it codes its [`blocks`], and the [`outlet`] takes the frames
//! to the file. Where a [`probe`] finds that the blocks cut periodic axes, an [`exchange`] first
//! moves each snapshot along a [`route`] to a better [`layout`].

mod blocks;
mod calls;
mod exchange;
mod layout;
mod link;
mod member;
mod outlet;
mod probe;
mod route;
mod setup;
mod team;
mod work;

use std::ops::Range;
use std::path::Path;

pub use team::{Team, TeamFile};

use super::step::{Step, Strides};
use super::timeline::Timeline;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::metadata::Metadata;
use crate::options::Options;
use crate::summary::Summary;
use crate::values::{Buffer, Element, Values};
use crate::variable::Variable;
use blocks::Blocks;
use calls::Calls;
use link::{Call, Link};
use setup::{Opened, Request};
use work::Work;

/// A [`Writer`](crate::Writer) for a grid that is spread over the members of a [`Team`].
///
/// Each member codes a block, within its share of the error that the whole grid allows, and all
/// write one ordinary archive. If the team has no [`TeamFile`], member 0 writes for them all. If
/// it can [trade blocks](Team::trade_blocks), the blocks that are coded keep periodic axes whole.
///
/// Every call is collective: all members make it, with equally many snapshots. If it fails on one,
/// it fails on all, and the writer has ended. So does the others' next call if one member drops
/// its writer. The archive can then be read and appended to. It has all steps before a call that
/// was refused or [abandoned](Self::abandon), and otherwise the complete windows.
pub struct SharedWriter<T: Team> {
    calls: Calls<T>,
    steps: u64,
    step: Step,
    timeline: Timeline,
    notes: Vec<String>,
}

impl<T: Team> SharedWriter<T> {
    /// Starts or continues the archive at member 0's `path`.
    ///
    /// `variables` describe the whole grids, and `regions` hold this member's box of each. The
    /// boxes of all members must fill the grid once. They may differ from those of an archive
    /// that is continued.
    /// [`Options::memory`] and [`Options::threads`] are each member's own.
    /// [`Options::fast`] and [`Options::background`] must be the same on all; the latter needs
    /// [`Team::team_for_background`].
    pub fn create(
        team: T,
        path: impl AsRef<Path>,
        variables: &[Variable],
        regions: &[Vec<Range<usize>>],
        options: &Options,
    ) -> Result<Self> {
        Self::open(team, path.as_ref(), (variables.into(), None), regions, options)
    }

    /// Like [`SharedWriter::create`], and stores the metadata of member 0's dataset, whose
    /// coordinates are those of the whole grids. An archive is continued by the rule of
    /// [`Dataset::join`], if its snapshots need no conversion.
    pub fn for_dataset(
        team: T,
        path: impl AsRef<Path>,
        dataset: Dataset,
        regions: &[Vec<Range<usize>>],
        options: &Options,
    ) -> Result<Self> {
        let described = (dataset.variables, Some(dataset.metadata));
        Self::open(team, path.as_ref(), described, regions, options)
    }

    fn open(
        mut team: T,
        path: &Path,
        (variables, metadata): (Vec<Variable>, Option<Metadata>),
        regions: &[Vec<Range<usize>>],
        options: &Options,
    ) -> Result<Self> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let mut blocks = Blocks { variables, regions: regions.into(), options: options.clone() };
        let link = &mut Link { team: &mut team };
        link.agree(Call::Create, blocks.validate())?;
        blocks.share_node(link.team.members_on_node());
        let Opened { member, second, timeline, notes } =
            Request { path, blocks: &blocks, metadata }.open(link)?;
        let (steps, work) = (member.account.steps, Work::new(link, member, second)?);
        let step = Step::new(&blocks.variables, regions);
        Ok(Self { calls: Calls::new(team, work), steps, step, timeline, notes })
    }

    /// Stands in for [`SharedWriter::create`] on a member that cannot take part, so that the
    /// others fail with this cause and do not wait.
    pub fn decline(mut team: T, cause: &str) {
        Link { team: &mut team }.leave(cause);
    }

    /// The snapshots so far, those of an archive that is being continued included.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// As [`Writer::notes`](crate::Writer::notes). Only member 0 gets one after opening.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Replaces the archive's metadata by that of member 0.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.calls.make(Call::SetMetadata, Ok(()), |(), work, link| {
            work.with(|member| member.set_metadata(link, metadata))
        })
    }

    /// Adds this member's block of one snapshot, or of several in a row, to the only variable.
    pub fn push<E: Element>(&mut self, blocks: &[E]) -> Result<()> {
        self.push_variables(&[E::wrap(blocks)])
    }

    /// Adds this member's blocks of equally many snapshots to each variable.
    pub fn push_variables(&mut self, blocks: &[Values<'_>]) -> Result<()> {
        self.add(None, blocks)
    }

    /// As [`SharedWriter::push_variables`], with the time of each snapshot. They must rise on all
    /// members, and those of member 0 are stored.
    pub fn push_at(&mut self, times: &[f64], blocks: &[Values<'_>]) -> Result<()> {
        self.add(Some(times), blocks)
    }

    /// Copies this member's block of one variable for the step that [`SharedWriter::end_step`]
    /// adds. It is not collective: if it fails, so does ending the step.
    pub fn put(&mut self, name: &str, block: Values<'_>) -> Result<()> {
        self.step.put(name, block, None)
    }

    /// As [`SharedWriter::put`], by the strides of [`Writer::put_strided`](crate::Writer::put_strided).
    pub fn put_strided(
        &mut self,
        name: &str,
        array: Values<'_>,
        first: usize,
        strides: &[isize],
    ) -> Result<()> {
        self.step.put(name, array, Some(Strides { first, strides }))
    }

    /// Adds the step for which every variable has been put, with its time if it has one.
    pub fn end_step(&mut self, time: Option<f64>) -> Result<()> {
        let buffers =
            self.step.take().inspect_err(|error| self.calls.leave(&error.to_string(), true))?;
        let blocks = Vec::from_iter(buffers.iter().map(Buffer::values));
        self.add(time.as_ref().map(std::slice::from_ref), &blocks)
    }

    /// Writes the open window and waits for the disk.
    pub fn flush(&mut self) -> Result<()> {
        self.calls
            .make(Call::Flush, Ok(()), |(), work, link| work.with(|member| member.flush(link)))
    }

    /// As [`Writer::finish`](crate::Writer::finish). All members get the summary.
    pub fn finish(self) -> Result<Summary> {
        self.calls.make_last(Call::Finish, |work, link| {
            let summary = work.with(|member| member.finish(link))?;
            link.confirm(self.step.ensure_ended().map(|()| summary))
        })
    }

    /// Ends the writer for a reason of this member's, which the others' current or next call
    /// reports.
    pub fn abandon(mut self, cause: &str) {
        self.calls.leave(cause, true);
    }

    fn add(&mut self, times: Option<&[f64]>, blocks: &[Values<'_>]) -> Result<()> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let (count, step, timeline) = (self.step.count(blocks), self.steps, &mut self.timeline);
        let snapshots = count.as_ref().map_or(0, |&count| count);
        let checked = count
            .and_then(|_| times.map(|times| timeline.check(step, times, snapshots)).transpose());
        self.calls.make(Call::Push { snapshots }, checked, |times, work, link| match times {
            Some(times) => timeline.enter(step, &times, || work.push(link, blocks, snapshots)),
            None => work.push(link, blocks, snapshots),
        })?;
        if times.is_none() {
            self.notes.extend(timeline.remark_on_untimed());
        }
        self.steps += snapshots as u64;
        Ok(())
    }
}
