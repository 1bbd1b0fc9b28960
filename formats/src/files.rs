//! The files of an input, each opened once for all the variables that are read from it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use anyhow::Result;
use rankfold_archive::files::TemporaryFile;

use crate::catalog::Catalog;
use crate::detect;
use crate::layout::Room;
use crate::options::InputOptions;

/// A file to read.
pub struct InputFile {
    pub path: PathBuf,
    /// What messages call it.
    pub label: String,
    /// Set if the file is a copy of a pipe, to be deleted after use.
    pub _copy: Option<TemporaryFile>,
}

impl InputFile {
    pub fn new(path: PathBuf) -> Self {
        Self { label: path.display().to_string(), path, _copy: None }
    }

    pub fn cannot_read(&self) -> String {
        format!("cannot read {}", self.label)
    }
}

pub struct OpenFile {
    pub file: Arc<InputFile>,
    pub catalog: Catalog,
    room: OnceLock<Room>,
}

/// Keeps one file open at a time.
pub struct Files {
    args: InputOptions,
    memory: usize,
    variables: OnceLock<usize>,
    kept: Mutex<Option<Arc<OpenFile>>>,
}

impl Files {
    pub fn new(args: &InputOptions, memory: usize) -> Self {
        Self { args: args.clone(), memory, variables: OnceLock::new(), kept: Mutex::default() }
    }

    /// Opens the file in place of the one that is kept, unless it is that one.
    pub fn turn_to(&self, file: &Arc<InputFile>) -> Result<Arc<OpenFile>> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let same = kept.take().filter(|open| Arc::ptr_eq(&open.file, file));
        Ok(kept.insert(same.map_or_else(|| self.open(file), Ok)?).clone())
    }

    /// Opens the file beside the one that is kept.
    pub fn open(&self, file: &Arc<InputFile>) -> Result<Arc<OpenFile>> {
        let catalog = detect::catalog(&file.path, &self.args, self.memory)?;
        Ok(Arc::new(OpenFile { file: file.clone(), catalog, room: OnceLock::new() }))
    }

    /// So many variables share the memory.
    pub fn share_among(&self, variables: usize) {
        self.variables.get_or_init(|| variables);
    }

    /// What each variable may use to read the file.
    pub fn room<'a>(&self, open: &'a OpenFile) -> &'a Room {
        open.room
            .get_or_init(|| Room::new(self.memory, self.variables.get().map_or(1, |count| *count)))
    }
}
