//! Tables with a column for each quantity at each time, titled as COMSOL's `T (K) @ t=0.5`.

use std::collections::HashSet;

use super::cell::number;
use super::columns::name_and_units;
use super::sheet::Sheet;

/// Each becomes a variable of the archive.
const MOST_QUANTITIES: usize = 1024;

pub struct Quantities<'a> {
    /// Their titles, in the order in which they take turns from the column `first` on.
    pub titles: Vec<&'a str>,
    pub first: usize,
    pub times: Vec<f64>,
}

pub fn find(sheet: &Sheet) -> Option<Quantities<'_>> {
    let timed = |at: usize| {
        let (title, time) = sheet.table.title(at).split_once(" @ ")?;
        let time = time.strip_prefix("t=").or(time.strip_prefix("Time="))?;
        Some((title, number(time.trim_end_matches(" s"))?))
    };
    let all = sheet.data().map(timed).collect::<Option<Vec<_>>>()?;
    let (first, count) = (sheet.data().next()?, all.iter().take_while(|c| c.1 == all[0].1).count());
    let titles = Vec::from_iter(all[..count].iter().map(|&(title, _)| title));
    let names = HashSet::<&str>::from_iter(titles.iter().map(|title| name_and_units(title).0));
    let is_in_turn = |turn: &[(&str, f64)]| {
        turn.iter().copied().eq(titles.iter().map(|&title| (title, turn[0].1)))
    };
    let is_regular = sheet.data().eq(first..first + all.len())
        && sheet.table.dialect.shapes.is_empty()
        && all.chunks(count).all(is_in_turn);
    let times = all.iter().step_by(count).map(|&(_, time)| time).collect();
    (is_regular && names.len() == count && count <= MOST_QUANTITIES).then_some(Quantities {
        titles,
        first,
        times,
    })
}
