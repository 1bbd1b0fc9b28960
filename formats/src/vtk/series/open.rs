//! Opens VTK files as one series.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::{Coordinate, Field};
use rankfold_archive::{Dataset, Metadata, Options, Variable};

use super::entries::{self, Entry, TIME};
use super::gather::Gathered;
use super::roles::Roles;
use super::source::FieldSource;
use super::track::Track;
use super::watch::{Role, Watched};
use super::{keep, listing, remarks, timing};
use crate::catalog::check_grid;
use crate::coords::Geometry;
use crate::decode::Decoder;
use crate::error::usage;
use crate::files::InputFile;
use crate::options::InputOptions;
use crate::scalar::ByteOrder;
use crate::source::{OpenInput, Source};
use crate::vtk::file::Place;
use crate::vtk::index::{self, Step};
use crate::{detect, order};

/// What one look through the steps has found.
struct Survey {
    steps: Arc<Vec<Step>>,
    tracks: Vec<Gathered>,
    names: Vec<String>,
    whole: bool,
    left_out: Vec<String>,
}

pub fn open(
    files: Vec<InputFile>,
    options: &InputOptions,
    notes: Vec<String>,
) -> Result<OpenInput> {
    if options.time_axis.is_some_and(|axis| axis > 0) {
        let origin = origin(&files);
        return Err(usage(format!("each VTK file is one step of {origin}; leave out --time-axis")));
    }
    let mut steps = Vec::new();
    for file in &files {
        steps.extend(index::steps(&file.path, &file.label)?);
    }
    open_steps(files, steps, options, notes)
}

fn origin(files: &[InputFile]) -> String {
    match files {
        [first, .., last] => format!("{} to {}", first.label, last.label),
        _ => files[0].label.clone(),
    }
}

/// The steps that these files stand for, of which there is at least one.
pub fn open_steps(
    files: Vec<InputFile>,
    steps: Vec<Step>,
    options: &InputOptions,
    mut notes: Vec<String>,
) -> Result<OpenInput> {
    let origin = origin(&files);
    let is_listed = steps.iter().any(|step| step.time.is_some());
    let look = |steps| match is_listed {
        true => survey(steps, options).with_context(|| format!("in {origin}")),
        false => survey(steps, options),
    };
    let mut found = look(steps)?;
    let mut times = timing::given(&found.steps, &found.tracks);
    if let Some(order) = timing::order(&times) {
        notes.push(
            "the series is put in the order of its times, which is not that of its names".into(),
        );
        times = order.iter().map(|&at| times[at]).collect();
        found = look(order.iter().map(|&at| found.steps[at].clone()).collect())?;
    }
    let mut dataset = Dataset::new(Vec::new(), found.steps.len() as u64);
    if let [first, .., last] = &found.steps[..] {
        notes.push(format!(
            "reading {} steps, from {} to {}",
            times.len(),
            first.label,
            last.label
        ));
    }
    let times = if times.iter().all(|time| time.is_nan()) {
        let named = order::by_names(&Vec::from_iter(found.steps.iter().map(|step| &*step.label)));
        let is_by_names = named.places.is_sorted();
        notes.extend(named.doubt.filter(|_| is_by_names));
        named.numbers.filter(|_| named.are_times && is_by_names)
    } else {
        notes.extend(timing::doubt(&found.steps, &times));
        Some(times)
    };
    dataset
        .metadata
        .coordinates
        .extend(times.map(|times| (TIME.into(), timing::coordinate(times))));
    let sources = finish(found, &mut dataset, options, files.into(), &mut notes);
    let sources = sources.with_context(|| format!("cannot read {origin}"))?;
    dataset.origin = origin;
    Ok(OpenInput { sources, dataset, notes })
}

fn held(options: &InputOptions) -> &[Variable] {
    let like = options.like.as_ref().map(|like| &like.variables);
    options.continues.as_ref().or(like).map_or(&[], Vec::as_slice)
}

fn survey(steps: Vec<Step>, options: &InputOptions) -> Result<Survey> {
    let steps = Arc::new(steps);
    let tracks = Track::all(&steps)?;
    let entries = entries::list(&tracks)?;
    let label = &steps[steps.len() - 1].label;
    let chosen =
        listing::choose(&entries, &options.var).with_context(|| format!("cannot read {label}"))?;
    let has_floats =
        entries.iter().any(|entry| entry.is_data() && entry.outline.element.is_float());
    let roles = Roles {
        chosen: &chosen,
        held: held(options),
        keeps_labels_once: has_floats && steps.len() > 1,
        is_bare: !entries.iter().any(Entry::is_data),
    };
    let (mut gathered, mut left_out) = (Vec::new(), Vec::new());
    for track in &tracks {
        let own = Vec::from_iter(entries.iter().filter(|entry| Arc::ptr_eq(&entry.track, track)));
        let is_used = chosen.whole || own.iter().any(|entry| chosen.names.contains(&entry.name));
        let mut arrays = Vec::new();
        for entry in own {
            match roles.of(entry, is_used) {
                Some(role) => arrays.push(Watched::new(entry.clone(), role)),
                None => left_out.push(entry.name.clone()),
            }
        }
        if is_used {
            gathered.push(Gathered::new(track, arrays, chosen.whole)?);
        }
    }
    Ok(Survey { steps, tracks: gathered, names: chosen.names, whole: chosen.whole, left_out })
}

fn finish(
    Survey { mut tracks, names, whole, left_out, .. }: Survey,
    dataset: &mut Dataset,
    options: &InputOptions,
    files: Arc<[InputFile]>,
    notes: &mut Vec<String>,
) -> Result<Vec<Box<dyn Source>>> {
    // An archive needs a variable, so a bare mesh has its points for one, exactly.
    let is_bare =
        tracks.iter().flat_map(|track| &track.arrays).all(|array| array.role != Role::Field);
    if is_bare {
        let mut arrays = tracks.iter_mut().flat_map(|track| &mut track.arrays);
        let Some(points) = arrays.find(|array| array.entry.place() == Place::Points) else {
            bail!("no field is taken from it; `rankfold info` lists what it holds");
        };
        points.role = Role::Field;
    }
    let mut fields = Vec::new();
    for mut track in tracks {
        notes.append(&mut track.notes);
        notes.extend(track.arrays.iter().flat_map(remarks::on));
        fields.extend(keep::keep(track, &mut dataset.metadata)?);
    }
    check_size(&dataset.metadata)?;
    dataset.metadata.whole = whole;
    if !whole {
        fields.sort_by_key(|field| {
            names.iter().position(|name| *name == field.entry.name).unwrap_or(usize::MAX)
        });
    }
    notes.extend(
        remarks::listed(&left_out)
            .map(|names| format!("not kept: {names} (--var all keeps every array)")),
    );
    let (geometry, mut sources) = (Geometry::new(options)?, Vec::<Box<dyn Source>>::new());
    let mut exact = Vec::new();
    for Watched { entry, first_step, .. } in fields {
        let (mut variable, field) = describe(&entry, options, is_bare)?;
        exact.extend(variable.bounds.map(|_| entry.name.clone()));
        dataset.metadata.fields.insert(entry.name.clone(), field);
        dataset.variables.push(variable.clone());
        let like = options
            .like
            .iter()
            .flat_map(|like| &like.variables)
            .find(|like| like.name == entry.name);
        if let Some(like) = like.filter(|like| like.dtype.size() >= variable.dtype.size()) {
            (variable.dtype, variable.fill_values) = (like.dtype, like.fill_values.clone());
        }
        let (axes, _files) = (geometry.axes(&variable, &mut dataset.metadata)?, files.clone());
        sources.push(Box::new(FieldSource {
            variable,
            axes,
            entry,
            first_step,
            next_step: 0,
            _files,
        }));
    }
    notes.extend(remarks::listed(&exact).map(|names| format!("kept exactly, as fields: {names}")));
    Ok(sources)
}

fn check_size(metadata: &Metadata) -> Result<()> {
    let remedy = "naming 'points' in --var makes a field of them; or compress its pieces apart";
    for (name, array) in metadata.exact() {
        let (count, most) = (array.values.count(), Coordinate::MAX_VALUES);
        ensure!(
            count <= most,
            "'{name}' has {count} values, beyond the limit of {most} for an array that is kept exactly; {remedy}"
        );
    }
    let (count, most) = (metadata.value_count(), Metadata::MAX_VALUES);
    ensure!(
        count <= most,
        "its mesh and other exact arrays have {count} values, beyond the limit of {most}; {remedy}"
    );
    Ok(())
}

fn describe(entry: &Entry, options: &InputOptions, is_bare: bool) -> Result<(Variable, Field)> {
    let number = entry.outline.element.number().context("text is no field")?;
    check_grid(&entry.shape)?;
    detect::check_described(options, number, &entry.shape)?;
    let decoder = Decoder::plain(number.stored(ByteOrder::NATIVE));
    let mut variable = Variable::new(&entry.name, decoder.dtype, &entry.shape);
    let mut field = Field::default();
    field.dimensions = [&[TIME.to_owned()], &entry.dimensions[..]].concat();
    (field.attributes, field.integer) = (entry.attributes.clone(), number.integer_type());
    let exact = Some(Options::max_error(0.0).bounds);
    let was_exact =
        held(options).iter().any(|held| held.name == entry.name && held.bounds == exact);
    if field.integer.is_some() || is_bare || was_exact && entry.place() == Place::Points {
        variable.bounds = exact;
    }
    variable.fill_values = decoder.fill_values(&options.fill_value);
    Ok((variable, field))
}
