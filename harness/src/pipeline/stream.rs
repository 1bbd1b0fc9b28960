//! Sources into an archive by the stream method, with notes and progress on the console.

use std::path::Path;

use anyhow::Result;
use indicatif::ProgressBar;
use rankfold_archive::{Bounds, Options, Summary};
use rankfold_formats::OpenInput;
use rankfold_formats::compress::{self, Memory, Watcher};

use crate::console;

struct OnConsole<'a>(&'a ProgressBar);

impl Watcher for OnConsole<'_> {
    fn note(&mut self, text: &str) {
        console::note(text);
    }

    fn advance(&mut self, steps: u64) -> rankfold_formats::Result<()> {
        self.0.inc(steps);
        Ok(())
    }
}

/// See [`compress::write_stream`].
pub fn write_stream(
    input: &mut OpenInput,
    path: &Path,
    options: &Options,
    named: &[Option<Bounds>],
    memory: Memory,
    progress: &ProgressBar,
) -> Result<(Summary, u64)> {
    Ok(compress::write_stream(input, path, options, named, memory, &mut OnConsole(progress))?)
}
