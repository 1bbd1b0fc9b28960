//! Turns files, directories and patterns into one list of files in natural order.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::usage::usage;

/// The files that the arguments name. What is left out goes to `notes`.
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
    let mut seen = HashSet::new();
    if let Some(twice) = files.iter().find(|&file| !seen.insert(file)) {
        notes.push(format!("{} is named twice, and is read twice", twice.display()));
    }
    // A list like jan.nc feb.nc, neither numbered nor sorted by a shell, stays as it was given.
    let numbered = files.windows(2).all(|pair| skeleton(&pair[0]) == skeleton(&pair[1]));
    if numbered || files.is_sorted() {
        sort(&mut files);
    }
    Ok(files)
}

fn sort(files: &mut [PathBuf]) {
    let names: Vec<String> = files.iter().map(|file| file.to_string_lossy().into_owned()).collect();
    let order = NaturalOrder::of(names.iter().map(String::as_str));
    files.sort_by(|a, b| order.compare(&a.to_string_lossy(), &b.to_string_lossy()));
}

fn skeleton(path: &Path) -> String {
    path.to_string_lossy().replace(|c: char| c.is_ascii_digit() || c == '.' || c == '-', "")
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
/// else those with the commonest extension.
fn directory(path: &Path, notes: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in path.read_dir()? {
        let entry = entry?;
        if !entry.file_name().to_string_lossy().starts_with('.') && entry.path().is_file() {
            files.push(entry.path());
        }
    }
    ensure!(!files.is_empty(), "the directory holds no files");
    sort(&mut files);
    let mut families = grouped(&files, skeleton);
    if families[0].len() == 1 {
        families = grouped(&files, |file| {
            file.extension().unwrap_or_default().to_string_lossy().into_owned()
        });
    }
    let taken = families.remove(0);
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

/// Compares names with their numbers taken by value: step_2 before step_10, t0.25 before t0.5.
pub struct NaturalOrder {
    /// Whether digits after a point are a fraction. In run1.9, run1.10 they are a counter.
    fractions: bool,
}

impl NaturalOrder {
    pub fn of<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let tails: HashSet<&str> = names
            .filter_map(|name| {
                let runs = runs(name);
                let tail = runs.windows(3).rfind(|run| is_number(run[0]) && run[1] == ".")?;
                Some(tail[2])
            })
            .collect();
        // Read as fractions, 1 and 10 would be the same time.
        let distinct: HashSet<&str> = tails.iter().map(|tail| tail.trim_end_matches('0')).collect();
        let counter = distinct.len() < tails.len() || (tails.contains("9") && tails.contains("10"));
        Self { fractions: !counter }
    }

    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        self.key(a).cmp(&self.key(b)).then_with(|| a.cmp(b))
    }

    /// For each number: the text before it, its count of digits, its digits and its fraction.
    fn key<'a>(&self, name: &'a str) -> Vec<(&'a str, usize, &'a str, &'a str)> {
        let runs = runs(name);
        let (mut rest, mut key) = (runs.as_slice(), Vec::new());
        let mut take = |wanted: &dyn Fn(&[&str]) -> bool, count: usize| {
            let (taken, after) = rest.split_at_checked(count).filter(|(taken, _)| wanted(taken))?;
            rest = after;
            taken.last().copied()
        };
        loop {
            let text = take(&|run| !is_number(run[0]), 1).unwrap_or("");
            let Some(digits) = take(&|_| true, 1) else {
                key.push((text, 0, "", ""));
                return key;
            };
            let digits = digits.trim_start_matches('0');
            let fraction = take(&|run| self.fractions && run[0] == ".", 2).unwrap_or("");
            key.push((text, digits.len(), digits, fraction));
        }
    }
}

fn is_number(run: &str) -> bool {
    run.starts_with(|c: char| c.is_ascii_digit())
}

/// The name in runs of digits and runs of other characters.
fn runs(mut name: &str) -> Vec<&str> {
    let mut runs = Vec::new();
    while !name.is_empty() {
        let end = name.find(|c: char| c.is_ascii_digit() != is_number(name));
        let (run, rest) = name.split_at(end.unwrap_or(name.len()));
        runs.push(run);
        name = rest;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::NaturalOrder;

    #[test]
    fn numbers_sort_by_value() {
        for expected in [
            &["step_1", "step_2", "step_10"][..],
            &["t0.05.npy", "t0.25.npy", "t0.5.npy", "t1.npy", "t1.5.npy", "t10.npy"],
            &["run1.1", "run1.2", "run1.9", "run1.10", "run1.11"],
            &["2/u.9.h5", "2/u.10.h5", "10/u.1.h5"],
            &["2020-02-28", "2020-10-01", "2021-01-01"],
        ] {
            let order = NaturalOrder::of(expected.iter().copied());
            let mut names: Vec<&str> = expected.iter().rev().copied().collect();
            names.sort_by(|a, b| order.compare(a, b));
            assert_eq!(names, expected);
        }
    }
}
