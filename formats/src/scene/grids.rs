//! Gives the axes of a plain or a netCDF array their directions in space.

use std::ops::Range;

use anyhow::Result;

use super::array::{Array, Place, Placing};
use super::block::{Form, Frame};
use super::part::Part;
use super::picks::Pick;
use crate::catalog::{leaf, numbered};
use crate::mesh::Axis;
use crate::mesh::stored::{AXES, POINTS};

/// A tensor in space has this many components.
const MOST_COMPONENTS: usize = 9;
/// Beside axes so long, a last one of 2 or 3 is far more often a vector's than a thin grid's.
const LONG_AXIS: usize = 8;

/// The usual names of x, y and z, up to their first underscore.
const DIRECTIONS: [&[&str]; 3] = [
    &["x", "xx", "nx", "xc", "xf", "xh", "xt", "xu", "lon", "longitude", "rlon", "west"],
    &["y", "yy", "ny", "yc", "yf", "yh", "yt", "yv", "lat", "latitude", "rlat", "south"],
    &[
        "z", "zz", "nz", "zc", "zf", "zh", "zt", "zw", "lev", "level", "plev", "depth", "height",
        "altitude", "bottom",
    ],
];
const COMPONENT_NAMES: [&str; 6] = ["component", "components", "comp", "ncomp", "vector", "xyz"];

pub struct Grid {
    pub form: Form,
    pub placing: Placing,
    /// The axis that was taken for components though it might be one of the grid.
    pub doubted: Option<usize>,
}

/// None if more than three axes are left. `has_components` if a further, last axis holds them.
pub fn rectilinear(axes: &[Axis], has_components: bool, part: &Part) -> Result<Option<Grid>> {
    let shape = Vec::from_iter(axes.iter().map(|axis| axis.positions.len()));
    let mut spatial = Pick::all(part.ranges(&shape)?);
    let mut others = Vec::new();
    while let Some(at) = spatial.iter().position(|pick| pick.range.len() == 1 && spatial.len() > 3)
    {
        others.push(spatial.remove(at));
    }
    let component = component_axis(axes, &spatial).filter(|_| !has_components);
    let doubted =
        component.map(|at| spatial[at].axis).filter(|&axis| !names_components(&axes[axis]));
    others.extend(component.map(|at| spatial.remove(at)));
    if spatial.len() > 3 {
        return Ok(None);
    }
    let (mut positions, mut picks) = ([0; 3].map(|_| vec![0.0]), Vec::new());
    for (direction, pick) in directed(axes, spatial) {
        // VTK finds no cell along an axis whose positions do not rise.
        let own = &axes[pick.axis].positions[pick.range.clone()];
        let mut order = Vec::from_iter(0..own.len());
        order.sort_by(|&a, &b| own[a].total_cmp(&own[b]));
        positions[direction] = order.iter().map(|&at| own[at]).collect();
        picks.push(pick.ordered(order));
    }
    let components = super::picks::count(&others);
    picks.extend(others);
    let placing = Placing { components, ..Placing::new(Place::Points, &shape, picks) };
    Ok(Some(Grid { form: form(&positions), placing, doubted }))
}

pub fn curvilinear(shape: &[usize], points: &[[f64; 3]], part: &Part) -> Result<Option<Grid>> {
    let ranges = part.ranges(shape)?;
    let extent = [0, 1, 2].map(|axis| (0, ranges.iter().nth_back(axis).map_or(1, Range::len)));
    let placing = Placing::new(Place::Points, shape, Pick::all(ranges));
    let points = Array::floats(POINTS, &[shape, &[3]].concat(), points.as_flattened());
    let form = points.placed(&placing).map(|points| Form::Structured(extent, points));
    Ok(form.map(|form| Grid { form, placing, doubted: None }))
}

fn stem(axis: &Axis) -> String {
    let name = leaf(axis.name.as_deref().unwrap_or_default());
    name.split('_').next().unwrap_or_default().to_lowercase()
}

fn names_components(axis: &Axis) -> bool {
    COMPONENT_NAMES.contains(&stem(axis).as_str())
}

fn direction(axis: &Axis) -> Option<usize> {
    let stem = stem(axis);
    DIRECTIONS.iter().position(|names| names.contains(&stem.as_str()))
}

/// The place among `picks` of the axis that holds components, if one seems to.
fn component_axis(axes: &[Axis], picks: &[Pick]) -> Option<usize> {
    let axis = |at: usize| &axes[picks[at].axis];
    let len = |at: usize| axis(at).positions.len();
    let last = picks.len().checked_sub(1).filter(|&last| last > 0)?;
    let named = (0..=last).find(|&at| names_components(axis(at)));
    if named.is_some() {
        return named;
    }
    if last < 3 {
        let is_nameless =
            axis(last).name.as_ref().is_none_or(|name| *name == numbered(picks[last].axis));
        let is_short = (2..=3).contains(&len(last)) && (0..last).all(|at| len(at) >= LONG_AXIS);
        return (is_nameless && is_short && axis(last).are_indices).then_some(last);
    }
    let may_be = |&at: &usize| len(at) <= MOST_COMPONENTS && direction(axis(at)).is_none();
    let doubt = |&at: &usize| {
        (!axis(at).are_indices, len(at) > 3, ![6, 9].contains(&len(at)) && len(at) > 3)
    };
    [last, 0].into_iter().filter(may_be).min_by_key(doubt)
}

/// Each of up to three axes with its direction, z first. An axis lies as its name says, and the
/// others take what is left of x, y and z, from the fastest on.
fn directed(axes: &[Axis], picks: Vec<Pick>) -> Vec<(usize, Pick)> {
    let (mut taken, mut rest): ([Option<Pick>; 3], _) = (Default::default(), Vec::new());
    for pick in picks {
        match direction(&axes[pick.axis]) {
            Some(own) if taken[own].is_none() => taken[own] = Some(pick),
            _ => rest.push(pick),
        }
    }
    let all = taken
        .into_iter()
        .enumerate()
        .filter_map(|(at, pick)| Some((at, pick.or_else(|| rest.pop())?)));
    let mut all = Vec::from_iter(all);
    all.reverse();
    all
}

/// An image, which ParaView draws fastest, if that has the very same positions.
fn form(positions: &[Vec<f64>; 3]) -> Form {
    let extent = positions.each_ref().map(|all| (0, all.len()));
    let origin = Vec::from_iter(positions.iter().map(|all| all[0]));
    let spacing =
        Vec::from_iter(positions.iter().map(|all| all.get(1).map_or(1.0, |next| next - all[0])));
    let is_even = |axis: usize| {
        let is_placed = |(at, &own): (usize, &f64)| own == origin[axis] + at as f64 * spacing[axis];
        spacing[axis] > 0.0 && positions[axis].iter().enumerate().all(is_placed)
    };
    if (0..3).all(is_even) {
        return Form::Image(extent, Frame { origin, spacing, direction: Frame::UNTURNED.into() });
    }
    let axis = |at: usize| Array::floats(AXES[at], &[positions[at].len()], &positions[at]);
    Form::Rectilinear(extent, Box::new([0, 1, 2].map(axis)))
}
