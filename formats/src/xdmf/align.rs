//! Puts collections that lie side by side on one axis of time.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};

use super::model::{Held, Moment, Series};

/// A time, and how many steps of its series had that time before.
type Tick = (f64, usize);

fn order(a: &Tick, b: &Tick) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
}

fn times(series: &Series) -> Vec<Option<f64>> {
    series.moments.iter().map(|moment| moment.time).collect()
}

pub fn are_in_step(all: &[Series]) -> bool {
    all.windows(2).all(|pair| times(&pair[0]) == times(&pair[1]))
}

/// If each of several times comes equally often in a row, its grids are the parts of one step.
pub fn fold_repeats(moments: Vec<Moment>) -> Vec<Moment> {
    let runs = Vec::from_iter(moments.chunk_by(|a, b| a.time == b.time).map(<[Moment]>::len));
    if runs.len() < 2 || runs.iter().any(|&len| len != runs[0]) {
        return moments;
    }
    let mut folded = Vec::<Moment>::new();
    for moment in moments {
        match folded.last_mut().filter(|last| last.time.is_some() && last.time == moment.time) {
            Some(last) => last.bodies.extend(moment.bodies),
            None => folded.push(moment),
        }
    }
    folded
}

/// Gathers the children of a collection that is not temporal, and has this time if any. Grids with
/// several times among them make a series, though the file does not say so.
pub fn side_by_side(all: Vec<Series>, time: Option<f64>) -> Vec<Series> {
    let (mut gathered, single): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| it.is_temporal);
    let (mut moments, mut places) = (Vec::<Moment>::new(), HashMap::new());
    for moment in single.into_iter().flat_map(|series| series.moments) {
        let time = moment.time.or(time);
        let place = *places.entry(time.map(f64::to_bits)).or_insert(moments.len());
        match moments.get_mut(place) {
            Some(same) => same.bodies.extend(moment.bodies),
            None => moments.push(Moment { time, ..moment }),
        }
    }
    let (timed, timeless): (Vec<_>, Vec<_>) = moments.into_iter().partition(|it| it.time.is_some());
    for moments in [timed, timeless].into_iter().filter(|moments| !moments.is_empty()) {
        gathered.push(Series { is_temporal: moments.len() > 1, moments });
    }
    gathered
}

/// One series with every time of these, which are at least one. `spend` is told what that takes.
pub fn align(
    mut all: Vec<Series>,
    spend: &dyn Fn(usize) -> Result<()>,
    remarks: &mut BTreeSet<String>,
) -> Result<Series> {
    if all.len() == 1 {
        return Ok(all.remove(0));
    }
    let is_temporal = all.iter().any(|series| series.is_temporal);
    let has_times = |series: &Series| series.is_temporal || series.moments[0].time.is_some();
    let (timed, fixed): (Vec<_>, Vec<_>) = all.into_iter().partition(has_times);

    let first = timed.first().map_or(vec![None], times);
    let mut moments = Vec::from_iter(first.iter().map(|&time| Moment { time, bodies: Vec::new() }));
    if are_in_step(&timed) {
        for series in timed {
            let pairs = moments.iter_mut().zip(series.moments);
            pairs.for_each(|(moment, own)| moment.bodies.extend(own.bodies));
        }
    } else {
        moments = interleave(&timed, spend, remarks)?;
    }
    for own in fixed.iter().flat_map(|series| &series.moments) {
        spend(own.size().saturating_mul(moments.len()))?;
        moments.iter_mut().for_each(|moment| moment.bodies.extend_from_slice(&own.bodies));
    }
    Ok(Series { is_temporal: is_temporal || moments.len() > 1, moments })
}

/// The ticks of a series in their order, each with its step.
fn ticks(series: &Series) -> Result<Vec<(Tick, &Moment)>> {
    let (mut seen, mut ticks) = (HashMap::new(), Vec::new());
    for moment in &series.moments {
        let time =
            moment.time.context("its collections differ in their steps, and some lack times")?;
        let repeats = seen.entry(time.to_bits()).and_modify(|count| *count += 1).or_insert(0);
        ticks.push(((time, *repeats), moment));
    }
    ticks.sort_by(|a, b| order(&a.0, &b.0));
    Ok(ticks)
}

/// Where a series lacks a time, it has the mesh of its step before, with no values on it.
fn interleave(
    all: &[Series],
    spend: &dyn Fn(usize) -> Result<()>,
    remarks: &mut BTreeSet<String>,
) -> Result<Vec<Moment>> {
    let all = all.iter().map(ticks).collect::<Result<Vec<_>>>()?;
    let mut union = Vec::from_iter(all.iter().flatten().map(|(tick, _)| *tick));
    union.sort_by(order);
    union.dedup_by(|a, b| order(a, b).is_eq());
    let empty = |&(time, _): &Tick| Moment { time: Some(time), bodies: Vec::new() };
    let mut moments = Vec::from_iter(union.iter().map(empty));
    for own in &all {
        for (tick, moment) in union.iter().zip(&mut moments) {
            let found = own.binary_search_by(|(other, _)| order(other, tick));
            let nearest = own[found.unwrap_or_else(|next| next.saturating_sub(1))].1;
            spend(nearest.size())?;
            let mut bodies = nearest.bodies.clone();
            let pieces = bodies.iter_mut().flat_map(|body| &mut body.pieces);
            for array in pieces.flat_map(|piece| &mut piece.arrays).filter(|_| found.is_err()) {
                if let Held::Data(data) = &array.held {
                    array.held = Held::Absent(data.clone());
                }
            }
            moment.bodies.append(&mut bodies);
        }
        if let Some(name) = own[0].1.fields().next().filter(|_| own.len() < union.len()) {
            remarks.insert(format!(
                "the collection of '{name}' has {} of the {} times, and is NaN at the others \
                 unless it is compressed by itself",
                own.len(),
                union.len()
            ));
        }
    }
    Ok(moments)
}
