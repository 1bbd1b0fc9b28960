//! One process's window and journal, worked on the thread that calls.

use std::io::Read;

use super::background::Consumer;
use super::journal::{Account, Journal};
use super::recount::settle;
use super::window::{Fill, Window, grants, judged};
use crate::error::{Error, Result};
use crate::metadata::Metadata;
use crate::summary::Summary;
use crate::values::Values;

/// Does what the methods of a [`Writer`](super::Writer) promise.
pub struct Foreground {
    window: Window,
    account: Account,
    /// Gone once the writer has ended.
    journal: Option<Journal>,
    failed: bool,
}

impl Consumer for Foreground {
    fn consume(&mut self, snapshots: &[Values<'_>]) -> Result<()> {
        let mut waiting = 0..self.window.count(snapshots)?;
        self.guarded(|writer| {
            while !waiting.is_empty() {
                let fill = writer.window.take(snapshots, &mut waiting);
                if fill == Fill::Full || fill == Fill::Usual && !writer.window.wants_to_grow()? {
                    writer.close_window(false)?;
                }
            }
            Ok(())
        })
    }
}

impl Foreground {
    pub fn new(window: Window, account: Account, journal: Journal) -> Self {
        Self { window, account, journal: Some(journal), failed: false }
    }

    pub fn steps(&self) -> u64 {
        self.account.steps + self.window.steps as u64
    }

    pub fn metadata(&self) -> &Metadata {
        &self.journal.as_ref().expect("only ending the writer takes its journal").metadata
    }

    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.guarded(|Self { journal, account, .. }| {
            journal.as_mut().ok_or(Error::WriterFailed)?.replace_metadata(metadata, account)
        })
    }

    pub fn keep_file(&mut self, file: (&str, Option<u64>), content: &mut dyn Read) -> Result<()> {
        self.guarded(|writer| writer.journal()?.keep_file(file, content))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.guarded(|writer| {
            writer.close_window(false)?;
            writer.journal.as_mut().ok_or(Error::WriterFailed)?.sync(&writer.account)
        })
    }

    /// The archive is left as it was if it fails the `last_check`, once all is coded.
    pub fn finish(mut self, last_check: impl FnOnce(&Account) -> Result<()>) -> Result<Summary> {
        let _mode = rankfold_kernels::FloatMode::standard();
        self.guarded(|writer| writer.close_window(true))?;
        let mut journal = self.journal.take().ok_or(Error::WriterFailed)?;
        settle(&mut journal, &mut self.account)?;
        let bytes = journal.or_discard(|_| last_check(&self.account))?.finish(&self.account)?;
        self.account.ensure_sound().map(|()| self.account.summary(bytes))
    }

    pub fn discard(mut self) -> Result<()> {
        self.journal.take().map_or(Ok(()), |journal| journal.output.discard())
    }

    fn journal(&mut self) -> Result<&mut Journal> {
        self.journal.as_mut().ok_or(Error::WriterFailed)
    }

    /// Runs a step after whose failure, or panic, the file and the window no longer agree.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let _mode = rankfold_kernels::FloatMode::standard();
        if std::mem::replace(&mut self.failed, true) {
            return Err(Error::WriterFailed);
        }
        step(self)?;
        self.failed = false;
        Ok(())
    }

    fn close_window(&mut self, last: bool) -> Result<()> {
        let (count, account) = (self.window.steps, &mut self.account);
        if count == 0 {
            return Ok(());
        }
        let (steps, journal) =
            (account.next(count), self.journal.as_mut().ok_or(Error::WriterFailed)?);
        let energies = self.window.survey();
        let grants = grants(&account.schema, &mut account.totals, &energies, last);
        let mut tiles = vec![0; grants.len()];
        let errors = self.window.encode(&grants, steps.start, &mut |variable, tile, payload| {
            tiles[variable] += 1;
            journal.write_frame(
                (variable, &account.schema.variables[variable].grid),
                tile,
                &steps,
                payload,
            )
        })?;
        account.enter(count, &judged(&errors, &energies, steps.start), &tiles);
        journal.commit(account)
    }
}

impl Drop for Foreground {
    fn drop(&mut self) {
        if self.journal.is_some() && !std::thread::panicking() {
            // There is no one to tell of a failure; the archive then reads as it did before.
            let _ = self.flush();
        }
    }
}
