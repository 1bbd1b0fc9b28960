//! One archive from many processes, each of which holds a block of the grid.

mod setup;
mod team;

use std::ops::Range;
use std::path::Path;

pub use team::Team;

use super::journal::{Account, Journal};
use super::window::{Fill, Window};
use crate::bytes::{Fields, Put};
use crate::container::record::FORMAT_VERSION;
use crate::container::totals::Totals;
use crate::encoder::budget::Allowance;
use crate::energy::Energy;
use crate::error::{Error, Parsed, Result};
use crate::metadata::Metadata;
use crate::options::Options;
use crate::summary::Summary;
use crate::values::{Element, Values};
use crate::variable::Variable;
use setup::Request;
use team::{Call, Link, garbled};

/// A [`Writer`](crate::Writer) for a grid that is spread over the members of a [`Team`].
///
/// Each member codes its own block, within its share of the error that the whole grid allows.
/// Only coded frames travel, to member 0, which writes an ordinary archive.
///
/// Every call is collective: all members make it, with equally many snapshots. If it fails on one,
/// it fails on all, and the writer has ended. So does the others' next call if one member drops
/// its writer. The complete windows can then be read and appended to.
pub struct SharedWriter<T: Team> {
    link: Link<T>,
    window: Window,
    account: Account,
    /// Only member 0 has one.
    journal: Option<Journal>,
}

impl<T: Team> SharedWriter<T> {
    /// Starts or continues the archive at member 0's `path`.
    ///
    /// `variables` describe the whole grids, and `regions` hold this member's box of each. The
    /// boxes of all members must fill the grid once. They may differ from those of an archive
    /// that is continued.
    /// [`Options::memory`] and [`Options::threads`] are each member's own.
    pub fn create(
        team: T,
        path: impl AsRef<Path>,
        variables: &[Variable],
        regions: &[Vec<Range<usize>>],
        options: &Options,
    ) -> Result<Self> {
        let (mut link, path) = (Link::new(team), path.as_ref());
        let (account, window, journal) =
            Request { path, variables, regions, options }.open(&mut link)?;
        Ok(Self { link, window, account, journal })
    }

    /// Stands in for [`SharedWriter::create`] on a member that cannot take part, so that the
    /// others fail with this cause and do not wait.
    pub fn decline(team: T, cause: &str) {
        // It can only fail, as it is meant to.
        let _ =
            Link::new(team).agree::<()>(Call::Create, Err(Error::InvalidArgument(cause.into())));
    }

    /// The snapshots so far, those of an archive that is being continued included.
    pub fn steps(&self) -> u64 {
        self.account.steps + self.window.steps as u64
    }

    /// Replaces the archive's metadata by that of member 0.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.link.agree(Call::SetMetadata, Ok(()))?;
        self.link
            .confirm(self.journal.as_mut().map_or(Ok(()), |journal| journal.set_metadata(metadata)))
    }

    /// Adds this member's block of one snapshot, or of several in a row, to the only variable.
    pub fn push<E: Element>(&mut self, blocks: &[E]) -> Result<()> {
        self.push_variables(&[E::wrap(blocks)])
    }

    /// Adds this member's blocks of equally many snapshots to each variable.
    pub fn push_variables(&mut self, blocks: &[Values<'_>]) -> Result<()> {
        let count = self.window.count(blocks);
        let call = Call::Push { snapshots: count.as_ref().map_or(0, |&count| count) };
        let mut waiting = 0..self.link.agree(call, count)?;
        while !waiting.is_empty() {
            let fill = self.window.take(blocks, &mut waiting);
            if fill == Fill::Full || fill == Fill::Usual && !self.any_wants_to_grow()? {
                self.close_window(false)?;
            }
        }
        Ok(())
    }

    /// Writes the open window and waits for the disk.
    pub fn flush(&mut self) -> Result<()> {
        self.link.agree(Call::Flush, Ok(()))?;
        self.close_window(false)?;
        self.link.confirm(self.journal.as_mut().map_or(Ok(()), |journal| journal.output.sync()))
    }

    /// Writes the open window and marks the archive as finished. All members get the summary.
    pub fn finish(mut self) -> Result<Summary> {
        self.link.agree(Call::Finish, Ok(()))?;
        self.close_window(true)?;
        let finish =
            |journal: Journal| journal.output.finish(self.account.steps, &self.account.schema);
        let own = self.journal.take().map_or(Ok(0), finish);
        let ((), [bytes, _]) = self.link.largest(own.map(|bytes| ((), [bytes, 0])))?;
        self.link.ended = true;
        Ok(self.account.summary(bytes))
    }

    /// Ends the writer for a reason of this member's, which the others' current or next call
    /// reports.
    pub fn abandon(mut self, cause: &str) {
        self.leave(cause);
    }

    fn leave(&mut self, cause: &str) {
        // It can only fail, as it is meant to.
        let _ = self.link.agree::<()>(Call::Leave, Err(Error::InvalidArgument(cause.into())));
    }

    fn any_wants_to_grow(&mut self) -> Result<bool> {
        let own = self.window.wants_to_grow().map(|wants| ((), [wants.into(), 0]));
        Ok(self.link.largest(own)?.1[0] > 0)
    }

    fn close_window(&mut self, last: bool) -> Result<()> {
        let count = self.window.steps;
        if count == 0 {
            return Ok(());
        }
        let allowances = self.earn(last)?;
        let (steps, mut frames) = (self.account.next(count), Vec::new());
        let errors =
            self.window.encode(&allowances, steps.start, &mut |variable, tile, payload| {
                frames.put_count(variable);
                frames.put_region(tile);
                frames.put_blob(payload);
                Ok(())
            });
        let message = errors.map(|errors| {
            let mut message = Vec::new();
            message.put_blob(&Totals::to_bytes(&errors));
            message.append(&mut frames);
            message
        });

        let Self { link, account, journal, .. } = self;
        let variables = account.totals.len();
        let (mut errors, mut tiles) = (vec![Totals::default(); variables], vec![0; variables]);
        let written = link.collect(message, |_, mut fields| {
            include(&mut errors, &mut fields).map_err(garbled)?;
            let journal = journal.as_mut().ok_or(Error::WriterFailed)?;
            while !fields.0.is_empty() {
                let mut frame =
                    || Ok((fields.count(variables - 1)?, fields.region()?, fields.blob()?));
                let (variable, tile, payload) = frame().map_err(garbled)?;
                tiles[variable] += 1;
                journal.write_frame(
                    (variable, &account.schema.variables[variable].grid),
                    &tile,
                    &steps,
                    payload,
                )?;
            }
            Ok(())
        });
        account.enter(count, &errors, &tiles);
        let commit = |journal: &mut Journal| journal.output.commit(account.steps, &account.totals);
        let committed = written.and_then(|()| journal.as_mut().map_or(Ok(()), commit));
        let reply = link.share(committed.map(|()| account.progress()))?;
        account.adopt(Fields(&reply)).map_err(garbled)
    }

    /// Adds the window's energies over the whole grid to the account, and returns this member's
    /// share of what they allow.
    fn earn(&mut self, last: bool) -> Result<Vec<Option<Allowance>>> {
        let mut own = self.window.survey();
        // Until frames are coded, `entries` counts the values that can take up error.
        for (variable, totals) in own.iter_mut().enumerate() {
            let present = self.window.values(variable) - totals.missing;
            totals.entries = if totals.energy > Energy::ZERO { present } else { 0 };
        }
        let (mut message, mut all) = (Vec::new(), vec![Totals::default(); own.len()]);
        message.put_blob(&Totals::to_bytes(&own));
        let heard = self
            .link
            .collect(Ok(message), |_, mut fields| include(&mut all, &mut fields).map_err(garbled));
        let reply = self.link.share(heard.map(|()| Totals::to_bytes(&all)))?;
        let all = Totals::parse_all(&reply, own.len(), FORMAT_VERSION).map_err(garbled)?;
        let Account { schema, totals, .. } = &mut self.account;
        let share = |(variable, (totals, all)): (usize, (&mut Totals, Totals))| {
            let fraction = match all.entries {
                0 => {
                    self.window.values(variable) as f64
                        / (self.window.steps * schema.variables[variable].points()) as f64
                }
                values => own[variable].entries as f64 / values as f64,
            };
            let whole = Allowance::earn(totals, &Totals { entries: 0, ..all }, schema.bounds, last);
            whole.map(|whole| whole.share(fraction))
        };
        Ok(totals.iter_mut().zip(all).enumerate().map(share).collect())
    }
}

/// Adds the totals at the front of a message to `sums`.
fn include(sums: &mut [Totals], fields: &mut Fields<'_>) -> Parsed<()> {
    let theirs = Totals::parse_all(fields.blob()?, sums.len(), FORMAT_VERSION)?;
    sums.iter_mut().zip(&theirs).for_each(|(sum, more)| sum.include(more));
    Ok(())
}

impl<T: Team> Drop for SharedWriter<T> {
    fn drop(&mut self) {
        self.leave("its writer was dropped before it was finished");
    }
}
