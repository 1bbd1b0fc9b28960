//! Opens the archive that a command names.

use std::io::{self, Seek};
use std::path::Path;

use anyhow::{Context, Result};
use rankfold_archive::{Method, Reader, Summary};
pub use rankfold_formats::refuse_overwriting;

use super::resources::Resources;
use crate::console;
use crate::pipeline::is_standard_stream;
use crate::usage::usage;

/// Decoded frames get one in so many bytes of the budget, and so do the blocks of snapshots.
const CACHE_PARTS: u64 = 4;
const BLOCK_PARTS: u64 = 2;

/// A pipe is copied to a temporary file first, since a reader seeks.
pub fn open(path: &Path, resources: Resources) -> Result<Reader> {
    let opened = || -> Result<Reader> {
        let mut pipe: Box<dyn io::Read> = match is_standard_stream(path) {
            true => Box::new(io::stdin()),
            false if path.is_file() => return Ok(Reader::open(path)?),
            false => Box::new(std::fs::File::open(path)?),
        };
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut pipe, &mut copy)?;
        copy.rewind()?;
        Ok(Reader::new(copy)?)
    };
    let mut reader = opened().with_context(|| format!("cannot read {}", path.display()))?;
    reader.set_threads(resources.threads())?;
    // Plain factors span all steps, so every block needs all of them again.
    let streamed = reader.summary().method == Method::Stream;
    let cache =
        if streamed { share(reader.summary(), resources, CACHE_PARTS) } else { usize::MAX / 2 };
    reader.set_cache(cache);
    Ok(reader)
}

/// The bytes for the snapshots that are read from an archive.
pub fn block_memory(summary: &Summary, resources: Resources) -> usize {
    share(summary, resources, BLOCK_PARTS)
}

/// By default reading gets what writing would, as it is the writer's windows that it decodes.
fn share(summary: &Summary, resources: Resources, parts: u64) -> usize {
    let variables = Vec::from_iter(summary.variables.iter().map(|stored| stored.variable.clone()));
    resources.memory().share(&variables, parts)
}

pub fn warn_if_unfinished(path: &Path, summary: &Summary) {
    if !summary.finished {
        console::warn(format_args!(
            "{} is unfinished: its writer stopped after {} snapshots, or is still running",
            path.display(),
            summary.steps
        ));
    }
}

/// The positions of the named variables, or of all if none is named.
pub fn choose(summary: &Summary, names: &[String]) -> Result<Vec<usize>> {
    let find = |name: &String| {
        summary.find(name).ok_or_else(|| {
            let held =
                Vec::from_iter(summary.variables.iter().map(|stored| &*stored.variable.name));
            usage(format!("the archive has no variable '{name}'; it has {}", held.join(", ")))
        })
    };
    if names.is_empty() {
        return Ok((0..summary.variables.len()).collect());
    }
    let firsts = names.iter().enumerate().filter(|&(i, name)| !names[..i].contains(name));
    firsts.map(|(_, name)| find(name)).collect()
}
