//! The times that come with the steps, on their way from the caller to the journal.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::metadata::clock::Clock;
use crate::metadata::{Coordinate, Data, Metadata};
use crate::values::Dtype;
use crate::variable::Variable;

/// The times that one writer was given. The journal may read them on another thread.
#[derive(Clone, Default)]
pub struct Timetable(Arc<Mutex<Entries>>);

#[derive(Default)]
struct Entries {
    first_step: u64,
    /// NaN for a step that came without.
    times: Vec<f64>,
}

impl Timetable {
    /// The `metadata` with the times of the first `steps`, if any were given.
    pub fn applied_to(
        &self,
        metadata: &Metadata,
        variables: &[Variable],
        steps: u64,
    ) -> Result<Option<Metadata>> {
        let entries = self.entries();
        if entries.times.is_empty() || steps <= entries.first_step {
            return Ok(None);
        }
        let time = |at: u64| entries.times.get(at as usize).copied().unwrap_or(f64::NAN);
        let times = Vec::from_iter((0..steps - entries.first_step).map(time));
        let mut dataset = Dataset::new(variables.to_vec(), entries.first_step);
        dataset.metadata = metadata.clone();
        dataset.continue_times(times).map(|()| Some(dataset.metadata))
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Checks times, and enters them by the archive's clock.
#[derive(Default)]
pub struct Timeline {
    pub table: Timetable,
    /// The caller's and the archive's.
    clocks: [Clock; 2],
    latest: Option<f64>,
    /// Whether the archive spells its times as dates, which no number continues.
    is_spelt: bool,
    /// The archive's array of times, while nothing has said that new steps lack theirs.
    awaited: Option<String>,
}

impl Timeline {
    /// For the steps of `later` after the `stored` ones, which are the first of `joined`.
    pub fn after(stored: u64, joined: &Dataset, later: &Dataset) -> Self {
        let Some(times) = joined.times() else { return Self::default() };
        let mut earlier = times.values.iter().take(stored as usize).copied();
        Self {
            table: Timetable::default(),
            clocks: [later.clock(), joined.clock()],
            latest: earlier.rfind(|time| !time.is_nan()),
            is_spelt: !times.are_numbers,
            awaited: (later.steps == 0).then_some(times.name),
        }
    }

    /// The `times` of so many `snapshots` from `step` on, by the archive's clock, if they rise.
    pub fn check(&self, step: u64, times: &[f64], snapshots: usize) -> Result<Vec<f64>> {
        let refuse = |problem: String| Err(Error::InvalidArgument(problem));
        if times.len() != snapshots {
            let count = times.len();
            return refuse(format!(
                "got {count} times for {snapshots} snapshots; give one for each"
            ));
        }
        if step + snapshots as u64 > Coordinate::MAX_VALUES as u64 {
            let most = Coordinate::MAX_VALUES;
            return refuse(format!("an archive holds at most {most} times; start another"));
        }
        let [given, own] = &self.clocks;
        let converted = given.convert(Data::Floats(Dtype::F64, times.to_vec()), own).ok();
        let Some(times) = converted.and_then(|times| times.numbers()).filter(|_| !self.is_spelt)
        else {
            return refuse("these times cannot continue the archive's dates; start another".into());
        };
        let mut latest = self.latest;
        for (step, &time) in (step..).zip(&times) {
            if !time.is_finite() {
                return refuse(format!("the time of step {step} is {time}; give a finite one"));
            }
            if let Some(latest) = latest.replace(time).filter(|&latest| time <= latest) {
                return Err(Error::TimeGoesBack { step, time, latest });
            }
        }
        Ok(times)
    }

    /// Enters checked `times` from `step` on, and takes them back if `push` fails. They go first,
    /// as the push may close a window.
    pub fn enter(
        &mut self,
        step: u64,
        times: &[f64],
        push: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let mut entries = self.table.entries();
        let held = entries.times.len();
        if held == 0 {
            entries.first_step = step;
        }
        let before = (step - entries.first_step) as usize;
        entries.times.resize(before, f64::NAN);
        entries.times.extend(times);
        drop(entries);
        push().inspect_err(|_| self.table.entries().times.truncate(held))?;
        self.latest = times.last().copied().or(self.latest);
        Ok(())
    }

    /// What to say, once, of steps that come with no times to an archive that has some.
    pub fn remark_on_untimed(&mut self) -> Option<String> {
        let name = self.awaited.take()?;
        Some(format!("the later steps have no values for '{name}', which are left missing"))
    }
}
