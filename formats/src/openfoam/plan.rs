//! Decides which fields of a case become variables, and what shape they have.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rankfold_archive::{Dataset, Dtype, Variable};

use super::class::Class;
use super::findings::{Findings, Patches};
use super::index::{Index, Series, Site};
use super::outline::{self, Outline};
use super::place::{self, field_of};
use super::remarks::Remarks;
use super::stored::{self, OF_PATCHES};
use super::track::{Part, Track, ranges};
use crate::error::usage;

pub struct Planner<'a> {
    index: &'a Index,
    /// The first step that is read.
    first: usize,
    /// The fields that are asked for, or none for all.
    named: &'a [&'a str],
    outlines: BTreeMap<Site, Arc<Outline>>,
    remarks: &'a mut Remarks,
}

impl<'a> Planner<'a> {
    pub fn new(
        index: &'a Index,
        first: usize,
        named: &'a [&'a str],
        remarks: &'a mut Remarks,
    ) -> Self {
        Self { index, first, named, outlines: BTreeMap::new(), remarks }
    }

    /// Moving points are part of the mesh, so they come with any field of their region.
    fn wants(&self, field: &str) -> bool {
        let (region, name) = place::split(field);
        let brings = |named: &&str| {
            *named == field || name == place::POINTS && place::split(named).0 == region
        };
        self.named.is_empty() || self.named.iter().any(brings)
    }

    fn refuse_unknown(&self, owner: &str, mut fields: Vec<&str>) -> Result<()> {
        fields.dedup();
        match self.named.iter().find(|name| !fields.contains(name)) {
            Some(name) => {
                Err(usage(format!("{owner} has no field '{name}'; it has {}", fields.join(", "))))
            }
            None => Ok(()),
        }
    }

    fn outline(&mut self, series: &Series) -> Result<Arc<Outline>> {
        let site = series.site();
        if !self.outlines.contains_key(&site) {
            let outline = Outline::of(self.index, &site)?;
            self.outlines.insert(site.clone(), Arc::new(outline));
        }
        Ok(self.outlines[&site].clone())
    }

    /// The tracks of a new archive.
    pub fn fresh(&mut self) -> Result<Vec<Track>> {
        let index = self.index;
        self.refuse_unknown("it", index.series.iter().map(|series| &*series.field).collect())?;
        let mut tracks: Vec<Track> = Vec::new();
        for series in Vec::from_iter(index.series.iter().filter(|series| self.wants(&series.field)))
        {
            let outline = self.outline(series)?;
            let found = Findings::of(index, series, &outline, self.first)?;
            let is_second = tracks.last().is_some_and(|track| track.series.field == series.field);
            // What only sets a run up is not worth a variable that is missing ever after.
            let is_initial = match is_second {
                true => found.last_list.is_none_or(|step| step == 0 && index.times.len() > 1),
                false => found.last_list.is_none() && series.steps == [0] && index.times.len() > 1,
            };
            let is_named = !is_second && self.named.contains(&&*series.field);
            if is_initial && !is_named {
                continue;
            }
            let sizes = self
                .sizes(series, &outline, &found)
                .filter(|sizes| sizes.iter().any(|&size| size > 0));
            let Some(sizes) = sizes.filter(|_| found.has_values) else {
                let cause = "no file gives values for it, or there is no mesh to give their number";
                ensure!(!is_named, "'{}' cannot be compressed: {cause}", series.field);
                self.remarks.add(
                    "these fields are no variables, for want of values or of a mesh to count them",
                    &series.field,
                );
                continue;
            };
            let name = if is_second {
                format!("{}@{}", series.field, series.layout)
            } else {
                series.field.clone()
            };
            let dtype = found.dtype.unwrap_or(Dtype::F64);
            tracks.push(self.track(
                (name, series, outline),
                (dtype, sizes, &found.patches),
                &found,
            )?);
        }
        ensure!(
            !tracks.is_empty(),
            "none of its fields has both values and a known length; is the mesh missing?"
        );
        Ok(tracks)
    }

    /// The tracks that continue an archive, or are compared with it.
    pub fn like(&mut self, archive: &Dataset) -> Result<Vec<Track>> {
        let held = Vec::from_iter(
            archive.variables.iter().filter(|held| !held.name.ends_with(OF_PATCHES)),
        );
        self.refuse_unknown("the archive", held.iter().map(|held| field_of(&held.name)).collect())?;
        let wanted =
            Vec::from_iter(held.into_iter().filter(|held| self.wants(field_of(&held.name))));
        let track = |held: &Variable| {
            let track = self.track_like(archive, held);
            track.with_context(|| format!("'{}' does not match the archive's", held.name))
        };
        wanted.into_iter().map(track).collect()
    }

    fn track_like(&mut self, archive: &Dataset, held: &Variable) -> Result<Track> {
        let attributes =
            |name: &str| archive.metadata.fields.get(name).map(|field| &field.attributes);
        let text = |key| stored::text(attributes(&held.name)?, key);
        let described = text(stored::CLASS).and_then(Class::named).zip(text(stored::LAYOUT));
        let (class, layout) = described.context("the archive does not say what it is")?;
        let field = field_of(&held.name);
        let own = self
            .index
            .series
            .iter()
            .find(|series| series.field == field && series.layout == layout);
        let absent =
            Series { field: field.into(), layout: layout.into(), class, steps: Vec::new() };
        let series = own.unwrap_or(&absent);
        ensure!(
            series.class == absent.class,
            "it is a {}, not a {}",
            series.class.name,
            absent.class.name
        );
        let outline = match self.index.layouts.contains_key(layout) {
            true => self.outline(series)?,
            false => {
                let is_copy = held.name != field && !series.is_points();
                ensure!(
                    is_copy,
                    "that is from the {layout} folders, and the case has no fields there"
                );
                Arc::default()
            }
        };
        let is_same = text(stored::MESH_CHECKSUM) == Some(&format!("{:08x}", outline.checksum));
        ensure!(
            is_same || outline.folder.is_empty(),
            "the mesh or its decomposition is another at time {}; compress those times apart",
            self.index.times[self.first].name
        );
        let found = match own {
            Some(series) => Findings::of(self.index, series, &outline, self.first)?,
            None => Findings::default(),
        };
        let pieces = self
            .index
            .layouts
            .get(layout)
            .filter(|_| own.is_some())
            .map_or(1, |layout| layout.pieces());
        let lone = held.grid.first().filter(|_| pieces == 1).map(|&len| vec![len]);
        let sizes = self.sizes(series, &outline, &found).or(lone).context("there is no mesh")?;
        let patches =
            attributes(&format!("{}{OF_PATCHES}", held.name)).and_then(stored::read_patches);
        let patches = patches.unwrap_or_default();
        if found.patches.iter().any(|(patch, len)| patches.get(patch) != Some(len)) {
            self.remarks.add(
                "the archive has no place for some patch values of these, which are kept exactly",
                field,
            );
        }
        let mut track = self.track(
            (held.name.clone(), series, outline),
            (held.dtype, sizes, &patches),
            &found,
        )?;
        let grid = track.variable(Part::Internal).grid;
        ensure!(grid == held.grid, "it has the shape {grid:?}, not {:?}", held.grid);
        track.units = track.units.or(text("units").map(Into::into));
        Ok(track)
    }

    /// From the mesh, from the field's own lists, or from those of another field.
    fn sizes(&self, series: &Series, outline: &Outline, found: &Findings) -> Option<Vec<usize>> {
        let whole = |found: &Findings| {
            found.sizes.iter().copied().collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
        };
        let location = series.class.location;
        outline.sizes(location).cloned().or_else(|| whole(found)).or_else(|| {
            let is_alike =
                |other: &&Series| other.site() == series.site() && other.class.location == location;
            let mut others = self.index.series.iter().filter(is_alike);
            others.find_map(|other| whole(&Findings::of(self.index, other, outline, 0).ok()?))
        })
    }

    fn track(
        &mut self,
        (name, series, outline): (String, &Series, Arc<Outline>),
        (dtype, sizes, patches): (Dtype, Vec<usize>, &Patches),
        found: &Findings,
    ) -> Result<Track> {
        let files = [
            (
                "these files are kept as they are, and their values, which a macro gives, are NaN in other formats",
                &found.unknown[..],
            ),
            (
                "these files have macros, directives or comments among their values, and are kept as they are",
                &found.hand_written,
            ),
            (
                "these files have another precision than their field, and are kept as they are",
                found.unlike(dtype),
            ),
        ];
        for (remark, paths) in files {
            paths.iter().for_each(|path| self.remarks.add(remark, path));
        }
        let present = series.steps.iter().filter(|&&step| step >= self.first).count();
        if present < self.index.times.len() - self.first && !series.is_points() {
            self.remarks
                .add("these have no file at some times, where other formats get NaN", &name);
        }
        let most_error = match series.is_points() {
            true => outline::point_error(self.index.mesh(&series.site(), &outline.folder))?,
            false => None,
        };
        Ok(Track {
            name,
            series: series.clone(),
            outline,
            dtype,
            units: if series.is_points() { Some("m".into()) } else { found.units.clone() },
            pieces: ranges(sizes).collect(),
            patches: patches.keys().cloned().zip(ranges(patches.values().copied())).collect(),
            most_error,
        })
    }
}
