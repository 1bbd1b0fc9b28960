//! The files that list others, as steps or as parts: .pvd, .series and .vtm.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::Value;

use super::file::{self, Content, beside};
use super::signature::{Signature, signature};
use crate::xml::{self, Element};

/// The extensions of files that name others, in tiers: each may name those of the tiers after it.
const TIERS: [&[&str]; 3] =
    [&["pvd", "series"], &["vtm"], &["pvtu", "pvti", "pvtr", "pvts", "pvtp"]];

#[derive(Clone)]
pub struct Part {
    /// Empty if it is known by its place alone.
    pub name: String,
    pub path: PathBuf,
    /// Gives the data set, if the file is in another format.
    pub reader: Option<Arc<dyn Fn() -> Result<Content> + Send + Sync>>,
}

impl Part {
    fn new(name: String, path: PathBuf) -> Self {
        Self { name, path, reader: None }
    }

    pub fn read(&self) -> Result<Content> {
        let Some(read) = &self.reader else { return file::read(&self.path) };
        read().with_context(|| format!("cannot read {}", self.path.display()))
    }
}

#[derive(Clone)]
pub struct Step {
    /// The time that a list gives.
    pub time: Option<f64>,
    /// The file that messages name.
    pub label: String,
    /// Never empty.
    pub parts: Vec<Part>,
}

impl Step {
    fn of(path: PathBuf, time: Option<f64>) -> Self {
        let label = path.display().to_string();
        Self { time, label, parts: vec![Part::new(String::new(), path)] }
    }

    /// Puts its blocks in place of each part that is a .vtm.
    fn unfold(mut self) -> Result<Self> {
        let (mut parts, is_alone) = (Vec::new(), self.parts.len() == 1);
        for (at, part) in self.parts.into_iter().enumerate() {
            let cannot_read = || format!("cannot read {}", part.path.display());
            if signature(&part.path).with_context(cannot_read)? != Some(Signature::Blocks) {
                parts.push(part);
                continue;
            }
            let outer = if is_alone { String::new() } else { format!("part{at}/") };
            parts.extend(blocks(&part.path, &outer).with_context(cannot_read)?);
        }
        self.parts = parts;
        Ok(self)
    }
}

/// The steps that a file stands for.
pub fn steps(path: &Path, label: &str) -> Result<Vec<Step>> {
    let cannot_read = || format!("cannot read {label}");
    let listed = match signature(path).with_context(cannot_read)? {
        Some(Signature::Collection) => collection(path),
        Some(Signature::Series) => series(path),
        _ => {
            let step = Step { label: label.to_owned(), ..Step::of(path.to_owned(), None) };
            return Ok(vec![step.unfold()?]);
        }
    };
    let steps = listed.and_then(|steps| {
        ensure!(!steps.is_empty(), "it lists no files");
        steps.into_iter().map(Step::unfold).collect()
    });
    steps.with_context(cannot_read)
}

fn root(path: &Path) -> Result<Element> {
    Ok(xml::parse(File::open(path)?, Some(file::APPENDED))?.root)
}

fn collection(path: &Path) -> Result<Vec<Step>> {
    let (root, mut entries) = (root(path)?, Vec::new());
    for entry in root.children_named("Collection").flat_map(|all| all.children_named("DataSet")) {
        let given = |name| entry.attribute(name).filter(|text| !text.trim().is_empty());
        let time = given("timestep").map(time).transpose()?;
        let number = given("part").and_then(|part| part.trim().parse::<i64>().ok());
        let name = given("name").unwrap_or_default().to_owned();
        entries.push((time, number, Part::new(name, beside(path, entry.required("file")?))));
    }
    let timed = entries.iter().filter(|entry| entry.0.is_some()).count();
    ensure!(timed == 0 || timed == entries.len(), "only some of its files have a timestep");
    entries.sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)).then(a.1.cmp(&b.1)));
    let (mut steps, mut seen) = (Vec::<Step>::new(), HashSet::new());
    for (time, _, part) in entries {
        // A run that is restarted lists some steps again.
        if !seen.insert((time.map(f64::to_bits), part.path.clone())) {
            continue;
        }
        match steps.last_mut().filter(|step| step.time == time) {
            Some(step) => step.parts.push(part),
            None => {
                steps.push(Step { time, label: part.path.display().to_string(), parts: vec![part] })
            }
        }
    }
    Ok(steps)
}

fn time(text: &str) -> Result<f64> {
    let time = text.trim().parse::<f64>().ok().filter(|time| time.is_finite());
    time.with_context(|| format!("the time \"{text:.40}\" is not a number"))
}

fn series(path: &Path) -> Result<Vec<Step>> {
    let text = without_last_commas(&std::fs::read(path)?);
    let list: Value = serde_json::from_slice(&text)
        .map_err(|error| anyhow!("its JSON is cut short or damaged: {error}"))?;
    let step = |entry: &Value| {
        let name = entry["name"].as_str().context("one of its files has no name")?;
        let time = match &entry["time"] {
            Value::Null => None,
            Value::String(text) => Some(time(text)?),
            other => Some(time(&other.to_string())?),
        };
        Ok(Step::of(beside(path, name), time))
    };
    list["files"].as_array().context("it has no list of \"files\"")?.iter().map(step).collect()
}

/// Solvers that add a line for each step leave a comma after the last, and ParaView lets them.
fn without_last_commas(json: &[u8]) -> Vec<u8> {
    let (mut kept, mut is_quoted, mut is_escaped) = (Vec::new(), false, false);
    for &byte in json {
        if !is_quoted && b"]}".contains(&byte) && kept.trim_ascii_end().ends_with(b",") {
            let comma = kept.trim_ascii_end().len() - 1;
            kept[comma] = b' ';
        }
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        kept.push(byte);
    }
    kept
}

/// The data sets of a .vtm, each named by the blocks that it lies in.
fn blocks(path: &Path, outer: &str) -> Result<Vec<Part>> {
    fn walk(path: &Path, block: &Element, outer: &str, parts: &mut Vec<Part>) -> Result<()> {
        let inner = |child: &&Element| ["Block", "Piece", "DataSet"].contains(&&*child.name);
        for (at, child) in block.children.iter().filter(inner).enumerate() {
            let given = child.attribute("name").filter(|name| !name.is_empty());
            let name =
                given.map_or(format!("{outer}block{at}"), |name| format!("{outer}{name:.80}"));
            match child.attribute("file").filter(|file| !file.is_empty()) {
                Some(file) => parts.push(Part::new(name, beside(path, file))),
                None => walk(path, child, &format!("{name}/"), parts)?,
            }
        }
        Ok(())
    }
    let (root, mut parts) = (root(path)?, Vec::new());
    let Some(set) = root.child("vtkMultiBlockDataSet") else { bail!("it lists no blocks") };
    walk(path, set, outer, &mut parts)?;
    ensure!(!parts.is_empty(), "it lists no files");
    Ok(parts)
}

/// All the files that this one names, and that those name, as far as they can be read.
pub fn named_files(path: &Path) -> Vec<PathBuf> {
    let (mut found, mut seen, mut next) = (vec![path.to_owned()], HashSet::new(), 0);
    while let Some(path) = found.get(next).cloned() {
        next += 1;
        let paths = |parts: Vec<Part>| Vec::from_iter(parts.into_iter().map(|part| part.path));
        let of_steps =
            |steps: Vec<Step>| steps.into_iter().flat_map(|step| paths(step.parts)).collect();
        let named = match signature(&path) {
            _ if !seen.insert(path.canonicalize().unwrap_or_default()) => continue,
            Ok(Some(Signature::Collection)) => collection(&path).map(of_steps),
            Ok(Some(Signature::Series)) => series(&path).map(of_steps),
            Ok(Some(Signature::Blocks)) => blocks(&path, "").map(paths),
            Ok(Some(Signature::Parallel)) => file::sources(&path),
            _ => continue,
        };
        found.extend(named.unwrap_or_default());
    }
    found.split_off(1)
}

fn tier(path: &Path) -> Option<usize> {
    let extension = path.extension()?.to_str()?;
    TIERS.iter().position(|tier| tier.contains(&extension))
}

/// Leaves out the files that others among them name, as a .pvd does its steps. Returns those of
/// the highest tier of lists, if there is any.
pub fn leading_files(files: &mut Vec<PathBuf>) -> Vec<PathBuf> {
    let Some(top) = files.iter().filter_map(|file| tier(file)).min() else { return Vec::new() };
    if files.iter().any(|file| tier(file) != Some(top)) {
        let mut named = HashSet::new();
        for own in top..TIERS.len() {
            let is_named = |file: &Path, named: &HashSet<PathBuf>| {
                file.canonicalize().is_ok_and(|file| named.contains(&file))
            };
            for list in files.iter().filter(|file| tier(file) == Some(own)) {
                named.extend(named_files(list).iter().filter_map(|file| file.canonicalize().ok()));
            }
            files.retain(|file| tier(file) == Some(top) || !is_named(file, &named));
        }
    }
    files.iter().filter(|file| tier(file) == Some(top)).cloned().collect()
}
