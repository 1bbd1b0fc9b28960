//! Compares two datasets' grids, and continues their times and other arrays.

use std::collections::BTreeMap;

use super::axes::Alignment;
use super::difference::{APART, Compared, Remarks, compare_attributes, differ, show, show_shape};
use super::likeness::first_unlike;
use super::times::names_time;
use crate::metadata::clock::{Clock, Obstacle};
use crate::metadata::{Coordinate, Data, Metadata};

const PACKING: [&str; 2] = ["scale_factor", "add_offset"];
const SETTLED: [&str; 7] = [
    "units",
    "calendar",
    "scale_factor",
    "add_offset",
    "_FillValue",
    "missing_value",
    "actual_range",
];
const MOVES: &str =
    "if it moves, compress it as a field too, with --var; if not, compress them apart";

pub struct Joiner<'a> {
    /// The names of time.
    pub times: Vec<String>,
    /// Of the earlier dataset and the later.
    pub steps: [usize; 2],
    pub alignment: &'a Alignment,
    pub remarks: &'a mut Remarks,
}

impl Joiner<'_> {
    pub fn join(&mut self, earlier: &mut Metadata, mut later: Metadata) -> Compared {
        self.match_times(earlier, &mut later);
        let clocks = [earlier.clocks(), later.clocks()];
        // Steps that are yet to come may bring their times along.
        let awaited = earlier.time_array().filter(|_| self.steps[1] == 0).cloned();
        for (name, array) in earlier.coordinates.iter_mut().chain(&mut earlier.arrays) {
            if later.coordinates.contains_key(name) || later.arrays.contains_key(name) {
                continue;
            }
            if let Some(axis) = array.axis_of(&self.times) {
                // Times that an interrupted run never reached are not those of the new steps.
                let _ = array.cut(axis, 0..self.steps[0], 1);
                if awaited.as_ref() != Some(name) {
                    self.remarks.add(
                        "the later steps have no values for these, which are left missing",
                        name,
                    );
                }
            } else {
                self.remarks
                    .add("only one of the two has these, which are taken to hold for both", name);
            }
        }
        let (coordinates, arrays) = (std::mem::take(&mut later.coordinates), later.arrays);
        for (arrays, places) in [(coordinates, true), (arrays, false)] {
            for (name, next) in arrays {
                match earlier.coordinates.get_mut(&name).or(earlier.arrays.get_mut(&name)) {
                    Some(array) => self.pair(&name, (array, next), places, &clocks)?,
                    None => {
                        let array = self.newcomer(&name, next)?;
                        if let Some(path) = later.paths.remove(&name) {
                            earlier.paths.insert(name.clone(), path);
                        }
                        if places { &mut earlier.coordinates } else { &mut earlier.arrays }
                            .insert(name, array);
                    }
                }
            }
        }
        Ok(())
    }

    /// Where each has one array of times that the other lacks, they are one under two names.
    fn match_times(&mut self, earlier: &Metadata, later: &mut Metadata) {
        let lone = |own: &Metadata, other: &Metadata| {
            let mut found = own.coordinates.iter().filter(|(name, array)| {
                let is_time = names_time(name) || Clock::of(&array.attributes).dated().is_some();
                is_time
                    && array.shape.len() == 1
                    && array.axis_of(&self.times).is_some()
                    && !other.coordinates.contains_key(*name)
            });
            let (name, array) = found.next().filter(|_| found.next().is_none())?;
            Some((name.clone(), array.text("units").is_some()))
        };
        if let (Some((own, has_units)), Some((other, too))) =
            (lone(earlier, later), lone(later, earlier))
            && has_units == too
            && let Some(times) = later.coordinates.remove(&other)
        {
            self.remarks.add("these times have other names, and take the first's", &other);
            later.coordinates.insert(own, times);
        }
    }

    fn newcomer(&mut self, name: &str, next: Coordinate) -> Compared<Coordinate> {
        let Some(axis) = next.axis_of(&self.times) else {
            self.remarks
                .add("only one of the two has these, which are taken to hold for both", name);
            return Ok(next);
        };
        self.remarks
            .add("the earlier steps have no values for these, which are left missing", name);
        let mut array = next.clone();
        let joined = array.resize(axis, 0).and_then(|()| array.resize(axis, self.steps[0]));
        joined
            .and_then(|()| array.append(axis, next))
            .map_or_else(|| too_large(name), |()| Ok(array))
    }

    fn pair(
        &mut self,
        name: &str,
        (array, mut next): (&mut Coordinate, Coordinate),
        places: bool,
        clocks: &[BTreeMap<String, Clock>; 2],
    ) -> Compared {
        if is_spelt_out(array, &next) {
            *array = next;
            return Ok(());
        }
        let both = [&array.attributes, &next.attributes];
        // These carry a projection or a mesh in their attributes, and any value at all.
        if ["grid_mapping_name", "topology_dimension"].iter().any(|key| both[0].contains_key(*key))
        {
            let keys =
                both[0].keys().filter(|key| !["long_name", "comment"].contains(&key.as_str()));
            return compare_attributes(name, both, keys.map(String::as_str));
        }
        compare_attributes(name, both, ["standard_name", "positive", "start_index"])?;
        self.remarks.attributes(name, both, &SETTLED);
        if both[0].get("actual_range") != both[1].get("actual_range") {
            array.attributes.remove("actual_range");
        }
        let clock = |side: usize| clocks[side].get(name).cloned().unwrap_or_default();
        let clocks = [clock(0), clock(1)];
        if clocks[0].units.is_some() != clocks[1].units.is_some() {
            self.remarks.add(
                "only one of the two gives units for these, and they are taken to be the same",
                name,
            );
        }
        respell(name, array, &mut next, &clocks)?;
        if array.axis_of(&self.times).or(next.axis_of(&self.times)).is_none() {
            transpose_like(array, &mut next);
            let is_fixed =
                places && array.repeated.is_none() && !is_a_time(name, array, &clocks[0]);
            let Some(at) = self.first_difference(array, &mut next, is_fixed) else {
                if next.values.exactly_as(&array.values).is_none_or(|same| same != array.values) {
                    self.remarks
                        .add("these differ by rounding alone, and the first's are kept", name);
                }
                return Ok(());
            };
            if is_fixed && array.shape == next.shape {
                let shown = [&*array, &next].map(|array| show(&array.values.gather(at..at + 1)));
                return differ(format!("value {at} of the coordinate '{name}'"), shown, MOVES);
            }
            self.remarks.add("these change, and are kept exactly for each step", name);
        }
        self.continue_in_time(name, array, next)
    }

    /// The place of the first value that is not the same.
    fn first_difference(
        &self,
        array: &Coordinate,
        next: &mut Coordinate,
        places: bool,
    ) -> Option<usize> {
        if array.shape != next.shape {
            return Some(0);
        }
        let found = first_unlike(&array.values, &next.values, places)?;
        // The two ends of a cell change places when its axis is reversed.
        if self.alignment.reverses(next) && next.shape.len() == 2 && next.shape[1] == 2 {
            next.turn(&[(0, false), (1, true)]);
            return first_unlike(&array.values, &next.values, places);
        }
        Some(found)
    }

    fn continue_in_time(
        &self,
        name: &str,
        array: &mut Coordinate,
        mut next: Coordinate,
    ) -> Compared {
        let shapes = [&*array, &next].map(|array| show_shape(&array.shape));
        let Some(time) = self.times.first() else {
            return differ(format!("'{name}'"), ["one thing", "another"], APART);
        };
        for (array, steps) in [&mut *array, &mut next].into_iter().zip(self.steps) {
            if array.axis_of(&self.times).is_none() {
                array.repeated.get_or_insert((0, time.clone()));
                *array = array.clone().unfolded(steps).map_or_else(|| too_large(name), Ok)?;
            }
        }
        transpose_like(array, &mut next);
        let axis = array.axis_of(&self.times).unwrap_or(0);
        let others = |array: &Coordinate| {
            [array.shape.get(..axis), array.shape.get(axis + 1..)]
                .map(|part| part.map(<[_]>::to_vec))
        };
        if others(array) != others(&next) || next.axis_of(&self.times) != Some(axis) {
            return differ(format!("the shape of '{name}'"), shapes, APART);
        }
        next.dimensions.clone_from(&array.dimensions);
        if array.resize(axis, self.steps[0]).is_none()
            || array.values.count() + next.values.count() > Coordinate::MAX_VALUES
        {
            return too_large(name);
        }
        match array.append(axis, next) {
            Some(()) => Ok(()),
            None => differ(
                format!("'{name}'"),
                ["of a type that cannot hold them", "of other values"],
                APART,
            ),
        }
    }
}

fn too_large<T>(name: &str) -> Compared<T> {
    let limit =
        format!("so long that both are beyond the limit of {} values", Coordinate::MAX_VALUES);
    differ(
        format!("'{name}'"),
        [limit.as_str(), "continued in time"],
        "compress it as a field, with --var",
    )
}

/// Whether `array` has the one string of `next` letter by letter, as format 1 may have it.
fn is_spelt_out(array: &Coordinate, next: &Coordinate) -> bool {
    let (Data::Strings(letters), Data::Strings(words)) = (&array.values, &next.values) else {
        return false;
    };
    let along_its_letters = |(name, _): &(String, usize)| array.dimensions == [name.clone()];
    next.shape.is_empty()
        && next.characters.as_ref().is_some_and(along_its_letters)
        && *words == [letters.concat()]
}

/// Whether a scalar is a time of its file, such as the start of a forecast.
fn is_a_time(name: &str, array: &Coordinate, clock: &Clock) -> bool {
    let is_period =
        array.text("standard_name") == Some("forecast_period") || name == "forecast_period";
    array.values.count() == 1 && (names_time(name) || clock.dated().is_some() || is_period)
}

/// Puts `next` in the units, packing and fill value of `array`.
fn respell(
    name: &str,
    array: &mut Coordinate,
    next: &mut Coordinate,
    clocks: &[Clock; 2],
) -> Compared {
    let fills = |array: &Coordinate| {
        ["_FillValue", "missing_value"].map(|key| array.number(key).filter(|fill| !fill.is_nan()))
    };
    let has_missing = |array: &Coordinate, of: &Coordinate| {
        let holds = |fill: f64| array.values.numbers().is_some_and(|all| all.contains(&fill));
        fills(of).into_iter().flatten().any(holds)
    };
    let packing = |array: &Coordinate| PACKING.map(|key| array.number(key));
    let converts = clocks[0] != clocks[1];
    if packing(array) != packing(next)
        || converts && packing(next) != [None; 2]
        || (converts || fills(array) != fills(next))
            && (has_missing(next, next) || has_missing(next, array))
    {
        array.unpack();
        next.unpack();
    }
    let values = std::mem::replace(&mut next.values, Data::Strings(Vec::new()));
    next.values = clocks[1].convert(values, &clocks[0]).or_else(|obstacle| match obstacle {
        Obstacle::Units => differ(
            format!("'{name}'"),
            clocks.each_ref().map(|clock| format!("in units of {clock}")),
            APART,
        ),
        Obstacle::Calendar => {
            let names =
                clocks.each_ref().map(|clock| clock.calendar.as_deref().unwrap_or("standard"));
            differ(format!("the calendar of '{name}'"), names, APART)
        }
    })?;
    Ok(())
}

/// Puts the axes in the order of `like`'s, if they have the same names.
fn transpose_like(like: &Coordinate, array: &mut Coordinate) {
    let place = |name| Some((array.dimensions.iter().position(|own| own == name)?, false));
    let axes: Option<Vec<(usize, bool)>> = like.dimensions.iter().map(place).collect();
    let is_all = |axes: &Vec<(usize, bool)>| {
        axes.len() == array.shape.len() && (0..axes.len()).all(|axis| axes.contains(&(axis, false)))
    };
    if let Some(axes) = axes.filter(is_all) {
        array.turn(&axes);
    }
}
