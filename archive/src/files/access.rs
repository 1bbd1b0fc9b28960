//! Gives a replacement the owner, group and permissions of the file that it replaces.

use std::fs::File;
use std::io;
use std::path::Path;

/// Makes a new file that at no time admits anyone whom the `earlier` one keeps out.
pub fn create_like(path: &Path, earlier: Option<&File>) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    let Some(earlier) = earlier else { return options.open(path) };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
        options.mode(earlier.metadata()?.mode() & 0o700);
    }
    let file = options.open(path)?;
    copy_access(earlier, &file);
    Ok(file)
}

/// What the user or the file system does not allow is left as narrow as it is.
#[cfg(unix)]
pub fn copy_access(earlier: &File, file: &File) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let Ok(found) = earlier.metadata() else { return };
    let _ = fchown(file, None, Some(found.gid()));
    let same_group = file.metadata().is_ok_and(|own| own.gid() == found.gid());
    let mode = match (same_group, copy_access_list(earlier, file, same_group)) {
        (true, true) => found.mode() & 0o777,
        (false, true) => for_another_group(found.mode()),
        (_, false) => found.mode() & 0o700,
    };
    let _ = file.set_permissions(PermissionsExt::from_mode(mode));
    let _ = fchown(file, Some(found.uid()), None);
}

#[cfg(not(unix))]
pub fn copy_access(_: &File, _: &File) {}

/// People move between the group and the others, so both get only what both had.
#[cfg(unix)]
fn for_another_group(mode: u32) -> u32 {
    let common = (mode >> 3) & mode & 0o7;
    (mode & 0o700) | (common << 3) | common
}

/// Whether the lists now agree. With a list, the group's bits of the mode are only its mask.
#[cfg(target_os = "linux")]
fn copy_access_list(earlier: &File, file: &File, same_group: bool) -> bool {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};

    const NAME: &str = "system.posix_acl_access";
    /// The most that Linux keeps in an extended attribute.
    const MOST_BYTES: usize = 1 << 16;
    let mut list = vec![0; MOST_BYTES];
    match fgetxattr(earlier, NAME, &mut list[..]) {
        Ok(len) => same_group && fsetxattr(file, NAME, &list[..len], XattrFlags::empty()).is_ok(),
        // The folder may have handed one down.
        Err(_) => fgetxattr(file, NAME, &mut list[..]).is_err() || fremovexattr(file, NAME).is_ok(),
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_access_list(_: &File, _: &File, _: bool) -> bool {
    true
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn another_group_gains_nothing() {
        let modes = [0o640, 0o664, 0o604, 0o4755].map(super::for_another_group);
        assert_eq!(modes, [0o600, 0o644, 0o600, 0o755]);
    }
}
