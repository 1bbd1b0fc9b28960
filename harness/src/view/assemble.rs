//! Makes the page: plans it, reads the values, and puts the parts together.

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Context, Result};
use rankfold_archive::{Dataset, Error, Reader, Values, VariableSummary};
use serde_json::json;

use super::clock::Clock;
use super::errors::{Effort, Study};
use super::html::Page;
use super::layout::{Layout, alike};
use super::plan::Plan;
use super::prefix::Prefix;
use super::subject::Subject;
use super::{facts, text};
use crate::console;
use crate::pipeline::{self, Errors, Original};

/// What the variables may take of the page's 20 MB. The rest is for its code and its overview.
const LIMIT_BYTES: usize = 19_000_000;
/// What is planned for them, since the lengths of names and numbers are only estimated.
const VARIABLE_BYTES: usize = 18_000_000;
/// More variables than these would leave no room for a picture of each.
const MAX_VARIABLES: usize = 1000;
/// What every variable needs for its name, its figures and its notes.
const FACT_BYTES: usize = 1500;
/// Attributes get one in so many bytes of a variable's share, and the curves of its errors too.
const ATTRIBUTE_PARTS: usize = 16;
const CURVE_PARTS: usize = 5;

/// What to show.
pub struct Request {
    pub title: String,
    /// Positions in the archive.
    pub variables: Vec<usize>,
    pub originals: Vec<Original>,
    /// The bytes for the snapshots that are read.
    pub memory: usize,
    /// What is already known to differ from the input.
    pub problems: Vec<String>,
    /// Lists the promises that a comparison shows to be broken.
    pub judge: fn(&VariableSummary, &Errors) -> Vec<String>,
}

/// The HTML of the page.
pub fn page(reader: &Reader, request: Request) -> Result<String> {
    let Request { title, variables, mut originals, memory, mut problems, judge } = request;
    let (summary, mut notes) = (reader.summary(), Vec::new());
    let dataset = dataset(reader, &mut notes)?;
    let clock = Clock::of(&dataset);
    let shown =
        &variables[..if summary.steps == 0 { 0 } else { variables.len().min(MAX_VARIABLES) }];
    let compared = Vec::from_iter(originals.iter().map(|(index, _)| *index));
    let mut subjects = subjects(reader, &dataset, &clock, shown, &compared, memory)?;

    if !summary.finished {
        let cut = |(index, source)| (index, Box::new(Prefix::new(source, summary.steps)) as _);
        originals = originals.into_iter().map(cut).collect();
    }
    let progress = console::progress("comparing", Some(summary.steps * compared.len() as u64));
    let mut observe = |index: usize, original: Values<'_>, decoded: Values<'_>| {
        if let Some(subject) = subjects.get_mut(&index) {
            subject.compare(original, decoded);
        }
    };
    let measured = pipeline::measure(reader, originals, memory, &progress, &mut observe)
        .context("it does not match the input")?;
    drop(progress);
    let broken = |found: &Errors| judge(&summary.variables[found.variable], found);
    problems.extend(measured.iter().flat_map(broken));
    problems.iter().for_each(console::warn);

    let mut page = Page::default();
    for index in shown {
        let Some(mut subject) = subjects.remove(index) else { continue };
        let found = measured.iter().find(|found| found.variable == *index);
        if found.is_none() {
            subject.read(reader, memory)?;
        }
        let facts = facts::variable(summary, &dataset, *index, found, subject.attribute_bytes);
        page.add_variable(LIMIT_BYTES, |page| subject.describe(facts, &clock, page));
    }
    if summary.steps > 0 && page.variable_count() < variables.len() {
        let (count, all) = (page.variable_count(), variables.len());
        notes.push(format!("Only {count} of {all} variables fit; name others with --var."));
    }
    let mut overview = facts::archive(reader, &dataset, &title);
    overview["notes"] = json!(text::list(&notes));
    overview["problems"] = json!(text::list(&problems));
    overview["compared"] = json!(measured.len());
    Ok(page.finish(&title, overview))
}

/// The values are worth seeing without their names.
fn dataset(reader: &Reader, notes: &mut Vec<String>) -> Result<Dataset> {
    match reader.dataset() {
        Err(error @ Error::Damaged(_)) => {
            console::warn(format_args!("names, coordinates and attributes are left out: {error}"));
            notes.push(format!("Names, coordinates and attributes are left out: {error}."));
            let summary = reader.summary();
            let variables = summary.variables.iter().map(|stored| stored.variable.clone());
            Ok(Dataset::new(variables.collect(), summary.steps))
        }
        other => Ok(other?),
    }
}

/// Divides the page. Variables that lie alike share a plan, and so the pictures' geometry. The
/// small come first and leave what they do not need to the large.
fn subjects(
    reader: &Reader,
    dataset: &Dataset,
    clock: &Clock,
    shown: &[usize],
    compared: &[usize],
    memory: usize,
) -> Result<BTreeMap<usize, Subject>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for &index in shown {
        match groups.iter_mut().find(|group| alike(dataset, group[0], index)) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups.sort_by_key(|group| dataset.variables[group[0]].points());
    let (mut free, mut waiting, mut subjects) = (VARIABLE_BYTES, shown.len(), BTreeMap::new());
    let attribute_bytes = (VARIABLE_BYTES / shown.len().max(1) / ATTRIBUTE_PARTS).min(32 << 10);
    for group in groups {
        let layout = Layout::of(reader, dataset, group[0]);
        let share = (free / waiting).saturating_sub(FACT_BYTES + attribute_bytes);
        let studied = group.iter().filter(|index| compared.contains(index)).count();
        let steps = reader.summary().steps;
        let effort = Effort::new(&layout, steps, share / CURVE_PARTS, shown.len());
        let curves = effort.bytes * studied;
        let room = (share * group.len()).saturating_sub(curves);
        let plan = Rc::new(Plan::new(reader, &layout, &group, studied, room, memory)?);
        let used = plan.bytes + curves + (FACT_BYTES + attribute_bytes) * group.len();
        (free, waiting) = (free.saturating_sub(used), waiting - group.len());

        let mut study = Study::maker(layout, clock, steps, effort);
        for index in group {
            let study = compared.contains(&index).then(&mut study);
            let stored = &reader.summary().variables[index];
            subjects
                .insert(index, Subject::new(index, stored, plan.clone(), study, attribute_bytes));
        }
    }
    Ok(subjects)
}
