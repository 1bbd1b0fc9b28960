//! The writer of the stream method.

use std::io::Write;
use std::path::Path;

use super::journal::{Account, Journal};
use super::window::{Fill, Window};
use crate::container::output::Output;
use crate::container::schema::{Schema, validate_variables};
use crate::encoder::budget::Allowance;
use crate::error::{Error, Result};
use crate::metadata::Metadata;
use crate::options::Options;
use crate::summary::Summary;
use crate::tiling::whole;
use crate::values::{Element, Values};
use crate::variable::Variable;

/// Compresses snapshots as they arrive, within an error that it measures.
///
/// Snapshots gather in a window, which is coded and written when it is full. If the process dies,
/// all earlier windows can be read and appended to. Dropping a writer writes its open window, but
/// only [`Writer::finish`] reports failures and marks the archive as finished.
///
/// ```
/// use rankfold_archive::{Dtype, Options, Reader, Selection, Variable, Writer};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("wave.rkf");
/// let variable = Variable::new("u", Dtype::F32, &[200]);
/// let mut writer = Writer::create(&path, &[variable], &Options::tolerance(1e-3))?;
/// for step in 0..100 {
///     let snapshot: Vec<f32> = (0..200).map(|x| (0.1 * (x - step) as f32).sin()).collect();
///     writer.push(&snapshot)?;
/// }
/// let summary = writer.finish()?;
/// assert!(summary.variables[0].relative_error <= Some(1e-3));
///
/// let last: Vec<f32> = Reader::open(&path)?.read(&Selection::all().steps(99..100))?;
/// assert!(last[99].abs() < 0.01);
/// # Ok::<(), rankfold_archive::Error>(())
/// ```
pub struct Writer {
    window: Window,
    account: Account,
    /// Gone once the writer has ended.
    journal: Option<Journal>,
    failed: bool,
}

impl Writer {
    /// Starts an archive at `path`, or continues one if [`Options::if_exists`] says so.
    pub fn create(
        path: impl AsRef<Path>,
        variables: &[Variable],
        options: &Options,
    ) -> Result<Self> {
        let path = path.as_ref();
        let Some((existing, account)) = Journal::earlier(path, variables, options)? else {
            return Self::start(variables, options, |schema| {
                Journal::create(path, schema, options)
            });
        };
        Self::open(account, options, |_| Journal::resume(existing))
    }

    /// Starts an archive on any stream, such as a pipe.
    pub fn new(
        sink: impl Write + Send + 'static,
        variables: &[Variable],
        options: &Options,
    ) -> Result<Self> {
        Self::start(variables, options, |schema| {
            Journal::begin(Output::stream(Box::new(sink)), schema)
        })
    }

    fn start(
        variables: &[Variable],
        options: &Options,
        journal: impl FnOnce(&Schema) -> Result<Journal>,
    ) -> Result<Self> {
        options.bounds.validate()?;
        validate_variables(variables)?;
        Self::open(Account::empty(variables, options.bounds), options, journal)
    }

    /// The journal comes last, so that nothing on disk changes if the rest fails.
    fn open(
        account: Account,
        options: &Options,
        journal: impl FnOnce(&Schema) -> Result<Journal>,
    ) -> Result<Self> {
        let variables = &account.schema.variables;
        let regions = Vec::from_iter(variables.iter().map(|variable| whole(&variable.grid)));
        let window = Window::new(variables, &regions, options)?;
        Ok(Self { window, journal: Some(journal(&account.schema)?), account, failed: false })
    }

    /// The snapshots so far, those of an archive that is being continued included.
    pub fn steps(&self) -> u64 {
        self.account.steps + self.window.steps as u64
    }

    /// The archive's metadata.
    pub fn metadata(&self) -> &Metadata {
        &self.journal.as_ref().expect("only ending the writer takes its journal").metadata
    }

    /// Replaces the archive's metadata.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.guarded(|writer| writer.journal()?.set_metadata(metadata))
    }

    /// Adds one snapshot, or several in a row, to an archive of one variable.
    pub fn push<T: Element>(&mut self, snapshots: &[T]) -> Result<()> {
        self.push_variables(&[T::wrap(snapshots)])
    }

    /// Adds equally many snapshots to each variable, in the order of their declaration.
    pub fn push_variables(&mut self, snapshots: &[Values<'_>]) -> Result<()> {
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

    /// Writes the open window and waits for the disk, so that a crash loses nothing pushed so far.
    /// Short windows compress less: flush at checkpoints, not at every step.
    pub fn flush(&mut self) -> Result<()> {
        self.guarded(|writer| {
            writer.close_window(false)?;
            writer.journal()?.output.sync()
        })
    }

    /// Writes the open window and marks the archive as finished.
    pub fn finish(mut self) -> Result<Summary> {
        self.guarded(|writer| writer.close_window(true))?;
        let journal = self.journal.take().ok_or(Error::WriterFailed)?;
        Ok(self.account.summary(journal.output.finish(self.account.steps, &self.account.schema)?))
    }

    /// Takes back all that this writer wrote: a new file is removed, and a continued one is left
    /// as it was.
    pub fn discard(mut self) -> Result<()> {
        self.journal.take().map_or(Ok(()), |journal| journal.output.discard())
    }

    fn journal(&mut self) -> Result<&mut Journal> {
        self.journal.as_mut().ok_or(Error::WriterFailed)
    }

    /// Runs a step after whose failure, or panic, the file and the window no longer agree.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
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
        let bounds = account.schema.bounds;
        let earn = |(totals, energies)| Allowance::earn(totals, &energies, bounds, last);
        let allowances =
            Vec::from_iter(account.totals.iter_mut().zip(self.window.survey()).map(earn));
        let mut tiles = vec![0; allowances.len()];
        let errors =
            self.window.encode(&allowances, steps.start, &mut |variable, tile, payload| {
                tiles[variable] += 1;
                journal.write_frame(
                    (variable, &account.schema.variables[variable].grid),
                    tile,
                    &steps,
                    payload,
                )
            })?;
        account.enter(count, &errors, &tiles);
        journal.output.commit(account.steps, &account.totals)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if self.journal.is_some() && !std::thread::panicking() {
            // There is no one to tell of a failure; the archive then reads as it did before.
            let _ = self.flush();
        }
    }
}
