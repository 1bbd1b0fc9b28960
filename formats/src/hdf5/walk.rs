//! Lists the objects of a file under their names.
//!
//! Links make a graph, whose paths can be endless or exponentially many. So each object first gets
//! one name, by the shortest path of hard links if there is one. Its other names follow as far as
//! a limit allows.

use std::collections::{HashSet, VecDeque};

use anyhow::{Context, Result, ensure};

use super::budget::Budget;
use super::file::Object;
use super::group::{Link, Target};
use super::links::Links;
use super::space::DAMAGED;

/// Far deeper than any writer nests. It keeps names and the search for loops short.
const MAX_DEPTH: usize = 256;
/// Second names may be this many, and [`NAMES_PER_LINK`] more for each link in the file: enough for
/// every step of a run to link to one group of meshes.
const SPARE_NAMES: usize = 1 << 14;
const NAMES_PER_LINK: usize = 16;

pub struct Place {
    /// The path, without a leading slash.
    pub name: String,
    pub object: Object,
    pub is_group: bool,
    /// Whether the object is listed earlier under another name.
    pub secondary: bool,
    parent: Option<usize>,
    depth: usize,
}

#[derive(Default)]
pub struct Listing {
    /// The root comes first.
    pub places: Vec<Place>,
    /// The links that lead nowhere, each with what it is.
    pub broken: Vec<(String, String)>,
    /// Whether some second names are left out.
    pub is_partial: bool,
}

/// A link, and the place of its group.
type Step = (usize, Link);

struct Walk<'a> {
    links: &'a mut Links,
    budget: &'a mut Budget,
    listing: Listing,
}

/// Lists all but the members of the root that `is_hidden` names.
pub fn list(
    links: &mut Links,
    budget: &mut Budget,
    is_hidden: impl Fn(&str) -> bool,
) -> Result<Listing> {
    let root = links.root.clone();
    let mut seen = HashSet::from([root.identity()]);
    let mut walk = Walk { links, budget, listing: Listing::default() };
    let mut found = walk.add(String::new(), root, None, false)?;
    ensure!(walk.listing.places[0].is_group, DAMAGED);
    found.retain(|(_, link)| !is_hidden(&link.name));

    let (mut hard, mut others, mut repeated) = (VecDeque::new(), VecDeque::new(), Vec::new());
    loop {
        for step in found.drain(..) {
            let is_hard = matches!(step.1.target, Target::Hard(_));
            if is_hard { &mut hard } else { &mut others }.push_back(step);
        }
        let Some(step) = hard.pop_front().or_else(|| others.pop_front()) else {
            break;
        };
        match walk.follow(&step)? {
            Some(object) if seen.insert(object.identity()) => {
                ensure!(
                    walk.listing.places[step.0].depth < MAX_DEPTH,
                    "its groups nest beyond the limit of {MAX_DEPTH} levels"
                );
                found = walk.add(walk.name(&step), object, Some(step.0), false)?;
            }
            Some(_) => repeated.push(step),
            None => {}
        }
    }
    let most = SPARE_NAMES + NAMES_PER_LINK * (seen.len() + repeated.len());
    walk.add_second_names(repeated, most)?;
    Ok(walk.listing)
}

impl Walk<'_> {
    fn name(&self, (parent, link): &Step) -> String {
        match self.listing.places[*parent].name.as_str() {
            "" => link.name.clone(),
            group => format!("{group}/{}", link.name),
        }
    }

    /// Lists an object, and returns its links.
    fn add(
        &mut self,
        name: String,
        object: Object,
        parent: Option<usize>,
        secondary: bool,
    ) -> Result<Vec<Step>> {
        self.budget.spend(2 * name.len())?;
        let members = self.links.members(&object).with_context(|| format!("in '/{name}'"))?;
        let places = &mut self.listing.places;
        let depth = parent.map_or(0, |parent| places[parent].depth + 1);
        places.push(Place { name, object, is_group: members.is_some(), secondary, parent, depth });
        let step = |link: &Link| (places.len() - 1, link.clone());
        let mut steps: Vec<Step> = members.unwrap_or_default().iter().map(step).collect();
        steps.sort_by_key(|(_, link)| link.created);
        Ok(steps)
    }

    /// The object that a link leads to. If there is none, the link is listed as broken.
    fn follow(&mut self, step: &Step) -> Result<Option<Object>> {
        let target = &step.1.target;
        let trouble = match self.links.follow(&self.listing.places[step.0].object, target) {
            Ok(Some(object)) => return Ok(Some(object)),
            Ok(None) => "is missing".to_owned(),
            Err(error) => format!("cannot be read: {error:#}"),
        };
        let what = match target {
            Target::Soft(path) => format!("a link to '{path}', which {trouble}"),
            Target::External { file, path } => {
                format!("a link to '{path}' in '{file}', which {trouble}")
            }
            _ => format!("a link that {trouble}"),
        };
        let name = self.name(step);
        self.budget.spend(name.len() + what.len())?;
        self.listing.broken.push((name, what));
        Ok(None)
    }

    /// Goes level by level, and takes each whole or not at all, so that a pattern such as
    /// `step_*/u` does not find only some of the names that are alike.
    fn add_second_names(&mut self, mut level: Vec<Step>, mut left: usize) -> Result<()> {
        while !level.is_empty() {
            let (mut next, mut fits) = (Vec::new(), true);
            for step in level {
                let Some(object) = self.follow(&step)? else {
                    continue;
                };
                let places = &self.listing.places;
                let mut above = std::iter::successors(Some(step.0), |&at| places[at].parent);
                if above.any(|at| places[at].object.identity() == object.identity()) {
                    continue;
                }
                let count = self.links.members(&object)?.map_or(0, |members| members.len());
                fits &= count <= left && places[step.0].depth < MAX_DEPTH;
                if fits {
                    left -= count;
                    next.extend(self.add(self.name(&step), object, Some(step.0), true)?);
                } else if count == 0 {
                    self.add(self.name(&step), object, Some(step.0), true)?;
                }
            }
            self.listing.is_partial |= !fits;
            level = if fits { next } else { Vec::new() };
        }
        Ok(())
    }
}
