//! The metadata of a part of an archive.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use super::array::Coordinate;
use super::model::Metadata;
use super::references::leaf;

impl Metadata {
    /// The metadata of a part of the archive: these `variables`, every `stride`-th of these
    /// `steps`, and this `region` of the grid (one range a grid axis).
    ///
    /// A coordinate that does not cover the part is left out, as is one along a dimension that
    /// only other variables have, unless an attribute names it. So is a mesh that the region cuts.
    #[must_use]
    pub fn select(
        &self,
        variables: &[&str],
        steps: Range<u64>,
        stride: u64,
        region: Option<&[Range<usize>]>,
    ) -> Self {
        self.clone().into_part(variables, steps, stride, region)
    }

    pub(crate) fn into_part(
        mut self,
        variables: &[&str],
        steps: Range<u64>,
        stride: u64,
        region: Option<&[Range<usize>]>,
    ) -> Self {
        let names = self.fields.keys().chain(self.exact().map(|(name, _)| name));
        let before = Vec::from_iter(names.cloned());
        let dimensions = |all: &Self| -> HashSet<String> {
            all.fields.values().flat_map(|field| field.dimensions.clone()).collect()
        };
        let (chosen, all) =
            (HashSet::<&str>::from_iter(variables.iter().copied()), dimensions(&self));
        self.fields.retain(|name, _| chosen.contains(name.as_str()));
        let (foreign, named) = (&all - &dimensions(&self), self.referenced());

        let index = |value: u64| usize::try_from(value).unwrap_or(usize::MAX);
        let mut cuts = BTreeMap::new();
        for field in self.fields.values() {
            let time = (index(steps.start)..index(steps.end), index(stride).max(1));
            cuts.extend(field.time_dimension().map(|name| (name.clone(), time)));
            let ranges = region.unwrap_or_default().iter().map(|range| (range.clone(), 1));
            cuts.extend(field.grid_dimensions().cloned().zip(ranges));
        }
        let keep = |name: &String, array: &mut Coordinate| {
            let is_foreign = array.dimensions.iter().any(|name| foreign.contains(name));
            let is_wanted = named.contains(leaf(name)) || chosen.contains(name.as_str());
            array.is_consistent()
                && (is_wanted || !is_foreign)
                && !(region.is_some() && counts_points(array))
                && (0..array.shape.len()).all(|axis| {
                    let cut = cuts.get(&array.dimensions[axis]).cloned();
                    cut.is_none_or(|(range, stride)| array.cut(axis, range, stride).is_some())
                })
        };
        self.coordinates.retain(keep);
        self.arrays.retain(keep);
        self.forget(before.iter().map(String::as_str));
        self
    }
}

/// Whether the array refers to points by their numbers, which a cut changes.
fn counts_points(array: &Coordinate) -> bool {
    let role = array.text("cf_role").unwrap_or_default();
    role.ends_with("_topology") || role.ends_with("_connectivity")
}
