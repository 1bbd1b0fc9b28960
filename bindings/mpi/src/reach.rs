//! Whether MPI-IO can be trusted with a file. It tends to hang where only some ranks fail to open it.

use std::fs::File;
use std::path::Path;

use rankfold_archive::Team;

/// Open MPI 4 copies the path, with a suffix, into 256 bytes, and overruns them.
const LONGEST_PATH: usize = 230;

/// Whether all ranks see rank 0's file at `path`, and may write to it. They all get one answer.
pub fn all_can_write(ranks: &mut impl Team, path: &Path) -> bool {
    // A folder that is local to each node may hold another file of this name, but not the marker.
    let folder = path.parent().unwrap_or(path);
    let mark = || tempfile::Builder::new().prefix(".rankfold-").tempfile_in(folder).ok();
    let marker = (ranks.member() == 0).then(mark).flatten();
    let name = marker.as_ref().and_then(|marker| marker.path().file_name()?.to_str());
    let mut name = Vec::from(name.unwrap_or_default());
    ranks.broadcast(&mut name);
    let is_marked = !name.is_empty() && folder.join(&*String::from_utf8_lossy(&name)).exists();

    let open = || File::options().read(true).write(true).open(path);
    let can_write = is_marked
        && path.as_os_str().len() <= LONGEST_PATH
        && open().is_ok_and(|file| takes_range_locks(&file));
    let mut any_cannot = [u64::from(!can_write)];
    ranks.max(&mut any_cannot);
    any_cannot == [0]
}

/// On NFS the lock that keeps other writers out is one on all bytes, and MPI-IO, which locks the
/// bytes that it writes, would wait for it for ever. Closing the file ends the trial.
#[cfg(unix)]
fn takes_range_locks(file: &File) -> bool {
    use rustix::fs::{FlockOperation, fcntl_lock};
    use rustix::io::Errno;

    let locked = fcntl_lock(file, FlockOperation::NonBlockingLockShared);
    !matches!(locked, Err(Errno::AGAIN | Errno::ACCESS))
}

/// Here a lock keeps out every write but its holder's.
#[cfg(not(unix))]
fn takes_range_locks(_: &File) -> bool {
    false
}
