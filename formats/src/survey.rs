//! Looks through every input file before any value is read, puts them in order, and joins them.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use rankfold_archive::{Conversion, Dataset, Times};

use crate::coords::Geometry;
use crate::files::{Files, InputFile};
use crate::options::InputOptions;
use crate::piece::{Piece, Plan, Request};
use crate::series::Series;
use crate::source::{OpenInput, Source};
use crate::{order, raw, vtk, xdmf};

pub fn open(
    files: Vec<InputFile>,
    options: &InputOptions,
    memory: usize,
    mut notes: Vec<String>,
) -> Result<OpenInput> {
    if !raw::is_forced(options) && files.iter().any(|file| xdmf::is_xdmf(&file.path)) {
        return xdmf::open(files, options, notes);
    }
    if !raw::is_forced(options) && files.iter().any(|file| vtk::is_vtk(&file.path)) {
        return vtk::open(files, options, notes);
    }
    let labels = Vec::from_iter(files.iter().map(|file| file.label.as_str()));
    let by_names = order::by_names(&labels);
    let is_by_names = by_names.places.is_sorted();
    let named_times = by_names.numbers.filter(|_| by_names.are_times && is_by_names);
    let named_time = |at: usize| named_times.as_ref().map(|times| times[at]);
    let files = Vec::from_iter(
        files.into_iter().enumerate().map(|(at, file)| (Arc::new(file), named_time(at))),
    );

    let mut survey = Survey::new(options, memory, &files);
    for file in 0..files.len() {
        survey.add_file(file, None)?;
    }
    let mut doubt = survey.doubt.take().or(by_names.doubt.filter(|_| is_by_names));
    if let Some(order) = survey.order_by_times() {
        doubt = doubt.filter(|_| named_times.is_some() || survey.has_named_times);
        if !order.is_sorted() {
            notes.push(
                "the series is put in the order of its times, which is not that of its names"
                    .into(),
            );
            survey = Survey::new(options, memory, &files);
            for run in order.chunk_by(|a, b| a.0 == b.0) {
                survey
                    .add_file(run[0].0, Some(&Vec::from_iter(run.iter().map(|place| place.1))))?;
            }
        }
    }
    if let [first, .., last] = survey.pieces.as_slice()
        && files.len() > 1
    {
        let [first, last] = [first, last].map(|piece| &files[piece.place.0].0.label);
        notes.push(format!("reading {} files, from {first} to {last}", files.len()));
    }
    notes.extend(doubt);
    survey.finish(notes)
}

/// A piece that has been joined.
struct Joint {
    /// Its file's, and its own in that file.
    place: (usize, usize),
    origin: String,
    first_step: usize,
}

struct Survey<'a> {
    options: &'a InputOptions,
    /// With the time in each one's name.
    inputs: &'a [(Arc<InputFile>, Option<f64>)],
    files: Arc<Files>,
    dataset: Option<Dataset>,
    series: Vec<Series>,
    pieces: Vec<Joint>,
    notes: Vec<String>,
    /// Each thing is said once, of the first file in which it is seen.
    said: HashSet<String>,
    /// What the names of a file's arrays leave open, and whether they gave the times.
    doubt: Option<String>,
    has_named_times: bool,
}

impl<'a> Survey<'a> {
    fn new(
        options: &'a InputOptions,
        memory: usize,
        inputs: &'a [(Arc<InputFile>, Option<f64>)],
    ) -> Self {
        Self {
            options,
            inputs,
            files: Arc::new(Files::new(options, memory)),
            dataset: None,
            series: Vec::new(),
            pieces: Vec::new(),
            notes: Vec::new(),
            said: HashSet::new(),
            doubt: None,
            has_named_times: false,
        }
    }

    /// Joins these pieces of a file, or all.
    fn add_file(&mut self, index: usize, only: Option<&[usize]>) -> Result<()> {
        let file = &self.inputs[index].0;
        let mut pieces = Vec::from_iter(
            self.describe(index).with_context(|| file.cannot_read())?.into_iter().map(Some),
        );
        // What the steps of a file share comes with its first, so the others are joined to that.
        let shared = pieces[0]
            .as_ref()
            .filter(|_| pieces.len() > 1)
            .map(|first| first.dataset.metadata.clone());
        for at in only.map_or_else(|| Vec::from_iter(0..pieces.len()), <[_]>::to_vec) {
            let Some(mut piece) = pieces.get_mut(at).and_then(Option::take) else { continue };
            if let Some(shared) = shared.as_ref().filter(|_| self.dataset.is_none()) {
                let metadata = &mut piece.dataset.metadata;
                (metadata.attributes, metadata.paths) =
                    (shared.attributes.clone(), shared.paths.clone());
                for (own, shared) in [
                    (&mut metadata.arrays, &shared.arrays),
                    (&mut metadata.coordinates, &shared.coordinates),
                ] {
                    for (name, array) in shared {
                        own.entry(name.clone()).or_insert_with(|| array.clone());
                    }
                }
            }
            self.join(piece, (index, at))?;
        }
        Ok(())
    }

    fn describe(&mut self, index: usize) -> Result<Vec<Piece>> {
        let (file, named_time) = &self.inputs[index];
        let settled = (self.dataset.as_ref()).map(|dataset| {
            Vec::from_iter(dataset.variables.iter().map(|variable| variable.name.clone()))
        });
        // The first file stays open, as reading starts there.
        let open =
            if settled.is_none() { self.files.turn_to(file) } else { self.files.open(file) }?;
        let request = Request {
            options: self.options,
            several_files: self.inputs.len() > 1,
            settled: settled.as_deref(),
        };
        let plan = Plan::new(&open.catalog, &request).map_err(|error| match settled {
            None => error,
            // The command line suited the first file, so this one is to blame.
            Some(_) => anyhow!("{error}"),
        })?;
        if plan.fields[0].arrays.len() > 1 && self.doubt.is_none() {
            self.doubt = plan.fields[0].order().doubt;
            self.has_named_times = plan.fields[0].times()[0].is_some();
        }
        let mut notes = open.catalog.notes.clone();
        let pieces = plan.describe((&file.label, *named_time), self.options, &mut notes)?;
        self.notes.extend(notes.into_iter().filter(|note| self.said.insert(note.clone())));
        Ok(pieces)
    }

    fn join(
        &mut self,
        Piece { dataset: next, mut outlines }: Piece,
        place: (usize, usize),
    ) -> Result<()> {
        let (file, origin) = (&self.inputs[place.0].0, next.origin.clone());
        let first_step = self.dataset.as_ref().map_or(0, |dataset| dataset.steps as usize);
        let is_same_file = self.pieces.last().is_some_and(|last| last.place.0 == place.0);
        if next.steps > 0 {
            self.pieces.push(Joint { place, origin: origin.clone(), first_step });
        }
        let (dataset, conversions) = match self.dataset.take() {
            None => {
                self.files.share_among(next.variables.len());
                self.series = next
                    .variables
                    .iter()
                    .map(|variable| Series::new(variable.clone(), self.files.clone()))
                    .collect();
                let conversions =
                    next.variables.iter().map(|variable| Conversion::none(&next, variable));
                let conversions = Vec::from_iter(conversions.enumerate());
                (next, conversions)
            }
            Some(earlier) => {
                let joined = earlier.join(next)?;
                let is_news =
                    |note: &String| !(is_same_file && note.starts_with("only one of the two has"));
                let fresh = joined
                    .notes
                    .into_iter()
                    .filter(is_news)
                    .filter(|note| self.said.insert(note.clone()));
                self.notes.extend(fresh.map(|note| format!("in joining {origin}: {note}")));
                (joined.dataset, joined.conversions)
            }
        };
        for (series, (place, conversion)) in self.series.iter_mut().zip(conversions) {
            for outline in std::mem::take(&mut outlines[place]) {
                series.push(file.clone(), outline, &conversion);
            }
        }
        self.dataset = Some(dataset);
        Ok(())
    }

    /// The places of the pieces by their first times, if they all have one, and these differ.
    fn order_by_times(&self) -> Option<Vec<(usize, usize)>> {
        let Times { values, .. } = self.dataset.as_ref()?.times()?;
        let ends = self.pieces.iter().skip(1).map(|piece| piece.first_step).chain([values.len()]);
        let runs: Vec<&[f64]> = self
            .pieces
            .iter()
            .zip(ends)
            .map(|(piece, end)| values.get(piece.first_step..end))
            .collect::<Option<_>>()?;
        let mut order =
            Vec::from_iter(runs.iter().zip(&self.pieces).map(|(run, piece)| (run[0], piece.place)));
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        if runs.iter().any(|run| run.len() > 1)
            && runs.iter().all(|run| run.is_sorted_by(|a, b| a > b))
        {
            order.reverse();
        }
        // Times that start anew in each file say nothing of the files' order.
        let are_distinct = order.windows(2).all(|pair| pair[0].0 != pair[1].0);
        (are_distinct && order.iter().all(|(time, _)| !time.is_nan()))
            .then(|| order.into_iter().map(|(_, place)| place).collect())
    }

    /// A warning if the times of the joined pieces do not rise.
    fn disorder(&self, dataset: &Dataset) -> Option<String> {
        let times = dataset.times()?;
        let (step, piece) = self
            .pieces
            .iter()
            .enumerate()
            .skip(1)
            .find_map(|(at, piece)| {
                let before = times.values[..piece.first_step.min(times.values.len())]
                    .iter()
                    .rfind(|time| !time.is_nan())?;
                (times.values.get(piece.first_step)? <= before).then_some((piece.first_step, at))
            })
            .filter(|&(step, _)| times.first_return(step).is_some())?;
        Some(format!(
            "'{}' does not rise at step {step}: {} repeats times of {}, or has earlier ones; they overlap, or are two series",
            times.name,
            self.pieces[piece].origin,
            self.pieces[piece - 1].origin
        ))
    }

    fn finish(mut self, mut notes: Vec<String>) -> Result<OpenInput> {
        let Some(mut dataset) = self.dataset.take().filter(|dataset| dataset.steps > 0) else {
            return Err(anyhow!("it holds no snapshots").context(self.inputs[0].0.cannot_read()));
        };
        notes.append(&mut self.notes);
        notes.extend(self.disorder(&dataset));
        if let [first, .., last] = self.pieces.as_slice() {
            dataset.origin = format!("{} to {}", first.origin, last.origin);
        }
        let geometry = Geometry::new(self.options)?;
        let mut sources: Vec<Box<dyn Source>> = Vec::new();
        for (place, mut series) in self.series.into_iter().enumerate() {
            let variable = dataset.variables[place].clone();
            let like = self.options.like.as_ref().and_then(|like| {
                let found = like
                    .variables
                    .iter()
                    .find(|other| other.name == variable.name || like.variables.len() == 1)?;
                (found.dtype.size() >= variable.dtype.size()).then_some((like, found))
            });
            series.aim_at(like.unwrap_or((&dataset, &variable)));
            series.axes = geometry.axes(&variable, &mut dataset.metadata)?;
            sources.push(Box::new(series));
        }
        Ok(OpenInput { sources, dataset, notes })
    }
}
