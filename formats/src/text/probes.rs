//! The positions of probes, as solvers list them above their readings.

use super::cell::number;
use super::sample::{Line, leading_count};
use super::split::comment;

/// What OpenFOAM prints for a probe outside the mesh.
const NOT_FOUND: f64 = -1e300;

#[derive(Default)]
pub struct Probes {
    pub numbers: Vec<u64>,
    /// Two or three coordinates each.
    pub positions: Vec<Vec<f64>>,
    /// Whether each probe has a row at each time, rather than a column.
    pub in_rows: bool,
    /// The value that marks a probe with no reading.
    pub missing: Option<f64>,
    /// The lines that say nothing else.
    pub lines: Vec<u64>,
}

impl Probes {
    pub fn len(&self) -> usize {
        self.numbers.len()
    }
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace()
        .take(1 << 20)
        .map(|word| number(&word.replace(['d', 'D'], "e")))
        .collect()
}

/// The number and the position in `# Probe 0 (0.1 0.2 0)`, and the rest of the line.
pub fn in_comment(line: &str) -> Option<(u64, Vec<f64>, &str)> {
    let (number, rest) = comment(line)?.trim_start().strip_prefix("Probe ")?.split_once('(')?;
    let (position, rest) = rest.split_once(')')?;
    Some((number.trim().parse().ok()?, numbers(position).filter(|at| at.len() == 3)?, rest))
}

pub fn openfoam(preamble: &[Line]) -> Option<Probes> {
    let mut probes = Probes::default();
    for line in preamble {
        let Some((number, position, rest)) = in_comment(&line.text) else { continue };
        // A run that wrote no row leaves its header above the next.
        if probes.numbers.last().is_some_and(|&last| number <= last) {
            probes = Probes::default();
        }
        probes.numbers.push(number);
        probes.positions.push(position);
        probes.missing = probes.missing.or(rest.contains("Not Found").then_some(NOT_FOUND));
        probes.lines.extend(rest.trim().is_empty().then_some(line.number));
    }
    if probes.len() > 0 { Some(probes) } else { by_axis(preamble) }
}

/// The older header, with a line each for x, y and z.
fn by_axis(preamble: &[Line]) -> Option<Probes> {
    let [.., x, y, z, time] = preamble else { return None };
    (comment(&time.text)?.trim() == "Time").then_some(())?;
    let axis = |line: &Line, name| numbers(comment(&line.text)?.trim_start().strip_prefix(name)?);
    let lines = vec![x.number, y.number, z.number];
    let (x, y, z) = (axis(x, 'x')?, axis(y, 'y')?, axis(z, 'z')?);
    (x.len() == y.len() && y.len() == z.len()).then(|| Probes {
        numbers: (0..x.len() as u64).collect(),
        positions: (0..x.len()).map(|at| vec![x[at], y[at], z[at]]).collect(),
        lines,
        ..Probes::default()
    })
}

/// A count, so many positions, and then wider rows of which so many share their time.
pub fn nek(sample: &[Line]) -> Option<Probes> {
    let count = leading_count(&sample.first()?.text).filter(|&count| count > 0)?;
    let position = |line: &Line| numbers(&line.text).filter(|at| (2..=3).contains(&at.len()));
    let positions: Vec<_> = sample.get(1..=count)?.iter().map(position).collect::<Option<_>>()?;
    let rows = &sample[count + 1..];
    let words = |line: &Line| line.text.split_whitespace().count();
    let time = rows.first()?.text.split_whitespace().next();
    let is_reading =
        |row: &Line| words(row) > positions[0].len() && row.text.split_whitespace().next() == time;
    let is_even = positions.iter().all(|position| position.len() == positions[0].len());
    (is_even && rows.iter().take(count).all(is_reading)).then(|| Probes {
        numbers: (1..=count as u64).collect(),
        positions,
        in_rows: true,
        missing: None,
        lines: sample[..=count].iter().map(|line| line.number).collect(),
    })
}
