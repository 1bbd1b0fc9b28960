//! Takes the lines of each snapshot, and the series of some points, to the curves.

use std::rc::Rc;

use realfft::RealFftPlanner;
use serde_json::{Value, json};

use super::along::{Along, MIN_LEN};
use super::curve::{MeanSquares, Sample};
use super::effort::Effort;
use super::neighbours::Neighbours;
use super::steps::{Sizes, StepErrors};
use crate::view::clock::Clock;
use crate::view::layout::{Layout, Space};
use crate::view::numbers::Pair;

/// The most points whose series in time are studied.
const MAX_SERIES: usize = 4096;
/// How many times their unit values may be. Their squares then leave room for any spacing.
const HEADROOM: f64 = 1e6;

pub struct Study {
    layout: Rc<Layout>,
    steps: StepErrors,
    /// Values are squared in this unit, which follows them when they outgrow it.
    unit: f64,
    lines: Vec<Lines>,
    series: Option<Series>,
    neighbours: Option<(Rc<Neighbours>, Vec<MeanSquares>)>,
}

/// Every `stride`th of the lines along a grid axis, counted through all steps.
#[derive(Clone)]
struct Lines {
    axis: usize,
    along: Along,
    in_snapshot: u64,
    stride: u64,
}

/// The series of every `stride`th point.
#[derive(Clone)]
struct Series {
    along: Along,
    stride: usize,
    /// The open segment of each, by component and then point.
    held: Vec<Vec<Sample>>,
}

impl Study {
    /// Makes the studies of variables that lie alike, with what they can share worked out once.
    pub fn maker(
        layout: Layout,
        clock: &Clock,
        steps: u64,
        effort: Effort,
    ) -> impl FnMut() -> Self {
        let (components, points) = (layout.components.len(), layout.point_count());
        let mut planner = RealFftPlanner::new();
        let mut along = |axis, len| Along::new(axis, len, components, effort.bins, &mut planner);
        let is_mesh = matches!(layout.space, Space::Mesh(_));
        let axes =
            (0..layout.lengths.len()).filter(|&axis| !is_mesh && layout.lengths[axis] >= MIN_LEN);
        let lines = Vec::from_iter(axes.map(|axis| {
            let along = along(layout.axes[axis].clone(), layout.lengths[axis]);
            let in_snapshot = (points / layout.lengths[axis] * along.segments) as u64;
            let wanted = (effort.axis_values / along.len()).max(1) as u64;
            let stride = spread(in_snapshot.saturating_mul(steps).div_ceil(wanted), in_snapshot);
            Lines { axis, along, in_snapshot, stride }
        }));
        let series = (steps >= MIN_LEN as u64).then(|| {
            let along = along(clock.axis.clone(), steps as usize);
            let wanted =
                (effort.held_values / along.len()).min(effort.axis_values / steps as usize);
            let stride =
                spread(points.div_ceil(wanted.clamp(1, MAX_SERIES)) as u64, points as u64) as usize;
            Series { along, stride, held: vec![Vec::new(); components * points.div_ceil(stride)] }
        });
        let mut neighbours = None;
        let layout = Rc::new(layout);
        move || {
            let find = || Neighbours::of(&layout, effort.axis_values / steps as usize).map(Rc::new);
            let pairs = neighbours.get_or_insert_with(find).clone();
            Self {
                layout: layout.clone(),
                steps: StepErrors::new(steps, effort.bins),
                unit: f64::MIN_POSITIVE,
                lines: lines.clone(),
                series: series.clone(),
                neighbours: pairs.map(|pairs| (pairs, vec![MeanSquares::new(1); components])),
            }
        }
    }

    pub fn add(&mut self, step: u64, pair: &Pair<'_>) {
        let sizes = Sizes::of(pair);
        self.steps.add(step, &sizes);
        let largest = sizes.largest[0].max(sizes.largest[1]);
        if largest > HEADROOM * self.unit {
            self.change_unit(largest);
        }
        let (layout, unit) = (&*self.layout, self.unit);
        let sample = |component: usize, point: usize| {
            let at = layout.place(point) + layout.components[component].1;
            pair.signal_and_error(at).map(|value| value / unit)
        };
        self.lines.iter_mut().for_each(|lines| lines.add(layout, step, sample));
        if let Some(series) = &mut self.series {
            series.add(layout, step, sample);
        }
        if let Some((neighbours, squares)) = &mut self.neighbours {
            for (component, squares) in squares.iter_mut().enumerate() {
                neighbours
                    .slopes(|point| sample(component, point))
                    .for_each(|slopes| squares.add(0, slopes));
            }
        }
    }

    fn change_unit(&mut self, unit: f64) {
        let factor = std::mem::replace(&mut self.unit, unit) / unit;
        self.lines.iter_mut().for_each(|lines| lines.along.scale(factor));
        if let Some(series) = &mut self.series {
            series.along.scale(factor);
            series.held.iter_mut().flatten().flatten().for_each(|value| *value *= factor);
        }
        if let Some((_, squares)) = &mut self.neighbours {
            squares.iter_mut().for_each(|squares| squares.scale(factor));
        }
    }

    pub fn describe(self, clock: &Clock) -> Value {
        let shift = self.unit.log10();
        let is_curved = matches!(self.layout.space, Space::Curved(_));
        let lines =
            self.lines.iter().map(|lines| lines.along.describe(lines.stride, is_curved, shift));
        json!({
            "steps": self.steps.describe(clock),
            "axes": Vec::from_iter(lines),
            "time": self.series.map(|series| series.along.describe(series.stride as u64, false, shift)),
            "neighbours": self.neighbours.map(|(neighbours, squares)| json!({
                "between": if self.layout.on_cells { "cells" } else { "points" },
                "pairs": neighbours.count(),
                "all": neighbours.are_all,
                "components": Vec::from_iter(squares.iter().map(|squares| json!({"gradient": squares.overall(shift)}))),
            })),
        })
    }
}

impl Lines {
    fn add(&mut self, layout: &Layout, step: u64, sample: impl Fn(usize, usize) -> Sample) {
        let (len, segments, inner) =
            (self.along.len(), self.along.segments, layout.inner(self.axis));
        let passed =
            (u128::from(step) * u128::from(self.in_snapshot) % u128::from(self.stride)) as u64;
        let first = (self.stride - passed) % self.stride;
        for taken in (first as usize..self.in_snapshot as usize).step_by(self.stride as usize) {
            let (line, segment) = (taken / segments, taken % segments);
            let start =
                (line / inner * layout.lengths[self.axis] + segment * len) * inner + line % inner;
            let points = || (0..len).map(|at| start + at * inner);
            let positions =
                layout.lengths_along(points()).unwrap_or_else(|| self.along.positions(segment));
            for component in 0..layout.components.len() {
                let line = Vec::from_iter(points().map(|point| sample(component, point)));
                self.along.add(component, segment, &line, &positions);
            }
        }
    }
}

impl Series {
    fn add(&mut self, layout: &Layout, step: u64, sample: impl Fn(usize, usize) -> Sample) {
        let (len, points) = (self.along.len(), self.held.len() / layout.components.len());
        let segment = step as usize / len;
        let positions = (step as usize % len == len - 1).then(|| self.along.positions(segment));
        for (at, held) in self.held.iter_mut().enumerate() {
            held.push(sample(at / points, at % points * self.stride));
            if let Some(positions) = &positions {
                self.along.add(at / points, segment, &std::mem::take(held), positions);
            }
        }
    }
}

/// The first stride from `least` on with no factor in common with `count`. One with such a factor
/// might meet only some rows, such as those at a wall.
fn spread(least: u64, count: u64) -> u64 {
    let divisor = |(mut a, mut b): (u64, u64)| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    (least.max(1)..).find(|&stride| divisor((stride, count)) == 1).unwrap_or(1)
}
