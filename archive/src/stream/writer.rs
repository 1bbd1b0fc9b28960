//! The writer of the stream method.

use std::io::{Read, Write};
use std::path::Path;

use super::foreground::Foreground;
use super::intake::Intake;
use super::journal::{Account, Journal};
use super::mode::Mode;
use super::plan::Holding;
use super::sequel::Sequel;
use super::step::{Step, Strides};
use super::timeline::Timeline;
use super::window::Window;
use crate::container::output::Output;
use crate::container::schema::{Schema, validate_variables};
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::kept::listing::validate_name;
use crate::metadata::Metadata;
use crate::options::Options;
use crate::summary::Summary;
use crate::tiling::whole;
use crate::values::{Buffer, Element, Values};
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
    step: Step,
    timeline: Timeline,
    notes: Vec<String>,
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
        let Sequel { resumption, account, metadata, intake, timeline, notes } = sequel;
        let resume = |account: &Account| Journal::resume(resumption, account);
        let writer = Self::open(account, &dataset.variables, timeline, options, resume)?;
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
        let account = Account::empty(variables, options.bounds);
        let journal = |account: &Account| journal(&account.schema);
        Self::open(account, variables, Timeline::default(), options, journal)
    }

    /// The journal comes last, so that nothing on disk changes if the rest fails.
    fn open(
        account: Account,
        declared: &[Variable],
        timeline: Timeline,
        options: &Options,
        journal: impl FnOnce(&Account) -> Result<Journal>,
    ) -> Result<Self> {
        let variables = &account.schema.variables;
        let options = &Options { bounds: account.schema.bounds, ..options.clone() };
        let grids = |all: &[Variable]| Vec::from_iter(all.iter().map(|one| whole(&one.grid)));
        let window = Window::new(variables, &grids(variables), options)?;
        let (holdings, longest) = (Holding::whole(variables), window.most_steps);
        let mut journal = journal(&account)?;
        journal.times = timeline.table.clone();
        let writer = Foreground::new(window, account, journal);
        let mode = if options.background {
            Mode::background(writer, &holdings, longest)?
        } else {
            Mode::Foreground(Box::new(writer))
        };
        let step = Step::new(declared, &grids(declared));
        Ok(Self { mode, intake: None, step, timeline, notes: Vec::new() })
    }

    /// What the user should know about how the new snapshots continue the archive. One more note
    /// comes with the first that has no time, if the stored ones have.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The snapshots so far, those of an archive that is being continued included.
    pub fn steps(&self) -> u64 {
        self.mode.steps()
    }

    /// The archive's metadata. It may lack the latest times that were pushed.
    pub fn metadata(&self) -> &Metadata {
        self.mode.metadata()
    }

    /// Replaces the archive's metadata. In the background, it waits for the encoder to catch up.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.mode.set_metadata(metadata)
    }

    /// Keeps a file exactly, such as a mesh or a solver's settings. Equal contents are stored once.
    ///
    /// `name` is a relative path with `/` between its parts, and replaces an earlier file of that
    /// name. A file of one `step` counts once that step is stored, and is dropped along with it.
    pub fn keep_file(
        &mut self,
        name: &str,
        step: Option<u64>,
        content: &mut dyn Read,
    ) -> Result<()> {
        validate_name(name)?;
        self.mode.keep_file((name, step), content)
    }

    /// Adds one snapshot, or several in a row, to an archive of one variable.
    pub fn push<T: Element>(&mut self, snapshots: &[T]) -> Result<()> {
        self.push_variables(&[T::wrap(snapshots)])
    }

    /// Adds equally many snapshots to each variable, in the order of their declaration.
    pub fn push_variables(&mut self, snapshots: &[Values<'_>]) -> Result<()> {
        self.mode.push(self.intake.as_ref(), snapshots)?;
        self.notes.extend(self.timeline.remark_on_untimed());
        Ok(())
    }

    /// As [`Writer::push_variables`], with the time of each snapshot. Times must rise, and are
    /// stored with their steps, also if the process dies.
    pub fn push_at(&mut self, times: &[f64], snapshots: &[Values<'_>]) -> Result<()> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let step = self.steps();
        let times = self.timeline.check(step, times, self.step.count(snapshots)?)?;
        self.timeline.enter(step, &times, || self.mode.push(self.intake.as_ref(), snapshots))
    }

    /// Copies one variable's snapshot for the step that [`Writer::end_step`] adds.
    pub fn put(&mut self, name: &str, snapshot: Values<'_>) -> Result<()> {
        self.step.put(name, snapshot, None)
    }

    /// As [`Writer::put`], from within a larger `array`, such as one with ghost cells. The value
    /// at (i, j) is `array[first + i * strides[0] + j * strides[1]]`, and so for any axes.
    ///
    /// ```
    /// use rankfold_archive::{Dtype, Options, Reader, Values, Variable, Writer};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.rkf");
    /// let variables = [Variable::new("u", Dtype::F64, &[8, 16])];
    /// let mut writer = Writer::create(&path, &variables, &Options::tolerance(1e-3))?;
    /// let with_ghosts = vec![1.0; 10 * 18];
    /// for time in [0.0, 0.1, 0.25] {
    ///     writer.put_strided("u", Values::F64(&with_ghosts), 18 + 1, &[18, 1])?;
    ///     writer.end_step(Some(time))?;
    /// }
    /// writer.finish()?;
    /// let times = Reader::open(&path)?.dataset()?.times();
    /// assert_eq!(times.map(|times| times.values), Some(vec![0.0, 0.1, 0.25]));
    /// # Ok::<(), rankfold_archive::Error>(())
    /// ```
    pub fn put_strided(
        &mut self,
        name: &str,
        array: Values<'_>,
        first: usize,
        strides: &[isize],
    ) -> Result<()> {
        self.step.put(name, array, Some(Strides { first, strides }))
    }

    /// Adds the step for which every variable has been [put](Writer::put), with its time if it has
    /// one. If it is refused, the values stay put, and the writer goes on.
    pub fn end_step(&mut self, time: Option<f64>) -> Result<()> {
        let buffers = self.step.take()?;
        let snapshots = Vec::from_iter(buffers.iter().map(Buffer::values));
        let pushed = match time {
            Some(time) => self.push_at(&[time], &snapshots),
            None => self.push_variables(&snapshots),
        };
        pushed.inspect_err(|_| self.step.restore(buffers))
    }

    /// Writes the open window and waits for the disk, so that a crash loses nothing pushed so far.
    /// Short windows compress less: flush at checkpoints, not at every step.
    pub fn flush(&mut self) -> Result<()> {
        self.mode.flush()
    }

    /// Writes the open window and marks the archive as finished. It is so too after
    /// [`Error::BoundMissed`], or the error that a step was begun and
    /// never ended.
    pub fn finish(self) -> Result<Summary> {
        let summary = self.mode.finish(|_| Ok(()))?;
        self.step.ensure_ended().map(|()| summary)
    }

    /// As [`Writer::finish`], for an input that can be had again: all of it is stored, or the
    /// archive is left as it was. The last window can take long, so `is_wanted` is asked after it.
    pub fn finish_or_discard(self, is_wanted: impl FnOnce() -> bool) -> Result<Summary> {
        self.mode.finish(|account| {
            account.ensure_sound().and(self.step.ensure_ended())?;
            if is_wanted() { Ok(()) } else { Err(Error::Cancelled) }
        })
    }

    /// Takes back all that this writer wrote: a new file is removed, and a continued one is left
    /// as it was.
    pub fn discard(self) -> Result<()> {
        self.mode.discard()
    }
}
