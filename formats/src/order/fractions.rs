//! Decides whether `0_25` and `1.10` are one number or two.

use std::collections::{BTreeMap, BTreeSet};

use super::scan::{Numeral, ends_in_word, labels_time};
use super::value::{Value, ranking, varies};

/// No counter is this long, but a time printed in full is.
const FULL_PRECISION: usize = 15;
/// Steps count as even within this share, since printed times are rounded.
const EVEN_WITHIN: f64 = 0.02;

const AS_FRACTIONS: &str = "the numbers are read as decimal fractions (.25 before .5), but could \
                            be counters (5 before 25)";
const AS_COUNTERS: &str = "the numbers are read as counters (5 before 25), but could be decimal \
                           fractions (.25 before .5)";

/// Joins numerals to their fractions, in one chain of every name. Returns a doubt, if any.
pub fn join(text: &str, rows: &mut Vec<Vec<Numeral>>) -> Option<&'static str> {
    let mut doubt = None;
    while let Some((at, point)) = likeliest_point(rows) {
        let longest = rows.iter().map(Vec::len).max().unwrap_or(0);
        let pairs = Vec::from_iter(rows.iter().map(|row| with_fraction(row, at, longest)[at]));
        let (is_fraction, sure) = judge(if at == 0 { text } else { "_" }, point, &pairs);
        if !sure && readings_differ(&pairs) {
            doubt = Some(if is_fraction { AS_FRACTIONS } else { AS_COUNTERS });
        }
        if !is_fraction {
            break;
        }
        *rows = rows.iter().map(|row| with_fraction(row, at, longest)).collect();
    }
    doubt
}

/// The numeral that a fraction most likely follows, and the mark between them.
fn likeliest_point(rows: &[Vec<Numeral>]) -> Option<(usize, char)> {
    /// Numbers further along a chain stay whole, which bounds the work on a hostile name.
    const MOST_NUMERALS: usize = 16;
    let longest = rows.iter().map(Vec::len).max()?;
    let candidate = |at: usize| {
        let point = rows.iter().find(|row| row.len() == longest)?[at + 1].joiner?;
        let fits = |row: &Vec<Numeral>| match row.get(at..at + 2) {
            Some([whole, tail]) if row.len() == longest => {
                let plain = |part: &Numeral| part.fraction.is_empty() && !part.is_month;
                (plain(whole) && plain(tail) && whole.exponent.is_none())
                    && (tail.joiner == Some(point) && tail.sign.is_empty())
            }
            // A whole time is often printed without its point.
            _ => row.len() + 1 == longest,
        };
        if !matches!(point, '.' | '_' | 'p' | ',') || !rows.iter().all(fits) {
            return None;
        }
        let joined = Vec::from_iter(rows.iter().map(|row| with_fraction(row, at, longest)));
        let changes = |at: &usize| varies(joined.iter().map(|row| row[*at]));
        let changing = (0..longest - 1).filter(changes).count();
        changes(&at).then_some(((point == '_', changing, longest - at), at, point))
    };
    let best = (0..longest.min(MOST_NUMERALS).checked_sub(1)?).filter_map(candidate).min()?;
    Some((best.1, best.2))
}

fn with_fraction<'a>(row: &[Numeral<'a>], at: usize, longest: usize) -> Vec<Numeral<'a>> {
    let mut row = row.to_vec();
    if row.len() == longest {
        let tail = row.remove(at + 1);
        (row[at].fraction, row[at].exponent) = (tail.digits, tail.exponent);
    }
    row
}

/// Whether the tails are fractions, and whether that is beyond doubt.
fn judge(text: &str, point: char, pairs: &[Numeral]) -> (bool, bool) {
    let mut by_whole = BTreeMap::<_, BTreeSet<&str>>::new();
    for pair in pairs.iter().filter(|pair| !pair.fraction.is_empty()) {
        by_whole.entry((pair.sign, pair.digits)).or_default().insert(pair.fraction);
    }
    let tails = || by_whole.values().flatten().copied();
    let narrowest = tails().map(str::len).min().unwrap_or(0);
    if pairs.iter().any(|pair| pair.exponent.is_some())
        || tails().any(|tail| tail.len() >= FULL_PRECISION)
        || tails().any(|tail| tail.starts_with('0') && tail.len() > narrowest)
    {
        return (true, true);
    }
    let (timed, in_word, usual) = (labels_time(text), ends_in_word(text), point != '_');
    let from_zero = pairs.iter().any(|pair| matches!(pair.digits, "0" | ""));
    let some_whole = pairs.iter().any(|pair| pair.fraction.is_empty());
    let signed = |pair: &Numeral| Value::new(pair, pair.sign == "-").to_f64();
    let even_times = step(pairs.iter().map(signed)).is_some();
    let counted = step(tails().filter_map(|tail| tail.parse().ok()));

    if !by_whole.values().any(|tails| varies(tails.iter().map(|tail| tail.len()))) {
        // Either reading gives one order. What remains is whether these are times.
        let several = by_whole.len() > 1 && tails().count() > by_whole.len();
        let is_grid = several && !varies(by_whole.values());
        let is_fraction = match usual {
            _ if some_whole => true,
            true if is_grid => timed || even_times,
            true => !in_word || from_zero || counted != Some(1.0),
            false if several => even_times && (timed || !is_grid || counted != Some(1.0)),
            false => timed && from_zero && varies(tails()),
        };
        return (is_fraction, true);
    }
    // Whoever prints fractions of several widths leaves off their trailing zeros.
    if tails().any(|tail| tail.len() > 1 && tail.ends_with('0')) {
        let carries = ["9", "10"].iter().all(|wanted| tails().any(|tail| tail == *wanted));
        let sure = !usual || counted.is_some() || carries;
        return (!sure && (timed || from_zero), sure);
    }
    if even_times || some_whole {
        return (true, true);
    }
    match (usual, counted.is_some()) {
        (true, true) => (timed || from_zero, timed),
        (true, false) => (true, from_zero || !in_word),
        (false, true) => (false, !timed),
        (false, false) => {
            let alone = text.is_empty() || text.ends_with('/');
            (timed || (from_zero && alone), in_word)
        }
    }
}

/// The step between these numbers, if at least three differ and their steps are even.
fn step(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let mut numbers = Vec::from_iter(numbers);
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    let [first, second, _, ..] = numbers[..] else { return None };
    let step = second - first;
    let is_even = |pair: &[f64]| (pair[1] - pair[0] - step).abs() <= EVEN_WITHIN * step;
    numbers.windows(2).all(is_even).then_some(step)
}

fn readings_differ(pairs: &[Numeral]) -> bool {
    let whole = |digits| Value::new(&Numeral { digits, ..Numeral::default() }, false);
    let counters = pairs.iter().map(|pair| (whole(pair.digits), whole(pair.fraction)));
    let fractions = pairs.iter().map(|pair| Value::new(pair, false));
    ranking(&Vec::from_iter(counters)) != ranking(&Vec::from_iter(fractions))
}
