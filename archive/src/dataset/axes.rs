//! Lines up a later dataset's axes with an earlier one's: their names, order and direction.

use std::collections::{BTreeMap, BTreeSet};

use super::difference::{APART, Compared, Remarks, differ, show_shape};
use super::model::Dataset;
use crate::metadata::{Coordinate, Metadata};
use crate::variable::Variable;

/// What the later dataset's dimensions are to the earlier's.
#[derive(Default)]
pub struct Alignment {
    /// By their own names.
    renamed: BTreeMap<String, String>,
    /// By the earlier's names.
    reversed: BTreeSet<String>,
}

/// Whether an axis got its name only by its place.
fn is_numbered(name: &str) -> bool {
    name.strip_prefix("dim_").is_some_and(|number| number.parse::<usize>().is_ok())
}

impl Alignment {
    /// For each axis of the earlier grid, the place of the later's and whether it runs backwards.
    pub fn axes(
        &mut self,
        [earlier, later]: [(&Dataset, &Variable); 2],
        remarks: &mut Remarks,
    ) -> Compared<Vec<(usize, bool)>> {
        let (name, grids) = (&earlier.1.name, [&earlier.1.grid, &later.1.grid]);
        let mut axes = Vec::from_iter((0..grids[1].len()).map(|axis| (axis, false)));
        let fields = [earlier, later].map(|(dataset, variable)| dataset.named_field(variable));
        if let ([Some(own), Some(other)], true) = (fields, grids[0].len() == grids[1].len()) {
            let names = [own, other].map(|field| Vec::from_iter(field.grid_dimensions()));
            for (axis, place) in matching(&names[0], &names[1]).into_iter().enumerate() {
                let (own, other) = (names[0][axis], names[1][place]);
                self.rename(other, own, remarks)?;
                axes[axis] = (place, runs_backwards([(earlier.0, own), (later.0, other)]));
                if axes[axis].1 {
                    remarks.add("these axes run the other way, and are reversed to match", own);
                    self.reversed.insert(own.clone());
                }
                if place != axis {
                    remarks.add(
                        "the axes of these are in another order, and are transposed to match",
                        name,
                    );
                }
            }
            let times = other.time_dimension().zip(own.time_dimension());
            times.map_or(Ok(()), |(other, own)| self.rename(other, own, remarks))?;
        }
        if !axes.iter().map(|&(axis, _)| &grids[1][axis]).eq(grids[0]) {
            let are_runs = fields[1].is_none() && grids[0].get(1..) == grids[1].get(1..);
            let remedy = match are_runs {
                true => {
                    "a series needs one shape (if each array is a run of snapshots, pass --time-axis 0)"
                }
                false => "a series needs one shape",
            };
            return differ(
                format!("a snapshot of '{name}'"),
                grids.map(|grid| show_shape(grid)),
                remedy,
            );
        }
        Ok(axes)
    }

    fn rename(&mut self, from: &str, to: &str, remarks: &mut Remarks) -> Compared {
        if from != to && !is_numbered(from) && !is_numbered(to) {
            remarks.add("these axes have other names, and take the first's", from);
        }
        match self.renamed.insert(from.to_owned(), to.to_owned()) {
            Some(other) if other != to && !is_numbered(from) => differ(
                format!("the axis '{from}'"),
                [format!("both '{other}' and '{to}'"), "one".into()],
                APART,
            ),
            _ => Ok(()),
        }
    }

    /// Gives the later arrays the earlier's names and directions.
    pub fn apply(&self, metadata: &mut Metadata) {
        let rename = |name: &mut String| {
            if let Some(new) = self.renamed.get(name) {
                name.clone_from(new);
            }
        };
        for field in metadata.fields.values_mut() {
            field.dimensions.iter_mut().for_each(rename);
        }
        for (_, array) in metadata.exact_mut() {
            let repeated = array.repeated.iter_mut().map(|(_, name)| name);
            array.dimensions.iter_mut().chain(repeated).for_each(rename);
            let directions = array.dimensions.iter().map(|name| self.reversed.contains(name));
            array.turn(&Vec::from_iter(directions.enumerate()));
        }
        let is_free = |new: &String| {
            self.renamed.contains_key(new) || !metadata.coordinates.contains_key(new)
        };
        let moves = Vec::from_iter(self.renamed.iter().filter(|(_, new)| is_free(new)));
        let moved = moves
            .into_iter()
            .filter_map(|(old, new)| Some((new.clone(), metadata.coordinates.remove(old)?)));
        let moved = Vec::from_iter(moved);
        metadata.coordinates.extend(moved);
    }

    pub fn reverses(&self, array: &Coordinate) -> bool {
        array.dimensions.iter().any(|name| self.reversed.contains(name))
    }
}

/// For each earlier axis, the later's place: by name, or else in the order of those that are left.
fn matching(earlier: &[&String], later: &[&String]) -> Vec<usize> {
    let mut left = Vec::from_iter(0..later.len());
    let by_name = Vec::from_iter(earlier.iter().map(|name| {
        let found = left.iter().position(|&place| later[place] == *name && !is_numbered(name))?;
        Some(left.remove(found))
    }));
    by_name.into_iter().map(|place| place.unwrap_or_else(|| left.remove(0))).collect()
}

/// Whether the positions along an axis rise in one dataset and fall in the other.
fn runs_backwards([earlier, later]: [(&Dataset, &String); 2]) -> bool {
    let rises = |(dataset, dimension): (&Dataset, &String), name: &String| {
        let array = dataset.metadata.coordinates.get(name)?;
        let positions =
            array.values.numbers().filter(|_| array.dimensions == [dimension.clone()])?;
        let (up, down) =
            (positions.is_sorted_by(|a, b| a < b), positions.is_sorted_by(|a, b| a > b));
        (up != down).then_some(up)
    };
    let others = earlier.0.metadata.coordinates.iter().filter(|(_, array)| array.shape.len() == 1);
    let mut pairs = [(earlier.1, later.1)].into_iter().chain(others.map(|(name, _)| (name, name)));
    pairs.find_map(|(own, other)| Some(rises(earlier, own)? != rises(later, other)?)) == Some(true)
}
