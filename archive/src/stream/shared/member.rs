//! One member's work on a shared archive, once all have agreed on the call.

use std::mem::take;

use super::blocks::Blocks;
use super::exchange::Exchange;
use super::link::{Link, garbled};
use super::outlet::Outlet;
use crate::bytes::{Fields, Put};
use crate::container::record::FORMAT_VERSION;
use crate::container::totals::{Tally, Totals};
use crate::encoder::budget::Grant;
use crate::energy::Energy;
use crate::error::{Parsed, Result};
use crate::metadata::Metadata;
use crate::stream::journal::{Account, Journal, frame_address};
use crate::stream::recount::settle;
use crate::stream::window::{Fill, Window, grants, judged};
use crate::summary::Summary;
use crate::tiling::MAX_TILES;
use crate::values::{Buffer, Values};

/// Each method fails on all members or on none. All must then drop it, which closes the file.
pub struct Member {
    pub blocks: Blocks,
    pub exchange: Exchange,
    pub window: Window,
    pub account: Account,
    pub outlet: Outlet,
}

impl Member {
    pub fn set_metadata(&mut self, link: &mut Link<'_>, metadata: Metadata) -> Result<()> {
        let replace = |journal: &mut Journal| journal.replace_metadata(metadata, &self.account);
        link.confirm(self.outlet.with_journal(replace))
    }

    /// Adds this member's blocks of one snapshot.
    pub fn add(&mut self, link: &mut Link<'_>, snapshot: &[Values<'_>]) -> Result<()> {
        if self.window.steps == 0
            && let Some(window) = self.exchange.review(link, &self.blocks, snapshot)?
        {
            self.window = window;
        }
        let moved = self.exchange.carry(link, snapshot);
        let coded = moved
            .iter()
            .zip(snapshot)
            .map(|(moved, &own)| moved.as_ref().map_or(own, Buffer::values));
        let fill = self.window.take(&Vec::from_iter(coded), &mut (0..1));
        if fill == Fill::Full || fill == Fill::Usual && !self.any_wants_to_grow(link)? {
            self.close_window(link, false)?;
        }
        Ok(())
    }

    /// The frames of the others are on the disk before any commit is written.
    pub fn flush(&mut self, link: &mut Link<'_>) -> Result<()> {
        self.close_window(link, false)?;
        link.confirm(self.outlet.with_journal(|journal| journal.sync(&self.account)))
    }

    pub fn finish(&mut self, link: &mut Link<'_>) -> Result<Summary> {
        self.close_window(link, true)?;
        if self.account.sound_steps.is_some() {
            let settled = self.outlet.with_journal(|journal| settle(journal, &mut self.account));
            let reply = link.share(settled.map(|()| self.account.progress()))?;
            self.account.adopt(Fields(&reply)).map_err(garbled)?;
        }
        let finish = |journal: Journal| journal.finish(&self.account);
        let own = self.outlet.close().map_or(Ok(0), finish);
        let ((), [bytes, _]) = link.largest(own.map(|bytes| ((), [bytes, 0])))?;
        self.account.ensure_sound().map(|()| self.account.summary(bytes))
    }

    fn any_wants_to_grow(&mut self, link: &mut Link<'_>) -> Result<bool> {
        let own = self.window.wants_to_grow().map(|wants| ((), [wants.into(), 0]));
        Ok(link.largest(own)?.1[0] > 0)
    }

    fn close_window(&mut self, link: &mut Link<'_>, last: bool) -> Result<()> {
        let count = self.window.steps;
        if count == 0 {
            return Ok(());
        }
        let (grants, energies) = self.earn(link, last)?;
        let Self { window, account, outlet, .. } = self;
        let (steps, variables) = (account.next(count), &account.schema.variables);
        let report = outlet.write_window(link, |batch| {
            let mut tiles = vec![0; variables.len()];
            let errors = window.encode(&grants, steps.start, &mut |variable, tile, payload| {
                tiles[variable] += 1;
                batch.add(
                    &frame_address((variable, &variables[variable].grid), tile, &steps),
                    payload,
                )
            })?;
            let mut report = message(&errors, f64::ceil);
            tiles.into_iter().for_each(|count| report.put_count(count));
            Ok(report)
        })?;

        let mut errors = vec![Tally::empty(count); variables.len()];
        let mut tiles = vec![0; variables.len()];
        let written = link.collect(report, |_, mut fields| {
            include(&mut errors, &mut fields).map_err(garbled)?;
            let count = |sum: &mut usize| fields.count(MAX_TILES).map(|more| *sum += more);
            tiles.iter_mut().try_for_each(count).map_err(garbled)
        });
        account.enter(count, &judged(&errors, &energies, steps.start), &tiles);
        let committed =
            written.and_then(|()| outlet.with_journal(|journal| journal.commit(account)));
        let reply = link.share(committed.map(|()| account.progress()))?;
        account.adopt(Fields(&reply)).map_err(garbled)
    }

    /// Adds the window's energies over the whole grid to the account. Returns this member's share
    /// of what they allow, and the energies.
    fn earn(&mut self, link: &mut Link<'_>, last: bool) -> Result<(Vec<Grant>, Vec<Tally>)> {
        let mut own = self.window.survey();
        // Until frames are coded, `entries` counts the values that can take up error.
        for (variable, Tally { totals, .. }) in own.iter_mut().enumerate() {
            let present = self.window.values(variable) - totals.missing;
            totals.entries = if totals.energy > Energy::ZERO { present } else { 0 };
        }
        let empty = || vec![Tally::empty(self.window.steps); own.len()];
        let (mut sums, mut all) = (empty(), empty());
        let heard = link.collect(Ok(message(&own, f64::floor)), |_, mut fields| {
            include(&mut sums, &mut fields).map_err(garbled)
        });
        let reply = link.share(heard.map(|()| message(&sums, f64::floor)))?;
        include(&mut all, &mut Fields(&reply)).map_err(garbled)?;
        let takers = Vec::from_iter(all.iter_mut().map(|all| take(&mut all.totals.entries)));
        let Account { schema, totals, .. } = &mut self.account;
        let mut grants = grants(schema, totals, &all, last);
        for (variable, grant) in grants.iter_mut().enumerate() {
            let fraction = match takers[variable] {
                0 => {
                    self.window.values(variable) as f64
                        / (self.window.steps * schema.variables[variable].points()) as f64
                }
                values => own[variable].totals.entries as f64 / values as f64,
            };
            grant.allowance = grant.allowance.map(|whole| whole.share(fraction));
        }
        Ok((grants, all))
    }
}

/// The energies of the steps are rounded to the side that cannot break a bound.
fn message(tallies: &[Tally], round: fn(f64) -> f64) -> Vec<u8> {
    let mut message = Vec::new();
    message.put_blob(&Totals::to_bytes(&Vec::from_iter(tallies.iter().map(|tally| tally.totals))));
    let steps = tallies.iter().flat_map(|tally| &tally.steps);
    steps.for_each(|energy| energy.storable(round).write(&mut message));
    message
}

/// Adds the tallies at the front of a message to `sums`.
fn include(sums: &mut [Tally], fields: &mut Fields<'_>) -> Parsed<()> {
    let theirs = Totals::parse_all(fields.blob()?, sums.len(), FORMAT_VERSION)?;
    for (sum, totals) in sums.iter_mut().zip(&theirs) {
        let steps = sum.steps.iter().map(|_| Energy::parse(fields, FORMAT_VERSION));
        sum.include(totals, &steps.collect::<Parsed<Vec<_>>>()?);
    }
    Ok(())
}
