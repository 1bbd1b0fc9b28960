//! Turns files, directories and patterns into one list of files in natural order.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::error::usage;
use crate::order::{self, Order};
use crate::{vtk, xdmf};

/// The files that the arguments name, in the order of their names unless a list is deliberately in
/// another. What is left out goes to `notes`. A doubt about the order does not, since times in the
/// files may settle it: [`order::by_names`] gives it.
pub fn expand(arguments: &[PathBuf], notes: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in arguments {
        let cannot_read = || format!("cannot read {}", path.display());
        match path.metadata() {
            Ok(found) if found.is_dir() => {
                files.extend(directory(path, notes).with_context(cannot_read)?)
            }
            Ok(_) => files.push(path.clone()),
            Err(error) => match path.to_str().filter(|text| text.contains(['*', '?', '['])) {
                Some(pattern) => files.extend(matches(pattern)?),
                None => return Err(error).with_context(cannot_read),
            },
        }
    }
    vtk::leading_files(&mut files);
    let mut seen = HashSet::new();
    if let Some(twice) = files.iter().find(|&file| !seen.insert(file)) {
        notes.push(format!("{} is named twice, and is read twice", twice.display()));
    }
    if arguments.len() > 1 && !is_deliberate(&files) {
        sort(&mut files);
    }
    Ok(files)
}

/// Whether a list is in the user's own order: not a shell's, and not one that numbers settle.
fn is_deliberate(files: &[PathBuf]) -> bool {
    let names = names(files);
    // Outside the C locale, a shell sorts without regard to case and punctuation.
    let collated = |name: &str| name.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
    if names.is_sorted() || files.is_sorted() || names.is_sorted_by_key(|name| collated(name)) {
        return false;
    }
    let numbered = files.windows(2).all(|pair| family(&pair[0]) == family(&pair[1]))
        && names.iter().all(|name| name.contains(|c: char| c.is_ascii_digit()));
    !numbered || order_of(files).doubt.is_some()
}

fn names(files: &[PathBuf]) -> Vec<Cow<'_, str>> {
    files.iter().map(|file| file.to_string_lossy()).collect()
}

fn order_of(files: &[PathBuf]) -> Order {
    order::by_names(&Vec::from_iter(names(files).iter().map(Cow::as_ref)))
}

fn sort(files: &mut Vec<PathBuf>) {
    *files = order_of(files).places.iter().map(|&place| files[place].clone()).collect();
}

fn family(path: &Path) -> String {
    order::family(&path.to_string_lossy()).join("\0")
}

fn matches(pattern: &str) -> Result<Vec<PathBuf>> {
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let found = glob::glob_with(pattern, options)
        .map_err(|error| usage(format!("{pattern} is not a valid pattern: {error}")))?;
    let mut files: Vec<PathBuf> = found.collect::<Result<_, _>>()?;
    files.retain(|file| !file.is_dir());
    ensure!(!files.is_empty(), "no file matches {pattern}");
    sort(&mut files);
    Ok(files)
}

/// A directory's snapshots: its largest family of files whose names differ only in numbers, or
/// else those with the commonest extension. Where VTK files list others, only the lists count.
fn directory(path: &Path, notes: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in path.read_dir()? {
        let entry = entry?;
        if !entry.file_name().to_string_lossy().starts_with('.') && entry.path().is_file() {
            files.push(entry.path());
        }
    }
    ensure!(!files.is_empty(), "the directory holds no files");
    files.sort();
    take_lists(&mut files, notes);
    let mut families = grouped(&files, family);
    let is_clear = families[0].len() > families.get(1).map_or(1, Vec::len);
    if !is_clear && xdmf::keep_only_xdmf(&mut files, notes) {
        families = grouped(&files, family);
    }
    if families[0].len() == 1 {
        families = grouped(&files, |file| {
            file.extension().unwrap_or_default().to_string_lossy().into_owned()
        });
    }
    let mut taken = families.remove(0);
    sort(&mut taken);
    if let Some(other) = families.first() {
        if other.len() == taken.len() {
            return Err(usage(format!(
                "it holds more than one series, such as {} and {}; name one with a pattern",
                taken[0].display(),
                other[0].display()
            )));
        }
        notes.push(format!(
            "left out {} file(s) named unlike {}, such as {}",
            files.len() - taken.len(),
            taken[0].display(),
            other[0].display()
        ));
    }
    Ok(taken)
}

/// Leaves only VTK's lists among these sorted files, if there are any.
fn take_lists(files: &mut Vec<PathBuf>, notes: &mut Vec<String>) {
    let lists = vtk::leading_files(files);
    let (Some(list), Some(other)) =
        (lists.first(), files.iter().find(|file| lists.binary_search(file).is_err()))
    else {
        return;
    };
    // OpenFOAM 1912 writes a .series of names that no file has.
    let named = vtk::named_files(list);
    if named.is_empty() || named.iter().any(|file| file.exists()) {
        let (count, list, other) = (files.len() - lists.len(), list.display(), other.display());
        notes.push(format!(
            "left out {count} file(s) that are not listed in {list} or its like, such as {other}"
        ));
        *files = lists;
    }
}

/// The files with equal keys, the largest group first.
fn grouped(files: &[PathBuf], key: impl Fn(&Path) -> String) -> Vec<Vec<PathBuf>> {
    let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
    for file in files {
        groups.entry(key(file)).or_default().push(file.clone());
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups
}
