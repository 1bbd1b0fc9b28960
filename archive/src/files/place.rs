//! What an output's name leads to.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use super::identity::{is_same_file, is_standard_output, standard_output};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Place {
    StandardOutput,
    /// A device or a named pipe: written to, and never replaced or removed.
    Device,
    /// The path of a regular file, which need not exist. It does not end in a link, and it is
    /// absolute, since the program may change its folder while it writes.
    File(PathBuf),
}

impl Place {
    pub fn of(name: &Path) -> io::Result<Self> {
        // The system goes first, so that its refusal to follow a link stands.
        let found = match fs::metadata(name) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            other => Some(other?),
        };
        let holds_data = name.symlink_metadata().is_ok_and(|own| own.is_file() && own.len() > 0);
        match &found {
            Some(found) if found.is_dir() => return Err(not_a_file()),
            Some(_) if is_standard_output(name) && !holds_data => return Ok(Self::StandardOutput),
            Some(found) if !found.is_file() => return Ok(Self::Device),
            _ => {}
        }
        let path = behind_links(name)?;
        if found.is_some() && !is_same_file(name, &path) && name.is_symlink() {
            return Err(io::Error::other("it leads to a file that has no name; name a file"));
        }
        Ok(Self::File(path))
    }

    /// Opens what is written in place.
    pub fn open(&self, name: &Path) -> io::Result<File> {
        match self {
            Self::StandardOutput => standard_output(),
            _ => File::options().write(true).open(name),
        }
    }
}

/// Unlike `canonicalize`, this also follows a link to a file that is yet to be made.
fn behind_links(name: &Path) -> io::Result<PathBuf> {
    let mut path = path::absolute(name)?;
    for _ in 0..=MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) if path.to_string_lossy().ends_with(path::is_separator) => {
                return Err(not_a_file());
            }
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn not_a_file() -> io::Error {
    io::Error::new(ErrorKind::IsADirectory, "it is a directory; name a file")
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Puts the name of a file on the disk, where its folder can be opened and synced at all.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    let Ok(folder) = File::open(folder_of(path)) else { return Ok(()) };
    match folder.sync_all() {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        other => other,
    }
}
