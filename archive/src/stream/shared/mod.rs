//! One archive from many processes, each of which holds a block of the grid.
//!
//! The writer here opens each call over the [`link`], so that all members make it or none. Each
//! [`member`] then does its [`work`]: it codes its [`blocks`], and the [`outlet`] takes the frames
//! to the file. Where a [`probe`] finds that the blocks cut periodic axes, an [`exchange`] first
//! moves each snapshot along a [`route`] to a better [`layout`].

mod blocks;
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

use crate::error::{Error, Result};
use crate::metadata::Metadata;
use crate::options::Options;
use crate::summary::Summary;
use crate::values::{Element, Values};
use crate::variable::Variable;
use blocks::Blocks;
use link::{Call, Link};
use setup::Request;
use work::Work;

/// A [`Writer`](crate::Writer) for a grid that is spread over the members of a [`Team`].
///
/// Each member codes a block, within its share of the error that the whole grid allows, and all
/// write one ordinary archive. If the team has no [`TeamFile`], member 0 writes for them all. If
/// it can [trade blocks](Team::trade_blocks), the blocks that are coded keep periodic axes whole.
///
/// Every call is collective: all members make it, with equally many snapshots. If it fails on one,
/// it fails on all, and the writer has ended. So does the others' next call if one member drops
/// its writer. The complete windows can then be read and appended to.
pub struct SharedWriter<T: Team> {
    team: T,
    blocks: Blocks,
    steps: u64,
    /// Gone once all members know that the writer has ended or failed.
    work: Option<Work>,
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
        mut team: T,
        path: impl AsRef<Path>,
        variables: &[Variable],
        regions: &[Vec<Range<usize>>],
        options: &Options,
    ) -> Result<Self> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let mut blocks = Blocks {
            variables: variables.into(),
            regions: regions.into(),
            options: options.clone(),
        };
        let link = &mut Link { team: &mut team };
        link.agree(Call::Create, blocks.validate())?;
        blocks.share_node(link.team.members_on_node());
        let (member, second) = Request { path: path.as_ref(), blocks: &blocks }.open(link)?;
        let (steps, work) = (member.account.steps, Work::new(link, member, second)?);
        Ok(Self { team, blocks, steps, work: Some(work) })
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

    /// Replaces the archive's metadata by that of member 0.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.call(Call::SetMetadata, Ok(()), |work, link| {
            work.with(|member| member.set_metadata(link, metadata))
        })
    }

    /// Adds this member's block of one snapshot, or of several in a row, to the only variable.
    pub fn push<E: Element>(&mut self, blocks: &[E]) -> Result<()> {
        self.push_variables(&[E::wrap(blocks)])
    }

    /// Adds this member's blocks of equally many snapshots to each variable.
    pub fn push_variables(&mut self, blocks: &[Values<'_>]) -> Result<()> {
        let count = self.blocks.count(blocks);
        let snapshots = count.as_ref().map_or(0, |&count| count);
        self.call(Call::Push { snapshots }, count.map(drop), |work, link| {
            work.push(link, blocks, snapshots)
        })?;
        self.steps += snapshots as u64;
        Ok(())
    }

    /// Writes the open window and waits for the disk.
    pub fn flush(&mut self) -> Result<()> {
        self.call(Call::Flush, Ok(()), |work, link| work.with(|member| member.flush(link)))
    }

    /// Writes the open window and marks the archive as finished. All members get the summary.
    pub fn finish(mut self) -> Result<Summary> {
        let summary =
            self.call(Call::Finish, Ok(()), |work, link| work.with(|member| member.finish(link)));
        self.work = None;
        summary
    }

    /// Ends the writer for a reason of this member's, which the others' current or next call
    /// reports.
    pub fn abandon(mut self, cause: &str) {
        self.leave(cause);
    }

    fn leave(&mut self, cause: &str) {
        if self.work.is_some() {
            Link { team: &mut self.team }.leave(cause);
            self.work = None;
        }
    }

    /// Runs `step` if all members are `ready` for the same call. A failure closes the file at
    /// once: that is collective, and the members may drop their writers at different times.
    fn call<R>(
        &mut self,
        call: Call,
        ready: Result<()>,
        step: impl FnOnce(&mut Work, &mut Link<'_>) -> Result<R>,
    ) -> Result<R> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let work = self.work.as_mut().ok_or(Error::WriterFailed)?;
        let link = &mut Link { team: &mut self.team };
        link.agree(call, ready).and_then(|()| step(work, link)).inspect_err(|_| self.work = None)
    }
}

impl<T: Team> Drop for SharedWriter<T> {
    fn drop(&mut self) {
        self.leave("its writer was dropped before it was finished");
    }
}
