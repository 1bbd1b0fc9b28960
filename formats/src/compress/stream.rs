//! Sources into an archive, by the stream method.

use std::path::Path;

use anyhow::anyhow;
use rankfold_archive::{self as archive, Bounds, Dataset, Options, Summary, Writer};

use super::blocks::{Blocking, for_each_block, step_bytes};
use super::failures::{cannot_open, cannot_write, is_standard_output, too_little};
use super::memory::Memory;
use crate::error::{Error, Result};
use crate::openfoam;
use crate::source::{OpenInput, Source};

/// Blocks in flight come out of the memory budget beyond this size.
const FREE_BUFFER_BYTES: u64 = 16 << 20;

/// Follows a compression on the user's behalf.
pub trait Watcher {
    /// Tells how the new snapshots continue the archive.
    fn note(&mut self, text: &str);

    /// So many more snapshots have been taken. An error ends the job as a failure to read does.
    fn advance(&mut self, steps: u64) -> Result<()>;
}

/// Compresses the input to `path`, or for `-` to standard output, and returns the archive's summary
/// and the steps added. `memory` is for the whole job, of which the sources have
/// [`Memory::for_files`]. For `named`, see [`set_bounds`].
///
/// If the input fails, the archive is left as it was, unless the snapshots came through a pipe.
pub fn write_stream(
    input: &mut OpenInput,
    path: &Path,
    options: &Options,
    named: &[Option<Bounds>],
    memory: Memory,
    watcher: &mut dyn Watcher,
) -> Result<(Summary, u64)> {
    let mut sources: Vec<&mut dyn Source> =
        input.sources.iter_mut().map(|source| &mut **source as _).collect();
    let mut described = Dataset::new(input.dataset.variables.clone(), input.dataset.steps);
    described.origin.clone_from(&input.dataset.origin);
    described.metadata = std::mem::take(&mut input.dataset.metadata);
    set_bounds(&mut described, named);
    openfoam::share_bounds(&mut described, named, options.bounds);
    let repeatable = sources.iter().all(|source| source.can_rewind());
    let blocking = blocking(step_bytes(&sources), repeatable);
    let buffers = (blocking.steps * blocking.buffers * step_bytes(&sources)) as u64;
    let mut writer =
        open(path, described, options, memory, buffers.saturating_sub(FREE_BUFFER_BYTES))?;

    let earlier = writer.steps();
    writer.notes().iter().for_each(|note| watcher.note(note));
    let told = writer.notes().len();
    // The files go first, so that the complete windows of a stopped run have theirs.
    let mut keep = |name: &str, step: Option<u64>, content: &mut dyn std::io::Read| {
        writer.keep_file(name, step.map(|step| earlier + step), content)
    };
    if let Err(error) = sources.iter().try_for_each(|source| source.files(path, &mut keep)) {
        writer.discard()?;
        return Err(error);
    }
    let mut write_failure = None;
    let read = for_each_block(&mut sources, blocking, |block, steps| {
        write_failure = writer.push_variables(block).err();
        match write_failure {
            Some(_) => Err(anyhow!("the write failed").into()),
            None => watcher.advance(steps),
        }
    });
    let read: Result<u64, Error> = match write_failure {
        Some(error @ archive::Error::CannotJoin(_)) => {
            let (origin, path) = (&input.dataset.origin, path.display());
            Err(Error::reworded(format!("cannot append {origin} to {path}: {error}"), error))
        }
        Some(error) => return Err(cannot_write(path, error)),
        None => read,
    };
    writer.notes()[told..].iter().for_each(|note| watcher.note(note));
    let added = writer.steps() - earlier;
    match read {
        Ok(1..) => {
            let is_wanted = || watcher.advance(0).is_ok();
            let finished =
                if repeatable { writer.finish_or_discard(is_wanted) } else { writer.finish() };
            Ok((finished.map_err(|error| cannot_write(path, error))?, added))
        }
        // What came through a pipe cannot be had again, so it is kept.
        Err(error) if !repeatable && added > 0 => {
            writer.flush().map_err(|error| cannot_write(path, error))?;
            let (path, steps) = (path.display(), writer.steps());
            Err(anyhow!(
                "{error:#}; {path} keeps its {steps} whole snapshots, unfinished, and --append continues it"
            ).into())
        }
        other => {
            writer.discard()?;
            Err(other.err().unwrap_or_else(|| anyhow!("the input has no snapshots").into()))
        }
    }
}

/// Replaces the bounds of the variables at these positions. Labels that are thus allowed an error
/// become measurements.
pub fn set_bounds(dataset: &mut Dataset, named: &[Option<Bounds>]) {
    for (variable, named) in dataset.variables.iter_mut().zip(named) {
        let field = dataset.metadata.fields.get_mut(&variable.name);
        if let Some(field) =
            field.filter(|_| named.is_some_and(|named| named.max_error != Some(0.0)))
        {
            field.integer = None;
        }
        variable.bounds = named.or(variable.bounds);
    }
}

/// A pipe is read almost singly, so that a snapshot that has arrived is not held back.
fn blocking(step_bytes: usize, repeatable: bool) -> Blocking {
    let steps = if repeatable { (1 << 20) / step_bytes } else { ((1 << 14) / step_bytes).min(16) };
    let steps = 1 << steps.max(1).ilog2();
    Blocking {
        steps,
        buffers: (FREE_BUFFER_BYTES as usize / 2 / (steps * step_bytes)).clamp(2, 32),
    }
}

fn open(
    path: &Path,
    dataset: Dataset,
    options: &Options,
    memory: Memory,
    buffers: u64,
) -> Result<Writer> {
    let beside = memory.for_files() as u64 + buffers;
    let (budget, mut options) = (memory.budget(&dataset.variables, beside), options.clone());
    options.memory = budget.saturating_sub(beside);
    let writer = match is_standard_output(path) {
        true => Writer::new(std::io::stdout(), &dataset.variables, &options)
            .and_then(|mut writer| writer.set_metadata(dataset.metadata).map(|()| writer)),
        false => Writer::for_dataset(path, dataset, &options),
    };
    writer.map_err(|error| match error {
        archive::Error::MemoryTooSmall { needed, .. } => {
            Error::reworded(too_little(memory, budget, needed + buffers), error)
        }
        other => cannot_open(path, other),
    })
}
