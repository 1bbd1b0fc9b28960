//! Sources into an archive, by the stream method.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use bytesize::ByteSize;
use indicatif::ProgressBar;
use rankfold_archive::{Bounds, Dataset, Error, Options, Summary, Writer};
use rankfold_formats::{OpenInput, Source};

use super::blocks::step_bytes;
use super::memory::FILE_PARTS;
use super::{Blocking, Memory, explain, for_each_block, is_standard_stream};
use crate::console;
use crate::usage::usage;

/// Blocks in flight come out of the memory budget beyond this size.
const FREE_BUFFER_BYTES: u64 = 16 << 20;

/// Compresses the dataset to `path`, and returns the archive's summary and the steps added.
/// `memory` is for the whole job, of which the sources have [`Memory::for_files`]. The bounds in
/// `named` replace those of the sources at their positions.
pub fn write_stream(
    dataset: &mut OpenInput,
    path: &Path,
    options: &Options,
    named: &[Option<Bounds>],
    memory: Memory,
    progress: &ProgressBar,
) -> Result<(Summary, u64)> {
    let mut sources: Vec<&mut dyn Source> =
        dataset.sources.iter_mut().map(|source| &mut **source as _).collect();
    let mut described = Dataset::new(dataset.dataset.variables.clone(), dataset.dataset.steps);
    described.origin.clone_from(&dataset.dataset.origin);
    described.metadata = std::mem::take(&mut dataset.dataset.metadata);
    for (variable, named) in described.variables.iter_mut().zip(named) {
        let field = described.metadata.fields.get_mut(&variable.name);
        if let Some(field) =
            field.filter(|_| named.is_some_and(|named| named.max_error != Some(0.0)))
        {
            field.integer = None;
        }
        variable.bounds = named.or(variable.bounds);
    }
    let repeatable = sources.iter().all(|source| source.can_rewind());
    let blocking = blocking(step_bytes(&sources), repeatable);
    let buffers = (blocking.steps * blocking.buffers * step_bytes(&sources)) as u64;
    let mut writer =
        open(path, described, options, memory, buffers.saturating_sub(FREE_BUFFER_BYTES))?;

    let earlier = writer.steps();
    writer.notes().iter().for_each(console::note);
    let mut write_failure = None;
    let read = for_each_block(&mut sources, blocking, progress, |block| {
        write_failure = writer.push_variables(block).err();
        if write_failure.is_some() { bail!("the write failed") } else { Ok(()) }
    });
    let read = match write_failure {
        Some(error @ Error::CannotJoin(_)) => {
            Err(anyhow!("cannot append {} to {}: {error}", dataset.dataset.origin, path.display()))
        }
        Some(error) => return Err(cannot_write(path, &error)),
        None => read,
    };
    let added = writer.steps() - earlier;
    match read {
        Ok(1..) => Ok((writer.finish().map_err(|error| cannot_write(path, &error))?, added)),
        // What came through a pipe cannot be had again, so it is kept.
        Err(error) if !repeatable && added > 0 => {
            writer.flush().map_err(|error| cannot_write(path, &error))?;
            let (path, steps) = (path.display(), writer.steps());
            Err(anyhow!(
                "{error:#}; {path} keeps its {steps} whole snapshots, unfinished, and --append continues it"
            ))
        }
        other => {
            writer.discard()?;
            Err(other.err().unwrap_or_else(|| anyhow!("the input has no snapshots")))
        }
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
    let writer = match is_standard_stream(path) {
        true => Writer::new(std::io::stdout(), &dataset.variables, &options)
            .and_then(|mut writer| writer.set_metadata(dataset.metadata).map(|()| writer)),
        false => Writer::for_dataset(path, dataset, &options),
    };
    writer.map_err(|error| match error {
        Error::MemoryTooSmall { needed, .. } => too_little(memory, budget, needed + buffers),
        Error::Io(error) => anyhow!("cannot write {}: {error}", path.display()),
        Error::NotAnArchive | Error::Damaged(_) => {
            anyhow!("cannot append to {}: {error}", path.display())
        }
        other => explain(other),
    })
}

/// `needed` is for all but the sources.
fn too_little(memory: Memory, budget: u64, needed: u64) -> anyhow::Error {
    let least = (needed * FILE_PARTS).div_ceil((FILE_PARTS - 1) << 10);
    let least = match least > 100 << 10 {
        true => format!("{}M", least.div_ceil(1 << 10)),
        false => format!("{least}K"),
    };
    let origin = if memory.0.is_none() { ", the most that is taken here unasked," } else { "" };
    usage(format!(
        "{} of memory{origin} is too little for snapshots of this size; the least that works is --memory {least}",
        ByteSize(budget)
    ))
}

/// Flattened to text, since a closed pipe is no reason to be quiet when data is lost by it.
fn cannot_write(path: &Path, error: &Error) -> anyhow::Error {
    if is_standard_stream(path) {
        return anyhow!("cannot write the archive to standard output: {error}");
    }
    let partial = rankfold_archive::files::unfinished_replacement(path);
    let written = partial.as_deref().unwrap_or(path).display();
    anyhow!(
        "cannot write {written}: {error}; its complete windows can be read, and --append continues it"
    )
}
