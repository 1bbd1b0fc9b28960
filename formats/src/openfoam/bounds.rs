//! The bounds of the variables that a user does not think of.

use rankfold_archive::{Bounds, Dataset};

use super::class;
use super::place::field_of;
use super::stored;

/// Gives a field's bounds to its patch values and its other layouts, and keeps moving points within
/// both the `common` bounds and their own. Variables that are `named` have theirs already.
pub fn share_bounds(dataset: &mut Dataset, named: &[Option<Bounds>], common: Bounds) {
    let asked = |name: &str| {
        let place = dataset.variables.iter().position(|variable| variable.name == name)?;
        *named.get(place)?
    };
    let all = dataset.variables.iter().map(|variable| {
        let class = dataset
            .field(variable)
            .and_then(|field| stored::text(&field.attributes, stored::CLASS));
        let (name, own) = (&variable.name, variable.bounds);
        let Some(class) = class else { return own };
        let lineage = [name, name.trim_end_matches(stored::OF_PATCHES), field_of(name)];
        lineage.into_iter().find_map(asked).or_else(|| {
            let (most, mut both) = (own.filter(|_| class == class::POINTS)?.max_error?, common);
            both.max_error = Some(common.max_error.map_or(most, |asked| asked.min(most)));
            Some(both)
        })
    });
    let all = Vec::from_iter(all);
    dataset.variables.iter_mut().zip(all).for_each(|(variable, bounds)| variable.bounds = bounds);
}
