//! The times and the fields of a case, from the names and the headers of its files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::class::{self, Class};
use super::file::{self, Store};
use super::place::{self, Layout, MESH, POINTS, Place, WHOLE, join};
use super::polymesh::PolyMesh;
use super::tree::Tree;

#[derive(Clone)]
pub struct Time {
    pub name: String,
    pub value: f64,
}

/// The files of one field in one layout.
#[derive(Clone)]
pub struct Series {
    pub field: String,
    pub layout: String,
    pub class: Class,
    /// Places in [`Index::times`], rising.
    pub steps: Vec<usize>,
}

/// A layout and a region, which have one mesh.
pub type Site = (String, String);

pub struct Index {
    pub tree: Tree,
    /// Those that have a field, rising.
    pub times: Vec<Time>,
    pub layouts: BTreeMap<String, Layout>,
    /// By field; of its layouts, the one with most times comes first.
    pub series: Vec<Series>,
    /// The times that have a mesh of their own, rising.
    meshes: BTreeMap<Site, Vec<Time>>,
}

impl Series {
    pub fn site(&self) -> Site {
        (self.layout.clone(), place::split(&self.field).0.into())
    }

    pub fn is_points(&self) -> bool {
        self.class.name == class::POINTS
    }
}

impl Index {
    pub fn of(root: &Path) -> Result<Self> {
        let tree = Tree::list(root)?;
        let mut found: BTreeMap<_, BTreeMap<&str, (f64, &str)>> = BTreeMap::new();
        let mut meshes: BTreeMap<Site, Vec<Time>> = BTreeMap::new();
        for (path, place) in tree.files().filter_map(|path| Some((path, Place::of(path)?))) {
            if let Some(field) = place.field() {
                let times = found.entry((field, place.layout().to_owned())).or_default();
                times.entry(place.time).or_insert((place.value, path));
            } else if let Some((region, "faces" | "owner")) = place.mesh_file() {
                let time = Time { name: place.time.into(), value: place.value };
                meshes.entry((place.layout().into(), region.into())).or_default().push(time);
            }
        }
        meshes.values_mut().for_each(sort);
        let (mut times, mut fields) = (Vec::new(), Vec::new());
        for ((field, layout), files) in found {
            let mut latest_first = Vec::from_iter(files.values());
            latest_first.sort_by(|a, b| b.0.total_cmp(&a.0));
            let class = latest_first.iter().find_map(|(_, path)| file::class(&tree, path));
            let is_points = place::split(&field).1 == POINTS;
            let class = class.filter(|class| is_points == (class == class::POINTS));
            let Some(class) = class.as_deref().and_then(Class::named) else { continue };
            let own = Vec::from_iter(
                files.iter().map(|(&name, &(value, _))| Time { name: name.into(), value }),
            );
            if !is_points {
                times.extend(own.iter().cloned());
            }
            fields.push((Series { field, layout, class, steps: Vec::new() }, own));
        }
        sort(&mut times);
        if let Some([a, b]) = times.windows(2).find(|pair| pair[0].value == pair[1].value) {
            bail!("its folders {} and {} are the same time; remove one", a.name, b.name);
        }
        ensure!(
            !times.is_empty(),
            "no time folder of this OpenFOAM case holds a field; links are not followed"
        );
        let mut index = Self { tree, times, layouts: BTreeMap::new(), series: Vec::new(), meshes };
        // Whether points move depends on the mesh that the other fields begin with.
        fields.sort_by_key(|(series, _)| series.is_points());
        for (series, own) in fields {
            index.add(series, &own)?;
        }
        index.series.sort_by_key(|series| {
            (series.field.clone(), usize::MAX - series.steps.len(), series.layout != WHOLE)
        });
        Ok(index)
    }

    fn add(&mut self, mut series: Series, times: &[Time]) -> Result<()> {
        let site = series.site();
        let base = self.mesh_time(&site, self.steps_of(&site).first().copied().unwrap_or(0));
        let moved = |time: &&Time| base.is_none_or(|base| base.value < time.value);
        let counted = times.iter().filter(|time| !series.is_points() || moved(time));
        series.steps = counted.filter_map(|time| self.step(time.value)).collect();
        series.steps.sort_unstable();
        if !self.layouts.contains_key(&series.layout) {
            let layout = Layout::find(&series.layout, self.tree.entries.keys())?;
            self.layouts.insert(series.layout.clone(), layout);
        }
        self.series.extend((!series.steps.is_empty()).then_some(series));
        Ok(())
    }

    pub fn step(&self, time: f64) -> Option<usize> {
        self.times.binary_search_by(|other| other.value.total_cmp(&time)).ok()
    }

    /// The steps at which a site has any field.
    pub fn steps_of(&self, site: &Site) -> BTreeSet<usize> {
        let own = self.series.iter().filter(|series| !series.is_points() && series.site() == *site);
        own.flat_map(|series| series.steps.iter().copied()).collect()
    }

    fn mesh_time(&self, site: &Site, step: usize) -> Option<&Time> {
        self.meshes.get(site)?.iter().rfind(|time| time.value <= self.times[step].value)
    }

    /// The folder with the mesh that holds at this step.
    pub fn mesh_folder(&self, site: &Site, step: usize) -> String {
        let top = self.mesh_time(site, step).map_or("constant", |time| &time.name);
        join(top, &join(&site.1, MESH))
    }

    pub fn mesh<'a>(&'a self, site: &Site, folder: &'a str) -> PolyMesh<'a> {
        PolyMesh { store: &self.tree, layout: &self.layouts[&site.0], folder }
    }

    /// A field's files at one of its steps: one for each folder of the layout.
    pub fn paths(&self, series: &Series, step: usize) -> Result<Vec<String>> {
        let name = match series.is_points() {
            true => join(&join(&series.site().1, MESH), POINTS),
            false => series.field.clone(),
        };
        let path = |(folder, _): &(String, _)| {
            let path = join(folder, &join(&self.times[step].name, &name));
            self.tree.find(&path).with_context(|| {
                let label = self.tree.label(&path);
                format!("{label} is missing, though other processors have it; complete that time, or remove it")
            })
        };
        self.layouts[&series.layout].folders.iter().map(path).collect()
    }
}

fn sort(times: &mut Vec<Time>) {
    times.sort_by(|a, b| a.value.total_cmp(&b.value).then(a.name.cmp(&b.name)));
    times.dedup_by(|a, b| a.name == b.name);
}
