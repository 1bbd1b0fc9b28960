//! Whether two names, or a name and an open file, are one file.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
use std::path::Path;

/// Whether both paths lead to one existing file, by whatever links.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let (Ok(first), Ok(second)) = (fs::metadata(one), fs::metadata(other)) else { return false };
    same(&first, &second).unwrap_or_else(|| one.canonicalize().ok() == other.canonicalize().ok())
}

/// Whether `path` leads to the file, pipe or terminal that this process prints to, as
/// `/dev/stdout` does. A device like `/dev/null` does not count, since it mixes nothing up.
pub fn is_standard_output(path: &Path) -> bool {
    let (Ok(named), Ok(output)) = (fs::metadata(path), standard_output()) else { return false };
    output.metadata().is_ok_and(|open| same(&named, &open) == Some(true))
        && (!is_character_device(&named) || output.is_terminal())
}

/// Whether `path` itself is still a name of the open `file`.
pub fn names(path: &Path, file: &File) -> bool {
    let (Ok(named), Ok(open)) = (path.symlink_metadata(), file.metadata()) else { return false };
    same(&named, &open).unwrap_or(true)
}

pub use system::{has_no_name, is_block_device, standard_output};
use system::{is_character_device, same};

#[cfg(unix)]
mod system {
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    use super::{File, Metadata, io};

    pub fn same(one: &Metadata, other: &Metadata) -> Option<bool> {
        Some((one.dev(), one.ino()) == (other.dev(), other.ino()))
    }

    pub fn has_no_name(found: &Metadata) -> bool {
        found.nlink() == 0
    }

    pub fn is_block_device(found: &Metadata) -> bool {
        found.file_type().is_block_device()
    }

    pub fn is_character_device(found: &Metadata) -> bool {
        found.file_type().is_char_device()
    }

    /// It shares its position with the process's own handle, as one opened by name would not.
    pub fn standard_output() -> io::Result<File> {
        Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
    }
}

/// Here the standard library does not tell which file is which.
#[cfg(not(unix))]
mod system {
    use super::{File, Metadata, io};

    pub fn same(_: &Metadata, _: &Metadata) -> Option<bool> {
        None
    }

    pub fn has_no_name(_: &Metadata) -> bool {
        false
    }

    pub fn is_block_device(_: &Metadata) -> bool {
        false
    }

    pub fn is_character_device(_: &Metadata) -> bool {
        false
    }

    pub fn standard_output() -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
