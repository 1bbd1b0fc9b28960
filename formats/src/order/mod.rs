//! The order of a series by the numbers in its names.
//!
//! No name tells by itself whether `1.10` is a fraction or `-2` negative. So each number is read
//! in all names together, and where they leave two orders open, the user is told.

mod dates;
mod fractions;
mod scan;
mod signs;
#[cfg(test)]
mod tests;
mod value;

use std::collections::{BTreeMap, HashSet};

use scan::Numeral;
use value::{Value, ranking, varies};

const RENAME: &str = "if that is wrong, rename them with one zero-padded counter";
const NARROW: &str = "if so, name one series with a narrower pattern";

/// What names say about the order of a series.
pub struct Order {
    /// The places of the names, first to last.
    pub places: Vec<usize>,
    /// The one number that varies among the names, first to last. They rise strictly.
    pub numbers: Option<Vec<f64>>,
    /// Whether those numbers are times rather than counters.
    pub are_times: bool,
    /// A sentence for the user, if another order is plausible.
    pub doubt: Option<String>,
}

/// One name, as text and numbers in turn.
type Key<'a> = Vec<(&'a str, Vec<Number>)>;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Number {
    value: Value,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Counter,
    Time,
    Date,
}

pub fn by_names(names: &[&str]) -> Order {
    let (keys, reading) = keys(names);
    let places = ranking(&Vec::from_iter(keys.iter().zip(names)));
    let names = Vec::from_iter(places.iter().map(|&place| names[place]));
    let keys = Vec::from_iter(places.iter().map(|&place| &keys[place]));
    let columns = varying_columns(&keys);
    let doubt = (two_families(&names, &keys))
        .or_else(|| same_number(&names, &keys))
        .or_else(|| reading.map(|reading| in_doubt(&names, reading, RENAME)))
        .or_else(|| two_counters(&names, &columns));
    let only = match columns.as_slice() {
        [column] => column.iter().copied().collect::<Option<Vec<_>>>(),
        _ => None,
    };
    let numbers = only.as_deref().and_then(floats);
    let are_times = numbers.is_some() && only.is_some_and(|only| only[0].kind == Kind::Time);
    Order { places, numbers, are_times, doubt }
}

/// What is left of a name without its numbers. The names of one series share it.
pub fn family(name: &str) -> Vec<&str> {
    scan::chains(name).iter().map(|chain| chain.text).collect()
}

fn keys<'a>(names: &[&'a str]) -> (Vec<Key<'a>>, Option<&'static str>) {
    let mut keys = Vec::from_iter(names.iter().map(|_| Key::new()));
    let mut alike = BTreeMap::<_, (Vec<usize>, Vec<_>)>::new();
    for (place, name) in names.iter().enumerate() {
        for (at, chain) in scan::chains(name).into_iter().enumerate() {
            let (places, rows) = alike.entry((at, chain.text)).or_default();
            places.push(place);
            rows.push(chain.numerals);
        }
    }
    let mut doubt = None;
    for ((_, text), (places, rows)) in alike {
        for (place, numbers) in places.into_iter().zip(read(text, rows, &mut doubt)) {
            keys[place].push((text, numbers));
        }
    }
    (keys, doubt)
}

/// The numbers that follow the same text in several names.
fn read(text: &str, rows: Vec<Vec<Numeral>>, doubt: &mut Option<&'static str>) -> Vec<Vec<Number>> {
    if let Some(dates) = dates::find(&rows) {
        *doubt = doubt.or(dates.doubt);
        let before = rows.iter().map(|row| row[..dates.span.start].to_vec()).collect();
        let after = rows.iter().map(|row| row[dates.span.end..].to_vec()).collect();
        let (mut numbers, after) = (plain(text, before, doubt), plain("_", after, doubt));
        for ((numbers, value), after) in numbers.iter_mut().zip(dates.values).zip(after) {
            numbers.push(Number { value, kind: Kind::Date });
            numbers.extend(after);
        }
        return numbers;
    }
    plain(text, rows, doubt)
}

fn plain(
    text: &str,
    mut rows: Vec<Vec<Numeral>>,
    doubt: &mut Option<&'static str>,
) -> Vec<Vec<Number>> {
    *doubt = doubt.or(fractions::join(text, &mut rows));
    let mut numbers = Vec::from_iter(rows.iter().map(|_| Vec::new()));
    for at in 0..rows.iter().map(Vec::len).max().unwrap_or(0) {
        let text = if at == 0 { text } else { "_" };
        let column = Vec::from_iter(rows.iter().filter_map(|row| row.get(at).copied()));
        let (minus, sign_doubt) = signs::minus(text, &column);
        *doubt = doubt.or(sign_doubt);
        let is_time = scan::labels_time(text)
            || minus.is_some()
            || column.iter().any(|n| !n.fraction.is_empty() || n.exponent.is_some());
        let kind = if is_time { Kind::Time } else { Kind::Counter };
        for (numbers, row) in numbers.iter_mut().zip(&rows) {
            let value = row.get(at).map(|n| Value::new(n, Some(n.sign) == minus));
            numbers.extend(value.map(|value| Number { value, kind }));
        }
    }
    numbers
}

/// Each number that differs among names of one family.
fn varying_columns<'a>(keys: &[&'a Key]) -> Vec<Vec<Option<&'a Number>>> {
    if varies(keys.iter().map(|key| texts(key))) {
        return Vec::new();
    }
    let mut columns = Vec::new();
    for chain in 0..keys.first().map_or(0, |key| key.len()) {
        let longest = keys.iter().map(|key| key[chain].1.len()).max().unwrap_or(0);
        let column = |at| Vec::from_iter(keys.iter().map(|key| key[chain].1.get(at)));
        columns.extend((0..longest).map(column).filter(|column| varies(column.iter())));
    }
    columns
}

fn texts<'a>(key: &Key<'a>) -> Vec<&'a str> {
    key.iter().map(|&(text, _)| text).collect()
}

/// The numbers as floats, unless they are dates or a float cannot tell them apart.
fn floats(numbers: &[&Number]) -> Option<Vec<f64>> {
    let floats = Vec::from_iter(numbers.iter().map(|number| number.value.to_f64()));
    let largest = match numbers[0].kind {
        Kind::Counter => 2f64.powi(f64::MANTISSA_DIGITS as i32),
        Kind::Time => f64::INFINITY,
        Kind::Date => return None,
    };
    let fit = floats.iter().all(|float| float.abs() < largest);
    (fit && floats.is_sorted_by(|a, b| a < b)).then_some(floats)
}

fn two_families(names: &[&str], keys: &[&Key]) -> Option<String> {
    let other = keys.iter().position(|key| texts(key) != texts(keys[0]))?;
    // What follows a number that differs in every name, such as a hash, has no say.
    let shared = (0..keys[0].len()).take_while(|&at| !varies(keys.iter().map(|key| key.get(at))));
    let at = shared.count();
    let numbered = |key: &Key| key.get(at).is_some_and(|(_, numbers)| !numbers.is_empty());
    let settled = |pair: &[&Key]| {
        let (a, b) = (pair[0], pair[1]);
        numbered(a) && numbered(b) && a[at].0 == b[at].0 && a[at].1 != b[at].1
    };
    // Letters count in part_a, part_b and in xaa, xab.
    let families: HashSet<_> = keys.iter().map(|key| texts(key)).collect();
    let lettered = families.len() == keys.len() && !varies(names.iter().map(|name| name.len()));
    if lettered || keys.windows(2).all(settled) {
        return None;
    }
    let why = format!(
        "{} and {} differ in more than numbers, so they are taken alphabetically as one series, \
         but could belong to two",
        names[0], names[other]
    );
    Some(in_doubt(names, &why, NARROW))
}

fn same_number(names: &[&str], keys: &[&Key]) -> Option<String> {
    let at = (1..keys.len()).find(|&at| keys[at - 1] == keys[at] && names[at - 1] != names[at])?;
    let why = format!(
        "{} and {} spell the same number, so either could come first, or belong to another series",
        names[at - 1],
        names[at]
    );
    Some(in_doubt(names, &why, "leave one out, or rename them with one zero-padded counter"))
}

/// A step and its time rise together, but a rank and a step do not.
fn two_counters(names: &[&str], columns: &[Vec<Option<&Number>>]) -> Option<String> {
    let is_distinct = |column: &[Option<&Number>]| {
        let values: HashSet<_> = column.iter().map(|number| number.map(|n| &n.value)).collect();
        values.len() == column.len()
    };
    let mut distinct = columns.iter().filter(|column| is_distinct(column)).peekable();
    let agree = distinct.peek().is_some() && distinct.all(|column| column.is_sorted());
    if agree || columns.iter().all(|column| column.is_sorted()) {
        return None;
    }
    let why = "several numbers vary, and they are taken as one series, by the leftmost first, but \
               one could count ranks, blocks or runs";
    Some(in_doubt(names, why, NARROW))
}

fn in_doubt(names: &[&str], why: &str, remedy: &str) -> String {
    const SHOWN: usize = 3;
    let more = if names.len() > SHOWN { ", ..." } else { "" };
    let first = names[..names.len().min(SHOWN)].join(", ");
    format!("the order {first}{more} is in doubt: {why}; {remedy}")
}
