//! The writer of the stream method.

use std::io::Write;
use std::path::Path;

use super::background::{Background, Consumer};
use super::foreground::Foreground;
use super::intake::Intake;
use super::journal::{Account, Journal};
use super::plan::Holding;
use super::sequel::Sequel;
use super::window::Window;
use crate::container::output::Output;
use crate::container::schema::{Schema, validate_variables};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::metadata::Metadata;
use crate::options::Options;
use crate::summary::Summary;
use crate::tiling::whole;
use crate::values::{Element, Values};
use crate::variable::{Variable, validate_bounds};

/// Compresses snapshots as they arrive, within an error that it measures.
///
/// Snapshots gather in a window, which is coded and written when it is full. If the process dies,
/// all earlier windows can be read and appended to. Dropping a writer writes its open window, but
/// only [`Writer::finish`] reports failures and marks the archive as finished.
/// [`Options::background`] moves the coding to another thread.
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
    mode: Mode,
    intake: Option<Intake>,
    notes: Vec<String>,
}

enum Mode {
    Foreground(Box<Foreground>),
    /// With what the worker's writer will say once it has caught up.
    Background {
        worker: Background<Foreground>,
        steps: u64,
        metadata: Box<Metadata>,
    },
}

impl Writer {
    /// Starts an archive at `path`, or continues one if [`Options::if_exists`] says so.
    pub fn create(
        path: impl AsRef<Path>,
        variables: &[Variable],
        options: &Options,
    ) -> Result<Self> {
        let dataset = Dataset::new(variables.to_vec(), 0);
        Ok(Self::at(path.as_ref(), dataset, options)?.0)
    }

    /// Like [`Writer::create`], and stores the dataset's metadata.
    ///
    /// An archive is continued by the rule of [`Dataset::join`], except that what it holds cannot
    /// change: pushed snapshots are converted to its form. [`Writer::notes`] tells what was done.
    pub fn for_dataset(
        path: impl AsRef<Path>,
        dataset: Dataset,
        options: &Options,
    ) -> Result<Self> {
        let (mut writer, metadata) = Self::at(path.as_ref(), dataset, options)?;
        match writer.set_metadata(metadata) {
            Ok(()) => Ok(writer),
            Err(error) => writer.discard().and(Err(error)),
        }
    }

    /// The writer, and the metadata that holds once the dataset is written.
    fn at(path: &Path, dataset: Dataset, options: &Options) -> Result<(Self, Metadata)> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let Some(sequel) = Sequel::find(path, &dataset, options)? else {
            let create = |schema: &Schema| Journal::create(path, schema, options);
            return Ok((Self::start(&dataset.variables, options, create)?, dataset.metadata));
        };
        let Sequel { existing, account, metadata, intake, notes } = sequel;
        let writer = Self::open(account, options, |_| Journal::resume(existing))?;
        Ok((Self { intake, notes, ..writer }, metadata))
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
        let _mode = rankfold_kernels::FloatMode::standard();
        validate_bounds(variables, options.bounds)?;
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
        let options = &Options { bounds: account.schema.bounds, ..options.clone() };
        let regions = Vec::from_iter(variables.iter().map(|variable| whole(&variable.grid)));
        let window = Window::new(variables, &regions, options)?;
        let (holdings, longest) = (Holding::whole(variables), window.most_steps);
        let journal = journal(&account.schema)?;
        let writer = Foreground::new(window, account, journal);
        if !options.background {
            return Ok(Self::of(Mode::Foreground(Box::new(writer))));
        }
        let (steps, metadata) = (writer.steps(), Box::new(writer.metadata().clone()));
        let worker = Background::start(writer, &holdings, longest)?;
        Ok(Self::of(Mode::Background { worker, steps, metadata }))
    }

    fn of(mode: Mode) -> Self {
        Self { mode, intake: None, notes: Vec::new() }
    }

    /// What the user should know about how the new snapshots continue the archive.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The snapshots so far, those of an archive that is being continued included.
    pub fn steps(&self) -> u64 {
        match &self.mode {
            Mode::Foreground(writer) => writer.steps(),
            Mode::Background { steps, .. } => *steps,
        }
    }

    /// The archive's metadata.
    pub fn metadata(&self) -> &Metadata {
        match &self.mode {
            Mode::Foreground(writer) => writer.metadata(),
            Mode::Background { metadata, .. } => metadata,
        }
    }

    /// Replaces the archive's metadata. In the background, it waits for the encoder to catch up.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        match &mut self.mode {
            Mode::Foreground(writer) => writer.set_metadata(metadata),
            Mode::Background { worker, metadata: held, .. } => {
                worker.with(|writer| writer.set_metadata(metadata.clone()))?;
                **held = metadata;
                Ok(())
            }
        }
    }

    /// Adds one snapshot, or several in a row, to an archive of one variable.
    pub fn push<T: Element>(&mut self, snapshots: &[T]) -> Result<()> {
        self.push_variables(&[T::wrap(snapshots)])
    }

    /// Adds equally many snapshots to each variable, in the order of their declaration.
    pub fn push_variables(&mut self, snapshots: &[Values<'_>]) -> Result<()> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let mut push = |snapshots: &[Values<'_>]| match &mut self.mode {
            Mode::Foreground(writer) => writer.consume(snapshots),
            Mode::Background { worker, steps, .. } => {
                worker.push(snapshots).map(|count| *steps += count as u64)
            }
        };
        match &self.intake {
            Some(intake) => intake.pass(snapshots, push),
            None => push(snapshots),
        }
    }

    /// Writes the open window and waits for the disk, so that a crash loses nothing pushed so far.
    /// Short windows compress less: flush at checkpoints, not at every step.
    pub fn flush(&mut self) -> Result<()> {
        match &mut self.mode {
            Mode::Foreground(writer) => writer.flush(),
            Mode::Background { worker, .. } => worker.with(Foreground::flush),
        }
    }

    /// Writes the open window and marks the archive as finished.
    pub fn finish(self) -> Result<Summary> {
        match self.mode {
            Mode::Foreground(writer) => writer.finish(),
            Mode::Background { worker, .. } => worker.finish()?.finish(),
        }
    }

    /// Takes back all that this writer wrote: a new file is removed, and a continued one is left
    /// as it was.
    pub fn discard(self) -> Result<()> {
        match self.mode {
            Mode::Foreground(writer) => writer.discard(),
            Mode::Background { worker, .. } => worker.cancel().discard(),
        }
    }
}
