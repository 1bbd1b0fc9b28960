//! Where output goes: standard output, or a file that gets its name when it is complete.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result};
use rankfold_archive::Error;
use rankfold_archive::files::{OutputFile, TemporaryFile, is_standard_output};

use crate::error::usage;
use crate::layout::Spool;

pub struct Target {
    destination: Destination,
    label: String,
    /// Stands in for a file that was opened by the shell, in which a format cannot seek.
    draft: OnceCell<TemporaryFile>,
}

enum Destination {
    Named(OutputFile),
    StandardOutput(Box<dyn Write>),
}

impl Target {
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        let (piped, label) = (path == Path::new("-"), path.display().to_string());
        if (piped || is_standard_output(path)) && io::stdout().is_terminal() {
            return Err(usage("the output is binary; redirect it, or name a file with -o"));
        }
        if piped {
            let destination = Destination::StandardOutput(standard_output()?);
            return Ok(Self {
                destination,
                label: "standard output".into(),
                draft: OnceCell::new(),
            });
        }
        if path.is_dir() {
            return Err(usage(format!("{label} is a directory; name a file")));
        }
        let file = OutputFile::create(path, force).map_err(|error| match error {
            Error::Io(error) => anyhow::Error::from(error).context(format!("cannot write {label}")),
            other => explain(other),
        })?;
        Ok(Self { destination: Destination::Named(file), label, draft: OnceCell::new() })
    }

    pub fn cannot_write(&self) -> String {
        format!("cannot write {}", self.label)
    }

    /// The temporary file, for formats that need to seek.
    pub fn seekable(&self) -> Result<&TemporaryFile> {
        if let Destination::Named(file) = &self.destination {
            if let Some(temporary) = file.hidden().or(self.draft.get()) {
                return Ok(temporary);
            }
            if file.as_file().metadata()?.is_file() {
                let draft = TemporaryFile::new().with_context(Spool::trouble)?;
                return Ok(self.draft.get_or_init(|| draft));
            }
        }
        Err(usage("only .npy and raw output can go to a pipe"))
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match &mut self.destination {
            Destination::Named(file) => file,
            Destination::StandardOutput(pipe) => pipe,
        }
    }

    /// Moves a file into place.
    pub fn commit(mut self) -> Result<()> {
        if let Some(draft) = self.draft.take() {
            io::copy(&mut File::open(draft.path())?, self.writer())?;
        }
        match self.destination {
            Destination::Named(file) => file.commit().map_err(explain),
            Destination::StandardOutput(mut pipe) => Ok(pipe.flush()?),
        }
    }
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::Exists(path) => {
            usage(format!("{} exists; pass --force to replace it", path.display()))
        }
        other => other.into(),
    }
}

/// Standard output without the line buffering that would search every block for newlines.
fn standard_output() -> io::Result<Box<dyn Write>> {
    #[cfg(unix)]
    let output = File::from(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?);
    #[cfg(not(unix))]
    let output = io::stdout();
    Ok(Box::new(output))
}
