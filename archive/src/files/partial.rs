//! The name under which the replacement of an archive grows.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::place::Place;
use crate::container::record::MAGIC;

/// The bytes in a file's name on nearly every file system.
const LONGEST_NAME: usize = 255;

/// The replacement of the archive at `path` that is still growing, or whose writer was stopped.
pub fn unfinished_replacement(path: &Path) -> Option<PathBuf> {
    let Ok(Place::File(path)) = Place::of(path) else { return None };
    Some(partial_path(&path)).filter(|partial| partial.exists())
}

/// `NAME.partial`, or `NAME.2.partial` and so on if that is something that no writer left.
pub fn partial_path(path: &Path) -> PathBuf {
    let mut partial = with_suffix(path, ".partial");
    for count in 2.. {
        if is_free_or_archive(&partial) {
            break;
        }
        partial = with_suffix(path, &format!(".{count}.partial"));
    }
    partial
}

/// A name that would get too long ends in its checksum, which keeps it apart from others.
fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_name().unwrap_or_default().to_owned();
    if name.len() + suffix.len() > LONGEST_NAME {
        let checksum = format!("-{:08x}", crc32fast::hash(name.as_encoded_bytes()));
        let mut start = name.to_string_lossy().into_owned();
        while start.len() + checksum.len() + suffix.len() > LONGEST_NAME {
            start.pop();
        }
        name = (start + &checksum).into();
    }
    name.push(suffix);
    path.with_file_name(name)
}

fn is_free_or_archive(path: &Path) -> bool {
    let Ok(found) = path.symlink_metadata() else { return true };
    let mut start = Vec::new();
    let read = |file: File| file.take(MAGIC.len() as u64).read_to_end(&mut start);
    found.is_file() && File::open(path).and_then(read).is_ok() && MAGIC.starts_with(&start)
}
