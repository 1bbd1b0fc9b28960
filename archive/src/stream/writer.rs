//! The writer of the stream method.

use std::io::Write;
use std::path::Path;

use rayon::ThreadPool;

use super::budget::Allowance;
use super::encoder::{self, Encode};
use super::plan::{Holding, Plan, USUAL_STEPS};
use crate::container::output::{Existing, Output};
use crate::container::record::{Address, Kind};
use crate::container::schema::{Method, Schema, validate_variables};
use crate::container::totals::Totals;
use crate::error::{Error, Result};
use crate::frame::MAX_POINTS;
use crate::metadata::Metadata;
use crate::options::{IfExists, Options, thread_pool};
use crate::summary::Summary;
use crate::tiling::{Tiling, whole};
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
    /// Gone once the writer has ended.
    output: Option<Output>,
    schema: Schema,
    encoders: Vec<Box<dyn Encode>>,
    totals: Vec<Totals>,
    metadata: Metadata,
    pool: ThreadPool,
    committed: u64,
    /// Steps in the open window.
    open: usize,
    /// The longest window that the memory allows, and the longest written.
    most_steps: usize,
    longest: usize,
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
        if options.if_exists == IfExists::Append
            && let Some(existing) = Existing::open(path)?
        {
            return Self::append(existing, variables, options);
        }
        Self::start(variables, options, || {
            Output::growing(path, options.if_exists == IfExists::Replace)
        })
    }

    /// Starts an archive on any stream, such as a pipe.
    pub fn new(
        sink: impl Write + Send + 'static,
        variables: &[Variable],
        options: &Options,
    ) -> Result<Self> {
        Self::start(variables, options, || Ok(Output::stream(Box::new(sink))))
    }

    fn start(
        variables: &[Variable],
        options: &Options,
        open: impl FnOnce() -> Result<Output>,
    ) -> Result<Self> {
        options.bounds.validate()?;
        validate_variables(variables)?;
        let holdings = holdings(variables);
        let plan = Plan::new(&holdings, None, options.memory)?;
        let tilings =
            holdings.iter().map(|held| Tiling { flat: false, parts: vec![plan.part(held)] });
        let schema = Schema::new(Method::Stream, options.bounds, variables, tilings.collect())?;
        let mut writer = Self::idle(schema, &plan, options)?;
        let mut output = open()?;
        if let Err(error) = output.begin(&writer.schema) {
            output.discard()?;
            return Err(error);
        }
        writer.output = Some(output);
        Ok(writer)
    }

    fn append(existing: Existing, variables: &[Variable], options: &Options) -> Result<Self> {
        let catalog = &existing.catalog;
        check_appendable(&catalog.schema, variables, options).map_err(Error::CannotAppend)?;
        let totals = catalog.totals.clone().ok_or_else(|| {
            Error::CannotAppend("the archive's error account is damaged; start another".into())
        })?;
        let plan =
            Plan::new(&holdings(variables), Some(largest_tile(&catalog.schema)), options.memory)?;
        let mut writer = Self::idle(catalog.schema.clone(), &plan, options)?;
        (writer.committed, writer.longest, writer.totals) =
            (catalog.steps, catalog.window(), totals);
        writer.metadata = catalog.metadata(&existing.storage)?;
        writer.output = Some(existing.resume()?);
        Ok(writer)
    }

    /// A writer with no output yet, so that nothing on disk changes if this fails.
    fn idle(schema: Schema, plan: &Plan, options: &Options) -> Result<Self> {
        let encoder = |(variable, tiling): (&Variable, &Tiling)| {
            encoder::new(
                variable,
                &whole(&variable.grid),
                tiling.tiles().collect(),
                plan,
                schema.bounds,
            )
        };
        Ok(Self {
            output: None,
            encoders: schema.variables.iter().zip(&schema.tilings).map(encoder).collect(),
            totals: vec![Totals::default(); schema.variables.len()],
            schema,
            metadata: Metadata::default(),
            pool: thread_pool(options.threads)?,
            committed: 0,
            open: 0,
            most_steps: plan.steps,
            longest: 0,
            failed: false,
        })
    }

    /// The snapshots so far, those of an archive that is being continued included.
    pub fn steps(&self) -> u64 {
        self.committed + self.open as u64
    }

    /// The archive's metadata.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Replaces the archive's metadata.
    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        if metadata != self.metadata {
            self.guarded(|writer| writer.output()?.write_metadata(&metadata))?;
            self.metadata = metadata;
        }
        Ok(())
    }

    /// Adds one snapshot, or several in a row, to an archive of one variable.
    pub fn push<T: Element>(&mut self, snapshots: &[T]) -> Result<()> {
        self.push_variables(&[T::wrap(snapshots)])
    }

    /// Adds equally many snapshots to each variable, in the order of their declaration.
    pub fn push_variables(&mut self, snapshots: &[Values<'_>]) -> Result<()> {
        let count = count_snapshots(&self.schema.variables, snapshots)?;
        self.guarded(|writer| {
            let usual = writer.most_steps.min(USUAL_STEPS);
            let mut done = 0;
            while done < count {
                let end = if writer.open < usual { usual } else { writer.most_steps };
                let steps = done..count.min(done + end - writer.open);
                for (encoder, &values) in writer.encoders.iter_mut().zip(snapshots) {
                    encoder.take(values, steps.clone());
                }
                (done, writer.open) = (steps.end, writer.open + steps.len());
                if writer.open == end
                    && (end == writer.most_steps || !writer.wants_longer_window()?)
                {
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
            writer.output()?.sync()
        })
    }

    /// Writes the open window and marks the archive as finished.
    pub fn finish(mut self) -> Result<Summary> {
        self.guarded(|writer| writer.close_window(true))?;
        let output = self.output.take().ok_or(Error::WriterFailed)?;
        let bytes = output.finish(self.committed, &self.schema)?;
        let summary = Summary::new(&self.schema, self.committed, Some(&self.totals));
        Ok(Summary { finished: true, window: self.longest, bytes, ..summary })
    }

    /// Takes back all that this writer wrote: a new file is removed, and a continued one is left
    /// as it was.
    pub fn discard(mut self) -> Result<()> {
        self.output.take().map_or(Ok(()), Output::discard)
    }

    fn output(&mut self) -> Result<&mut Output> {
        self.output.as_mut().ok_or(Error::WriterFailed)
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

    fn wants_longer_window(&self) -> Result<bool> {
        let encoders = &self.encoders;
        let wanted = |any: bool, index: usize| Ok(any || encoders[index].wants_longer_window()?);
        self.pool.install(|| (0..encoders.len()).try_fold(false, wanted))
    }

    fn close_window(&mut self, last: bool) -> Result<()> {
        if self.open == 0 {
            return Ok(());
        }
        let (steps, bounds) = (self.committed..self.steps(), self.schema.bounds);
        let output = self.output.as_mut().ok_or(Error::WriterFailed)?;
        for (variable, (encoder, totals)) in
            self.encoders.iter_mut().zip(&mut self.totals).enumerate()
        {
            self.pool.install(|| {
                let allowance = Allowance::earn(totals, &encoder.survey(), bounds, last);
                let mut write = |tile: usize, payload: &[u8]| {
                    output.write(
                        Kind::Frame,
                        &Address { variable, tile, steps: steps.clone() },
                        payload,
                    )
                };
                encoder
                    .encode(allowance, steps.start, &mut write)
                    .map(|spent| totals.include(&spent))
            })?;
        }
        output.commit(steps.end, &self.totals)?;
        (self.committed, self.longest, self.open) = (steps.end, self.longest.max(self.open), 0);
        Ok(())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if self.output.is_some() && !std::thread::panicking() {
            // There is no one to tell of a failure; the archive then reads as it did before.
            let _ = self.flush();
        }
    }
}

fn holdings(variables: &[Variable]) -> Vec<Holding> {
    let holding =
        |variable: &Variable| Holding { region: whole(&variable.grid), dtype: variable.dtype };
    variables.iter().map(holding).collect()
}

fn largest_tile(schema: &Schema) -> usize {
    let parts = schema.tilings.iter().flat_map(|tiling| &tiling.parts);
    parts.map(|part| part.tile.iter().product()).max().unwrap_or(1)
}

/// How many snapshots each variable is given, if that is one whole number.
fn count_snapshots(variables: &[Variable], snapshots: &[Values<'_>]) -> Result<usize> {
    if snapshots.len() != variables.len() {
        let (given, held) = (snapshots.len(), variables.len());
        let remedy = format!("got values for {given} variables; push all {held} together");
        return Err(Error::InvalidArgument(remedy));
    }
    let count = snapshots[0].count().div_ceil(variables[0].points());
    for (variable, values) in variables.iter().zip(snapshots) {
        let Variable { name, dtype, .. } = variable;
        if values.dtype() != *dtype || values.count() != count.saturating_mul(variable.points()) {
            return Err(Error::InvalidArgument(format!(
                "got {} {} values for {name:?}; push whole snapshots of {} {dtype} values, \
                 equally many for each variable",
                values.count(),
                values.dtype(),
                variable.points(),
            )));
        }
    }
    Ok(count)
}

fn check_appendable(
    schema: &Schema,
    variables: &[Variable],
    options: &Options,
) -> Result<(), String> {
    let describe = |variables: &[Variable]| {
        let one = |v: &Variable| {
            format!("{:?} ({} {:?}, fill values {:?})", v.name, v.dtype, v.grid, v.fill_values)
        };
        variables.iter().map(one).collect::<Vec<_>>().join(", ")
    };
    let (held, given) = (describe(&schema.variables), describe(variables));
    let boxes =
        largest_tile(schema) <= MAX_POINTS && schema.tilings.iter().all(|tiling| !tiling.flat);
    if schema.method != Method::Stream || !boxes {
        Err(format!("the archive was written by {}, and only stream archives grow", schema.method))
    } else if held != given {
        Err(format!("the archive holds {held}, not {given}; start another archive"))
    } else if schema.bounds != options.bounds {
        Err(format!("the archive keeps {}; ask for the same", schema.bounds))
    } else {
        Ok(())
    }
}
