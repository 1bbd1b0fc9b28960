//! Decides which arrays are fields, which are kept exactly, and which are left out.

use rankfold_archive::Variable;

use super::entries::Entry;
use super::listing::Chosen;
use super::watch::Role;
use crate::vtk::array::Element;
use crate::vtk::file::Place;

pub struct Roles<'a> {
    pub chosen: &'a Chosen,
    /// The variables of the archive that is continued or checked. Its choices stand.
    pub held: &'a [Variable],
    /// Whether integers that do not change may be kept once: there are other steps to tell by, and
    /// floats to be the fields.
    pub keeps_labels_once: bool,
    /// Whether there is nothing on points or cells, so that only the points can be a field.
    pub is_bare: bool,
}

impl Roles<'_> {
    /// None if the array is left out. A mesh is wanted only if `is_used`.
    pub fn of(&self, entry: &Entry, is_used: bool) -> Option<Role> {
        let is_named = self.chosen.names.contains(&entry.name);
        if !(is_named || self.chosen.whole || is_used && entry.is_of_the_mesh()) {
            return None;
        }
        let (place, element) = (entry.place(), entry.outline.element);
        if matches!(place, Place::FieldData | Place::Axis(_)) || element == Element::Text {
            return Some(Role::Kept);
        }
        let is_held = self.held.iter().any(|variable| variable.name == entry.name);
        Some(match place {
            Place::Points if is_named && !self.is_bare || is_held => Role::Field,
            Place::Points => Role::Either,
            _ if is_held || is_named || entry.is_data() && element.is_float() => Role::Field,
            _ if !self.held.is_empty() => Role::Kept,
            _ if entry.is_data() && !self.keeps_labels_once => Role::Field,
            _ => Role::Either,
        })
    }
}
