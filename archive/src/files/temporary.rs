//! Files that must not outlive the process, even if a signal ends it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use super::access::create_like;

const PREFIX: &str = ".rankfold-";

static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static STOPPING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// A file that is removed when it is dropped, or by [`remove_temporary_files`].
pub struct TemporaryFile {
    file: File,
    path: PathBuf,
}

impl TemporaryFile {
    /// An empty file in the system's folder for such files, which only this user can read.
    pub fn new() -> io::Result<Self> {
        Self::register(|builder| builder.tempfile())
    }

    /// A hidden file with the permissions of the `earlier` one, or else of any new file.
    pub(super) fn hidden_in(folder: &Path, earlier: Option<&File>) -> io::Result<Self> {
        Self::register(|builder| builder.make_in(folder, |path| create_like(path, earlier)))
    }

    fn register(
        make: impl FnOnce(&tempfile::Builder<'_, '_>) -> io::Result<tempfile::NamedTempFile>,
    ) -> io::Result<Self> {
        let mut live = live();
        ensure_running()?;
        let (file, path) = make(tempfile::Builder::new().prefix(PREFIX))?.keep()?;
        live.push(path.clone());
        Ok(Self { file, path })
    }

    /// Its name, for a library that opens files itself.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file, open for reading and writing.
    pub fn as_file(&self) -> &File {
        &self.file
    }
}

impl Drop for TemporaryFile {
    fn drop(&mut self) {
        let mut live = live();
        // It is gone already if it became an output.
        let _ = fs::remove_file(&self.path);
        live.retain(|path| *path != self.path);
    }
}

/// The flag for a signal handler to set. From then on no output is completed and no temporary
/// file made: the same signal may have ended the program that feeds this one, which looks just like
/// the end of the input.
pub fn stop_flag() -> Arc<AtomicBool> {
    STOPPING.clone()
}

/// Removes all temporary files and hidden outputs of a process that is about to end. Growing
/// archives stay. It takes a lock, so call it from a thread and not from a signal handler.
pub fn remove_temporary_files() {
    for path in live().drain(..) {
        let _ = fs::remove_file(path);
    }
}

/// Fails once the [`stop_flag`] is set.
pub fn ensure_running() -> io::Result<()> {
    match STOPPING.load(Ordering::SeqCst) {
        true => Err(io::Error::other("the program is being stopped")),
        false => Ok(()),
    }
}

fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}
