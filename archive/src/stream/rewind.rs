//! The step that an archive is cut back to.

use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::metadata::Data;
use crate::options::Rewind;
use crate::values::Dtype;

/// A checkpoint may hold its time in single precision, or in seven digits.
const TIME_ROUNDING: f64 = 1e-6;
/// A time that is further from a step, as a share of the way to its neighbour, is not that step's.
const NEAR_A_STEP: f64 = 0.01;
/// A checkpoint that lies so many of the last intervals beyond the archive's end has lost steps.
const GAP_INTERVALS: f64 = 2.0;

/// How many of the `stored` steps stay before the `later` ones, and what the user should know.
pub fn steps_kept(
    stored: &Dataset,
    later: &Dataset,
    rewind: Rewind,
) -> Result<(u64, Option<String>)> {
    let refuse = |problem: String| Err(Error::CannotAppend(problem));
    let (time, keeps_it) = match rewind {
        Rewind::FromStep(step) if step <= stored.steps => return Ok((step, None)),
        Rewind::FromStep(step) => {
            let steps = stored.steps;
            return refuse(format!(
                "the archive has {steps} steps, so going on after {step} would leave a gap; \
                 restart from an earlier checkpoint, and flush the archive at each"
            ));
        }
        Rewind::FromTime(time) => (time, false),
        Rewind::AfterTime(time) => (time, true),
    };
    // Clocks that do not convert are refused when the two are joined.
    let converted = later.clock().convert(Data::Floats(Dtype::F64, vec![time]), &stored.clock());
    let time = converted.ok().and_then(|time| time.numbers()).map_or(time, |time| time[0]);
    let times = stored.times().filter(|times| times.are_numbers).map(|times| times.values);
    let times = times.unwrap_or_default();
    if times.len() as u64 != stored.steps
        || times.iter().any(|time| time.is_nan())
        || !times.is_sorted_by(|a, b| a < b)
    {
        return refuse("the archive's steps do not all have rising times; go back by step".into());
    }
    let is_at_time = |step: &usize| {
        let neighbours = times[step.saturating_sub(1)..times.len().min(step + 2)].windows(2);
        let spacing = neighbours.map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        (times[*step] - time).abs() <= (TIME_ROUNDING * time.abs()).min(NEAR_A_STEP * spacing)
    };
    let next = times.partition_point(|&stored| stored < time);
    let found = (next.saturating_sub(1)..times.len().min(next + 1)).find(is_at_time);
    Ok((found.map_or(next, |step| step + usize::from(keeps_it)) as u64, gap(&times, time)))
}

fn gap(times: &[f64], time: f64) -> Option<String> {
    let &[before, last] = times.last_chunk()?;
    (time - last > GAP_INTERVALS * (last - before)).then(|| {
        format!(
            "the archive ends at the time {last}, well before {time}, so steps may be missing; \
             restart from an earlier checkpoint, and flush the archive at each"
        )
    })
}
