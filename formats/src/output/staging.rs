//! A folder that appears whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use rankfold_archive::files::stop_flag;

use crate::error::usage;

/// The hidden folders. Whoever adds to one holds the lock, so that none grows while it is removed.
static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes the folders that are still being written, in a process that is about to end. It takes a
/// lock, so call it from a thread and not from a signal handler.
pub fn remove_unfinished_folders() {
    for folder in live().drain(..) {
        let _ = fs::remove_dir_all(folder);
    }
}

fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn running() -> Result<MutexGuard<'static, Vec<PathBuf>>> {
    let live = live();
    ensure!(!stop_flag().load(Ordering::SeqCst), "the program is being stopped");
    Ok(live)
}

/// The folders that may be replaced.
pub struct FolderKind {
    pub name: &'static str,
    pub is_one: fn(&Path) -> bool,
}

pub struct Staging {
    target: PathBuf,
    /// Beside the target. It holds the new folder, and for a moment the old.
    hidden: PathBuf,
    replaces: bool,
}

impl Staging {
    /// Only a folder of this kind is replaced, as all that is in it goes.
    pub fn beside(target: &Path, force: bool, kind: &FolderKind) -> Result<Self> {
        let label = target.display();
        let target = target.canonicalize().unwrap_or_else(|_| target.components().collect());
        let is_empty = target.read_dir().is_ok_and(|mut listing| listing.next().is_none());
        let replaces = target.symlink_metadata().is_ok() && !is_empty;
        let holds_us = std::env::current_dir().is_ok_and(|here| here.starts_with(&target));
        let problem = match (replaces, target.parent()) {
            _ if holds_us => "is or holds the working folder; name another",
            (true, _) if !target.is_dir() || !(kind.is_one)(&target) => &format!(
                "exists and is no {}, so it is never replaced; name another folder",
                kind.name
            ),
            (true, _) if !force => "exists; pass --force to replace it and all that is in it",
            (_, Some(parent)) if target != Path::new("-") => {
                let parent = Path::new(".").join(parent);
                let mut live = running()?;
                let hidden =
                    tempfile::Builder::new().prefix(".rankfold-").tempdir_in(parent)?.keep();
                live.push(hidden.clone());
                return Ok(Self { target, hidden, replaces });
            }
            _ => "cannot be a case, which is a folder; name one",
        };
        Err(usage(format!("{label} {problem}")))
    }

    fn within(&self, path: &str) -> Result<PathBuf> {
        let is_plain =
            Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
        ensure!(
            is_plain && !path.is_empty(),
            "the archive has the name {path:?}, which leads out of the case"
        );
        Ok(self.hidden.join("new").join(path))
    }

    pub fn folder(&self, path: &str) -> Result<()> {
        let _running = running()?;
        Ok(fs::create_dir_all(self.within(path)?)?)
    }

    /// Makes the folder that `path` lies in.
    fn room_for(&self, path: &str) -> Result<PathBuf> {
        let path = self.within(path)?;
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        Ok(path)
    }

    pub fn file(&self, path: &str, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let mut file = running().and_then(|_running| Ok(File::create(self.room_for(path)?)?))?;
        write(&mut file)?;
        // A sync for each of many small files is slow, and pays only where a crash could lose both.
        Ok(if self.replaces { file.sync_all() } else { Ok(()) }?)
    }

    /// Adds to the end of a file in the folder itself.
    pub fn append(&self, name: &str, runs: &[&[u8]], is_last: bool) -> Result<()> {
        let open = |path| File::options().create(true).append(true).open(path);
        let mut file = running().and_then(|_running| Ok(open(self.room_for(name)?)?))?;
        runs.iter().try_for_each(|run| file.write_all(run))?;
        Ok(if is_last && self.replaces { file.sync_all() } else { Ok(()) }?)
    }

    /// Lets those who may read a file run it, if it is there.
    pub fn make_executable(&self, path: &str) -> Result<()> {
        let path = self.within(path)?;
        #[cfg(unix)]
        if let Ok(about) = path.metadata() {
            use std::os::unix::fs::PermissionsExt;
            let mode = about.permissions().mode();
            fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))?;
        }
        Ok(())
    }

    /// Makes the links, and moves the folder into place. Links come last, and after all their folders,
    /// so that nothing is written through one. Gives those that could not be made.
    pub fn commit(self, links: &[(&str, String)]) -> Result<Vec<String>> {
        let (mut live, mut failed) = (running()?, Vec::new());
        let places =
            links.iter().map(|(path, _)| self.room_for(path)).collect::<Result<Vec<_>>>()?;
        for (place, (path, target)) in places.iter().zip(links) {
            failed.extend(
                link(target, place).err().map(|error| format!("{path} -> {target} ({error})")),
            );
        }
        let (new, old) = (self.hidden.join("new"), self.hidden.join("old"));
        fs::create_dir_all(&new)?;
        if self.replaces {
            fs::rename(&self.target, &old)?;
        }
        let moved = fs::rename(new, &self.target);
        if moved.is_err() && self.replaces && fs::rename(&old, &self.target).is_err() {
            live.retain(|folder| *folder != self.hidden);
            return moved
                .map(|()| failed)
                .with_context(|| format!("the earlier case is now {}", old.display()));
        }
        Ok(moved.map(|()| failed)?)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut live = live();
        if let Some(at) = live.iter().position(|folder| *folder == self.hidden) {
            let _ = fs::remove_dir_all(live.remove(at));
        }
    }
}

#[cfg(unix)]
fn link(target: &str, place: &Path) -> std::io::Result<()> {
    std::os::unix::fs::symlink(target, place)
}

#[cfg(not(unix))]
fn link(_: &str, _: &Path) -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}
