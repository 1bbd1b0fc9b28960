//! Chooses the steps, planes and points of the pictures so that they fit their share of the page.

use std::cell::OnceCell;

use anyhow::Result;
use rankfold_archive::Reader;
use serde_json::json;

use super::clock::Clock;
use super::frames::Frames;
use super::html::{self, Page, encoded};
use super::layout::Layout;
use super::sample::sample;
use super::slices::{Detail, Probe, Size, Slicer, Slices};

/// From the richest down: the points of a plane, the planes along an axis, and the fewest steps
/// that are worth it. Some choice of each is kept for as long as can be.
const LADDER: [(usize, usize, u64); 17] = [
    (1 << 20, 256, 256),
    (1 << 20, 65, 64),
    (1 << 20, 33, 40),
    (1 << 20, 17, 24),
    (1 << 20, 9, 16),
    (1 << 20, 5, 12),
    (1 << 20, 3, 8),
    (1 << 18, 3, 6),
    (1 << 16, 3, 5),
    (1 << 16, 1, 4),
    (1 << 15, 1, 4),
    (1 << 14, 1, 3),
    (1 << 13, 1, 3),
    (1 << 12, 1, 3),
    (1 << 10, 1, 2),
    (1 << 8, 1, 1),
    (1 << 4, 1, 1),
];
/// No screen has the pixels to tell more steps apart.
const MAX_STEPS: usize = 5000;
/// The most values in the pictures of one step. Each takes some 70 bytes while they are read.
const MAX_STEP_VALUES: usize = 1 << 21;
/// The bytes of the page for a step's number, position and label, and for a slice's entry and label.
const STEP_BYTES: usize = 96;
const SLICE_BYTES: usize = 160;

/// The pictures of a group of variables that lie alike.
pub struct Plan {
    /// Ascending.
    pub steps: Vec<u64>,
    /// What the pictures of the whole group take of the page.
    pub bytes: usize,
    slices: Slices,
    /// The name of each component, and where it starts in a snapshot.
    components: Vec<(String, usize)>,
    /// For each shape, its vertices at every step, or at the first if they stay.
    vertices: Vec<Vec<f64>>,
    notes: Vec<String>,
    described: OnceCell<String>,
}

impl Plan {
    /// `compared` of the variables in `group` have a difference to show too.
    pub fn new(
        reader: &Reader,
        layout: &Layout,
        group: &[usize],
        compared: usize,
        room: usize,
        memory: usize,
    ) -> Result<Self> {
        let (summary, slicer) = (reader.summary(), Slicer::new(layout));
        let fields = (group.len() + compared) * layout.components.len();
        let costs = |size: Size| {
            let vertices = encoded(size.vertices.saturating_mul(12));
            let moving = if layout.moving.is_some() { vertices } else { 0 };
            let values = Frames::cost(size.slices, size.values).saturating_mul(fields);
            let parts = [
                encoded(size.shape_bytes),
                vertices - moving,
                size.slices.saturating_mul(SLICE_BYTES),
            ];
            (
                parts.into_iter().fold(0, usize::saturating_add),
                values.saturating_add(moving + STEP_BYTES),
            )
        };
        let fitting = |size: Size| {
            let (fixed, each_step) = costs(size);
            (room.saturating_sub(fixed) / each_step).min(MAX_STEPS)
        };
        let attempt = |&(points, planes, wanted): &(usize, usize, u64)| {
            let detail = Detail { points, planes };
            let fits = |size: Size| {
                size.values <= MAX_STEP_VALUES / layout.components.len()
                    && fitting(size) as u64 >= wanted.min(summary.steps)
            };
            fits(slicer.estimate(detail))
                .then(|| slicer.slices(detail))
                .filter(|made| fits(made.size()))
        };
        let (points, planes, _) = LADDER[LADDER.len() - 1];
        let slices = LADDER
            .iter()
            .find_map(attempt)
            .unwrap_or_else(|| slicer.slices(Detail { points, planes }));

        let worst = group.iter().filter_map(|&index| summary.variables[index].worst_snapshot);
        let worst = worst.max_by(|a, b| a.relative_error.total_cmp(&b.relative_error));
        let steps =
            choose_steps(summary.steps, fitting(slices.size()), worst.map(|worst| worst.step));
        let mut notes = [&layout.notes[..], &slices.notes].concat();
        if (steps.len() as u64) < summary.steps {
            notes.insert(0, format!("The page holds {} of {} steps.", steps.len(), summary.steps));
        }
        let vertices = slices.shapes.iter().map(|shape| {
            let coordinate = |probe: &Probe, axis: usize| probe.map(|point| 3 * point + axis);
            let probes = shape
                .vertices()
                .iter()
                .flat_map(|probe| [0, 1, 2].map(|axis| coordinate(probe, axis)));
            match layout.moving {
                Some(points) => sample(reader, points, &steps, &Vec::from_iter(probes), memory),
                None => Ok(probes
                    .map(|probe| probe.value(|at| layout.points()[at / 3][at % 3]))
                    .collect()),
            }
        });
        let vertices = vertices.collect::<Result<_>>()?;
        let (fixed, each_step) = costs(slices.size());
        let (bytes, components) = (fixed + each_step * steps.len(), layout.components.clone());
        Ok(Self { steps, bytes, slices, components, vertices, notes, described: OnceCell::new() })
    }

    /// The probes of each picture of a step.
    pub fn pictures(&self) -> impl Iterator<Item = impl ExactSizeIterator<Item = Probe>> {
        self.components.iter().flat_map(|(_, start)| {
            let slices = self.slices.slices.iter();
            slices
                .map(move |slice| slice.probes.iter().map(move |probe| probe.map(|at| at + start)))
        })
    }

    /// The number of the array that holds its JSON, which the variables of the group share.
    pub fn describe(&self, clock: &Clock, page: &mut Page) -> usize {
        let shapes = self.slices.shapes.iter().zip(&self.vertices);
        let shapes = Vec::from_iter(shapes.map(|(shape, vertices)| shape.describe(vertices, page)));
        let time = clock.axis.describe(self.steps.iter().map(|&step| step as usize), page);
        let description = self.described.get_or_init(|| {
            html::json(&json!({
                "steps": self.steps,
                "labels": Vec::from_iter(self.steps.iter().map(|&step| clock.label(step))),
                "time": time,
                "dated": clock.has_dates(),
                "components": Vec::from_iter(self.components.iter().map(|(name, _)| name)),
                "families": self.slices.families,
                "slices": Vec::from_iter(self.slices.slices.iter().map(|slice| [slice.shape, slice.probes.len()])),
                "shapes": shapes,
                "notes": self.notes,
            }))
        });
        page.array(description.bytes().map(|byte| [byte]))
    }
}

/// At most `count` steps, and at least one: evenly spaced ones, the last and the one that errs most.
fn choose_steps(all: u64, count: usize, worst: Option<u64>) -> Vec<u64> {
    if all <= count as u64 {
        return (0..all).collect();
    }
    let mut steps = vec![all - 1];
    steps.extend(worst.filter(|&step| count > 2 && step < all));
    if let spaced @ 1.. = count.saturating_sub(steps.len()) {
        steps.extend((0..all).step_by(all.div_ceil(spaced as u64) as usize));
    }
    steps.sort_unstable();
    steps.dedup();
    steps
}
