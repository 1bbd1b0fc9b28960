//! Where output goes: a pipe, or a temporary file that is renamed when it is complete.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::bytes::is_pipe;
use crate::usage::usage;

pub enum Target {
    File { temporary: NamedTempFile, path: PathBuf, force: bool },
    Pipe { pipe: Box<dyn Write>, label: String },
}

impl Target {
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        let label = path.display().to_string();
        let cannot_write = format!("cannot write {label}");
        if path == Path::new("-") {
            if io::stdout().is_terminal() {
                return Err(usage("the output is binary; redirect it, or name a file with -o"));
            }
            return Ok(Self::Pipe { pipe: standard_output()?, label: "standard output".into() });
        }
        if is_pipe(path) {
            let pipe = File::options().write(true).open(path).context(cannot_write)?;
            return Ok(Self::Pipe { pipe: Box::new(pipe), label });
        }
        if path.is_dir() {
            return Err(usage(format!("{label} is a directory; name a file")));
        }
        if !force && path.symlink_metadata().is_ok() {
            return Err(usage(format!("{label} exists; pass --force to replace it")));
        }
        // Through a symbolic link, it is the file behind it that is replaced.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        let temporary = tempfile::Builder::new()
            .prefix(".rankfold-")
            .make_in(directory.unwrap_or(Path::new(".")), |name| File::create_new(name))
            .context(cannot_write)?;
        Ok(Self::File { temporary, path, force })
    }

    pub fn cannot_write(&self) -> String {
        match self {
            Self::File { path, .. } => format!("cannot write {}", path.display()),
            Self::Pipe { label, .. } => format!("cannot write {label}"),
        }
    }

    /// The temporary file, for formats that need to seek.
    pub fn seekable(&self) -> Result<&NamedTempFile> {
        match self {
            Self::File { temporary, .. } => Ok(temporary),
            Self::Pipe { .. } => Err(usage("only .npy and raw output can go to a pipe")),
        }
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::File { temporary, .. } => temporary.as_file_mut(),
            Self::Pipe { pipe, .. } => pipe,
        }
    }

    /// Moves a file into place.
    pub fn commit(mut self) -> Result<()> {
        self.writer().flush()?;
        if let Self::File { temporary, path, force } = self {
            let moved =
                if force { temporary.persist(path) } else { temporary.persist_noclobber(path) };
            moved.map_err(|failure| failure.error)?;
        }
        Ok(())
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
