//! What happens to an output's name while the output is written.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use rankfold_archive::Error;
use rankfold_archive::files::OutputFile;

fn started(path: &Path, replace: bool) -> OutputFile {
    let mut output = OutputFile::create(path, replace).unwrap();
    output.write_all(b"new").unwrap();
    output
}

#[test]
fn a_file_that_comes_meanwhile_is_respected() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let [timid, early, late] = [false, true, true].map(|replace| started(&path, replace));
    fs::write(&path, "rival").unwrap();
    let rival = File::open(&path).unwrap();
    rival.lock().unwrap();
    assert!(matches!(timid.commit(), Err(Error::Exists(_))));
    assert!(matches!(early.commit(), Err(Error::Locked(_))));
    drop(rival);
    assert_eq!(fs::read(&path).unwrap(), b"rival");
    late.commit().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn readers_and_other_names_keep_the_earlier_file() {
    let folder = tempfile::tempdir().unwrap();
    let [path, twin] = ["out", "twin"].map(|name| folder.path().join(name));
    fs::write(&path, "earlier").and_then(|()| fs::hard_link(&path, &twin)).unwrap();
    let reader = File::open(&path).unwrap();
    reader.lock_shared().unwrap();
    started(&path, true).commit().unwrap();
    assert_eq!([path, twin].map(|name| fs::read_to_string(name).unwrap()), ["new", "earlier"]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_access_list_is_kept_and_none_is_inherited() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    // Version 2; then the owner and user 4321 may read and write, and the group and others nothing.
    let entries = [(1, 6, !0), (2, 6, 4321), (4, 0, !0), (16, 6, !0), (32, 0, !0u32)];
    let words = entries.into_iter().flat_map(|(tag, rights, id)| [tag | rights << 16, id]);
    let list = Vec::from_iter([2].into_iter().chain(words).flat_map(u32::to_le_bytes));
    let folder = tempfile::tempdir().unwrap();
    let [listed, plain] = ["listed", "plain"].map(|name| folder.path().join(name));
    fs::write(&listed, "").and_then(|()| fs::write(&plain, "")).unwrap();
    if setxattr(&listed, "system.posix_acl_access", &list, XattrFlags::empty()).is_err() {
        return eprintln!("skipped: this file system has no access lists");
    }
    let after_replacing = |path: &Path| {
        started(path, true).commit().unwrap();
        let mut found = [0; 256];
        let len = getxattr(path, "system.posix_acl_access", &mut found).ok()?;
        Some(found[..len].to_vec())
    };
    assert_eq!(after_replacing(&listed).as_ref(), Some(&list));
    setxattr(folder.path(), "system.posix_acl_default", &list, XattrFlags::empty()).unwrap();
    assert_eq!(after_replacing(&plain), None);
}
