//! The attributes by which one array names others: those of CF, UGRID and SGRID.

use std::collections::HashSet;

use super::data::{Attributes, Data};
use super::model::Metadata;

/// Their words name arrays that say where or when the values are.
const PLACING: [&str; 11] = [
    "coordinates",
    "bounds",
    "climatology",
    "grid_mapping",
    "mesh",
    "grid",
    "location_index_set",
    "geometry",
    "node_count",
    "part_node_count",
    "interior_ring",
];
/// Their words name arrays that may be fields in their own right. A word with a colon is a term.
const ACCOMPANYING: [&str; 4] =
    ["cell_measures", "formula_terms", "ancillary_variables", "quantization"];

/// An array's name in another's attribute.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reference<'a> {
    /// The name as it stands there, with or without groups.
    pub name: &'a str,
    /// Whether that array says where or when the values are, as a coordinate or a mesh does.
    pub places: bool,
}

/// All the arrays that these attributes name.
pub fn references(attributes: &Attributes) -> impl Iterator<Item = Reference<'_>> {
    attributes.iter().flat_map(|(key, value)| {
        let places = is_placing(key);
        let text = value.text().filter(|_| places || ACCOMPANYING.contains(&key.as_str()));
        words(text.unwrap_or_default())
            .filter(move |word| places || !word.ends_with(':'))
            .map(move |word| Reference { name: word.trim_end_matches(':'), places })
    })
}

fn is_placing(key: &str) -> bool {
    PLACING.contains(&key) || key.ends_with("_connectivity") || key.ends_with("_coordinates")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '\t', '\n', ',']).filter(|word| !word.is_empty())
}

/// A name without its groups.
pub(crate) fn leaf(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

impl Metadata {
    /// Takes the names of arrays that are not kept out of every attribute that points to them.
    pub fn forget<'a>(&mut self, gone: impl IntoIterator<Item = &'a str>) {
        let mut gone: HashSet<&str> = gone.into_iter().map(leaf).collect();
        for name in self.fields.keys().chain(self.exact().map(|(name, _)| name)) {
            gone.remove(leaf(name));
        }
        self.fields.values_mut().for_each(|field| prune(&mut field.attributes, &gone));
        self.exact_mut().for_each(|(_, array)| prune(&mut array.attributes, &gone));
    }

    /// The names, without groups, that the fields lead to through any chain of attributes.
    pub(super) fn referenced(&self) -> HashSet<String> {
        let mut found = HashSet::new();
        let mut open = Vec::from_iter(self.fields.values().map(|field| &field.attributes));
        while let Some(attributes) = open.pop() {
            for name in references(attributes).map(|reference| leaf(reference.name)) {
                if found.insert(name.to_owned()) {
                    let array = self.coordinates.get(name).or(self.arrays.get(name));
                    open.extend(array.map(|array| &array.attributes));
                }
            }
        }
        found
    }
}

fn prune(attributes: &mut Attributes, gone: &HashSet<&str>) {
    let is_gone = |word: &str| gone.contains(leaf(word.trim_end_matches(':')));
    if !references(attributes).any(|reference| is_gone(reference.name)) {
        return;
    }
    attributes.retain(|key, value| {
        let has_terms = ACCOMPANYING.contains(&key.as_str());
        let Some(text) = value.text().filter(|_| has_terms || is_placing(key)) else { return true };
        let mut kept: Vec<&str> = Vec::new();
        for word in words(text) {
            if !is_gone(word) || has_terms && word.ends_with(':') {
                kept.push(word);
            } else if has_terms {
                kept.pop_if(|term| term.ends_with(':'));
            }
        }
        let is_left = !kept.is_empty();
        *value = Data::Text(kept.join(" "));
        is_left
    });
}
