//! Opens XDMF files as one series.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::align::align;
use super::content::content;
use super::data::{Items, Store, Usage};
use super::document::Document;
use super::files::without_data_files;
use super::model::{Body, Moment, Series};
use super::{grids, merge};
use crate::catalog::Catalog;
use crate::error::usage;
use crate::files::InputFile;
use crate::options::InputOptions;
use crate::source::OpenInput;
use crate::vtk::{self, Part, Step};

const FORMAT: &str = "XDMF";
/// Files that lie side by side may unfold to so many grids and arrays.
const MOST_ALIGNED: usize = 1 << 23;

pub fn open(
    files: Vec<InputFile>,
    options: &InputOptions,
    mut notes: Vec<String>,
) -> Result<OpenInput> {
    let files = without_data_files(files)?;
    if options.time_axis.is_some_and(|axis| axis > 0) {
        return Err(usage(format!("{} lists its steps; leave out --time-axis", files[0].label)));
    }
    let steps = steps(&files, &options.var, &mut notes)?;
    vtk::open_steps(files, steps, options, notes)
}

/// The arrays of one step of the file.
pub fn catalog(path: &Path) -> Result<Catalog> {
    let mut notes = Vec::new();
    let mut catalog = vtk::catalog_of(steps(&[InputFile::new(path.to_owned())], &[], &mut notes)?)?;
    catalog.format = FORMAT;
    catalog.notes.append(&mut notes);
    Ok(catalog)
}

fn steps(files: &[InputFile], asked: &[String], notes: &mut Vec<String>) -> Result<Vec<Step>> {
    let (store, mut usage) = (Arc::new(Store::default()), Usage::default());
    let mut all = Vec::new();
    for file in files {
        // Names in a pipe count from the working directory.
        let home = if file._copy.is_some() { Path::new("-") } else { &file.path };
        let list = |document| grids::list(Items::new(&document, home, &store, &mut usage));
        all.push(Document::read(&file.path).and_then(list).with_context(|| file.cannot_read())?);
    }
    let (first, mut labels) = (&files[0], Vec::new());
    if have_their_own_fields(&all) {
        let left = std::cell::Cell::new(MOST_ALIGNED);
        let spend = |count| {
            left.set(left.get().checked_sub(count).context("the files have too many times")?);
            Ok(())
        };
        all = vec![align(all, &spend, &mut usage.remarks).with_context(|| first.cannot_read())?];
    }
    for (series, file) in all.iter().zip(files) {
        labels.extend(series.moments.iter().enumerate().map(|(at, moment)| match moment.time {
            _ if series.moments.len() == 1 => file.label.clone(),
            Some(time) => format!("time {time} of {}", file.label),
            None => format!("grid {at} of {}", file.label),
        }));
    }
    let mut moments = Vec::from_iter(all.into_iter().flat_map(|series| series.moments));
    let fields = HashSet::<_>::from_iter(moments.iter().flat_map(Moment::fields));
    let unread =
        |name: &String| usage.unread.get_key_value(name).filter(|_| !fields.contains(&**name));
    let only = || usage.unread.first_key_value().filter(|_| fields.is_empty());
    if let Some((name, why)) = asked.iter().find_map(unread).or_else(only) {
        bail!("cannot read '{name}' of {}: {why}", first.label);
    }
    let wanted = wanted_steps(&moments, asked);
    merge::name_alike(&mut moments);
    merge::share_meshes(&mut moments, &store).with_context(|| first.cannot_read())?;
    merge::drop_passing_remarks(&mut moments, &mut usage.skipped);
    notes.extend(usage.notes(&store, asked.iter().any(|name| name == InputOptions::ALL)));
    let part = |body: Body| {
        let (name, path, store) =
            (body.name.clone(), body.pieces[0].origin.path.clone(), store.clone());
        // Bodies with no names would be taken for the pieces of one mesh.
        let name = if name.is_empty() { "grid".into() } else { name };
        Part { name, path, reader: Some(Arc::new(move || content(&body, &store))) }
    };
    let step = |(moment, label): (Moment, String)| Step {
        time: moment.time,
        label,
        parts: moment.bodies.into_iter().map(part).collect(),
    };
    let steps = moments.into_iter().zip(labels).zip(wanted);
    Ok(steps.filter(|(_, is_wanted)| *is_wanted).map(|(own, _)| step(own)).collect())
}

/// Whether the files are those of several fields, and not those of several steps.
fn have_their_own_fields(files: &[Series]) -> bool {
    let mut seen = HashSet::new();
    let is_new = |file: &'_ Series| {
        let own = HashSet::<_>::from_iter(file.moments.iter().flat_map(Moment::fields));
        own.into_iter().all(|name| seen.insert(name.to_owned()))
    };
    files.iter().all(is_new) && !seen.is_empty() && files.iter().any(|file| file.is_temporal)
}

/// For each step whether it is taken: those at which only collections that are not asked for were
/// written are not.
fn wanted_steps(moments: &[Moment], asked: &[String]) -> Vec<bool> {
    let fields = HashSet::<_>::from_iter(moments.iter().flat_map(Moment::fields));
    // A variable's name may have its block before the field's, and its place after.
    let meant = |asked: &String| {
        let is_it = |name: &&str| {
            format!("_{asked}_").replace('/', "_").contains(&format!("_{name}_").replace('/', "_"))
        };
        fields.iter().copied().filter(is_it).max_by_key(|name| (name.len(), *name))
    };
    let names: Option<HashSet<_>> = asked.iter().map(meant).collect();
    let is_wanted = |moment: &Moment| match names.as_ref().filter(|names| !names.is_empty()) {
        Some(names) => {
            moment.fields().any(|name| names.contains(name))
                || !moment.bodies.iter().flat_map(Body::arrays).any(|it| names.contains(&*it.name))
        }
        None => true,
    };
    moments.iter().map(is_wanted).collect()
}
