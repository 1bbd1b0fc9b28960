//! How the frames of all members get into the one file.

use std::io;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::link::Link;
use super::team::TeamFile;
use crate::container::record::{Address, Kind, header};
use crate::error::{Error, Result};
use crate::stream::journal::Journal;

pub struct Outlet {
    /// Without one, the frames travel to member 0.
    file: Option<Box<dyn TeamFile>>,
    /// Only member 0 has one. It holds the lock, and writes all records but frames.
    journal: Option<Journal>,
    /// The most bytes of frames that wait in memory, unless one frame has more.
    batch_bytes: usize,
}

/// Gathers a coder's frames as records, and lends each full batch to the thread that writes.
pub struct Batch {
    records: Vec<u8>,
    most_bytes: usize,
    /// With whether more will follow.
    full: Sender<(Vec<u8>, bool)>,
    written: Receiver<Vec<u8>>,
}

impl Batch {
    pub fn add(&mut self, address: &Address, payload: &[u8]) -> Result<()> {
        let header = header(Kind::Frame, address, payload);
        let len = header.len() + payload.len();
        if !self.records.is_empty() && self.records.len() + len > self.most_bytes {
            let lent = self.full.send((std::mem::take(&mut self.records), true));
            let back = lent.ok().and_then(|()| self.written.recv().ok());
            self.records = back.ok_or(Error::WriterFailed)?;
        }
        self.records.reserve_exact(len);
        self.records.extend_from_slice(&header);
        self.records.extend_from_slice(payload);
        Ok(())
    }
}

impl Outlet {
    pub fn open(link: &mut Link<'_>, journal: Option<Journal>, batch_bytes: usize) -> Result<Self> {
        // The others may work in other folders. A device has no path to share.
        let path = journal.as_ref().and_then(|journal| journal.output.path()?.canonicalize().ok());
        let name = path.as_deref().and_then(Path::to_str).unwrap_or_default();
        let name = link.share(Ok(name.into()))?;
        let name = str::from_utf8(&name).ok().filter(|name| !name.is_empty());
        let file = name.and_then(|name| link.team.open_team_file(Path::new(name)));
        Ok(Self { file, journal, batch_bytes })
    }

    /// Writes the frames that `code` makes on each member. A failure here may be this member's
    /// alone, and is the inner one; the others must hear of it before the window is committed.
    ///
    /// `code` runs on another thread, since only this one may talk to the team.
    pub fn write_window<R: Send>(
        &mut self,
        link: &mut Link<'_>,
        code: impl FnOnce(&mut Batch) -> Result<R> + Send,
    ) -> Result<Result<R>> {
        let ((full, batches), (give_back, written)) = (channel(), channel());
        let mut batch = Batch { records: Vec::new(), most_bytes: self.batch_bytes, full, written };
        let coded = std::thread::scope(|scope| {
            let coder = std::thread::Builder::new().spawn_scoped(scope, move || {
                let coded = code(&mut batch)?;
                batch.full.send((batch.records, false)).map_err(|_| Error::WriterFailed)?;
                Ok(coded)
            });
            let rounds = self.write_rounds(link, batches, give_back);
            let coded = coder.map_err(Error::from).and_then(|coder| {
                // As an error, it reaches the others.
                coder.join().map_err(|_| Error::Panicked("see the standard error".into()))?
            });
            rounds.map(|()| coded)
        })?;
        // Frames that waited in the cache of a node could die with it, and leave their commit.
        let synced: io::Result<()> = self.file.as_mut().map_or(Ok(()), |file| file.sync());
        Ok(coded.and_then(|coded| Ok(synced.map(|()| coded)?)))
    }

    /// Writes a batch of each member at a time, until none has more.
    fn write_rounds(
        &mut self,
        link: &mut Link<'_>,
        batches: Receiver<(Vec<u8>, bool)>,
        give_back: Sender<Vec<u8>>,
    ) -> Result<()> {
        loop {
            let (mut records, more) = batches.recv().unwrap_or_default();
            let end = self.write_round(link, &records);
            let ((), [end, any_more]) = link.largest(end.map(|end| ((), [end, more.into()])))?;
            if self.file.is_some() {
                link.confirm(self.with_journal(|journal| journal.output.skip_to(end)))?;
            }
            if any_more == 0 {
                return Ok(());
            }
            records.clear();
            // A coder that has ended needs no room.
            let _ = give_back.send(records);
        }
    }

    /// Returns where this member's records end, if it wrote them itself.
    fn write_round(&mut self, link: &mut Link<'_>, records: &[u8]) -> Result<u64> {
        if let Some(file) = &mut self.file {
            let start = self.journal.as_ref().map_or(0, |journal| journal.output.len);
            return Ok(file.write_in_order(start, records)?);
        }
        let mut written = Ok(());
        link.team.gather(records, &mut |records| {
            if written.is_ok() {
                written = self.with_journal(|journal| journal.output.write_bytes(records));
            }
        });
        written.map(|()| 0)
    }

    /// Runs `work` on member 0.
    pub fn with_journal(&mut self, work: impl FnOnce(&mut Journal) -> Result<()>) -> Result<()> {
        self.journal.as_mut().map_or(Ok(()), work)
    }

    /// Closes the file on all members but member 0, which can then rename it.
    pub fn close(&mut self) -> Option<Journal> {
        self.file = None;
        self.journal.take()
    }
}
