//! One variable of the page, while its values are gathered.

use std::rc::Rc;

use anyhow::Result;
use rankfold_archive::{Reader, Values, VariableSummary};
use serde_json::{Value, json};

use super::clock::Clock;
use super::errors::Study;
use super::frames::Frames;
use super::html::Page;
use super::numbers::{Markers, Pair};
use super::plan::Plan;
use super::sample::sample;
use super::slices::Probe;

/// Its frames go by step, then component, then slice; with an original, each is followed by its
/// difference.
pub struct Subject {
    index: usize,
    points: usize,
    markers: Markers,
    plan: Rc<Plan>,
    frames: Frames,
    study: Option<Study>,
    compared_steps: u64,
    pub attribute_bytes: usize,
}

impl Subject {
    pub fn new(
        index: usize,
        stored: &VariableSummary,
        plan: Rc<Plan>,
        study: Option<Study>,
        attribute_bytes: usize,
    ) -> Self {
        let (points, markers) = (stored.variable.points(), Markers::of(&stored.variable));
        let frames = Frames::default();
        Self { index, points, markers, plan, frames, study, compared_steps: 0, attribute_bytes }
    }

    /// Takes the pictures from the archive alone.
    pub fn read(&mut self, reader: &Reader, memory: usize) -> Result<()> {
        let probes = Vec::from_iter(self.plan.pictures().flatten());
        let values = sample(reader, self.index, &self.plan.steps, &probes, memory)?;
        let mut rest = &values[..];
        for picture in self.plan.steps.iter().flat_map(|_| self.plan.pictures()) {
            let taken;
            (taken, rest) = rest.split_at(picture.len());
            self.frames.add(taken);
        }
        Ok(())
    }

    /// Takes the next snapshots of the original and of the archive.
    pub fn compare(&mut self, original: Values<'_>, decoded: Values<'_>) {
        for start in (0..original.count()).step_by(self.points) {
            let pair = Pair { markers: &self.markers, original, decoded, start, len: self.points };
            if self.plan.steps.binary_search(&self.compared_steps).is_ok() {
                for picture in self.plan.pictures() {
                    let (values, differences): (Vec<_>, Vec<_>) =
                        picture.map(|probe| value_and_difference(probe, &pair)).unzip();
                    self.frames.add(&values);
                    self.frames.add_differences(&differences);
                }
            }
            if let Some(study) = &mut self.study {
                study.add(self.compared_steps, &pair);
            }
            self.compared_steps += 1;
        }
    }

    /// Adds all that was gathered to the `facts`.
    pub fn describe(self, mut facts: Value, clock: &Clock, page: &mut Page) -> Value {
        facts["plan"] = json!(self.plan.describe(clock, page));
        facts["frames"] = self.frames.describe(page);
        facts["errors"] = json!(self.study.map(|study| study.describe(clock)));
        facts
    }
}

fn value_and_difference(probe: Probe, pair: &Pair<'_>) -> (f64, f64) {
    let decoded = probe.value(|at| pair.decoded(at));
    let is_mismatch = decoded.is_nan() != probe.value(|at| pair.original(at)).is_nan();
    let difference = probe.value(|at| pair.signal_and_error(at)[1]);
    (decoded, if is_mismatch { f64::INFINITY } else { difference })
}
