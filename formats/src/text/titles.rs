//! Finds the titles of the columns among the lines above a table.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use anyhow::{Result, bail};

use super::cell::Kind;
use super::columns::{self, Role, is_unit, with_unit};
use super::row::Row;
use super::sample::Line;
use super::split::{cells, comment, cut_comment, filled};
use super::vector::closing;
use crate::catalog::MAX_LABELS;

#[derive(Default)]
pub struct Titles {
    /// One a column. Later columns may have none.
    pub names: Vec<String>,
    /// The lines that they were read from.
    pub lines: Vec<u64>,
    /// Whether they could pass for a row of data.
    pub are_numbers: bool,
}

/// What titles must fit.
pub struct Wanted {
    pub separator: char,
    pub counts: RangeInclusive<usize>,
    /// The numbers in each column, if any holds several.
    pub sizes: Vec<usize>,
    /// The column of times of day after one of dates. The two may share a title.
    pub clock: Option<usize>,
}

impl Titles {
    pub fn new(names: Vec<String>, lines: Vec<u64>) -> Self {
        Self { names, lines, are_numbers: false }
    }

    pub fn of_numbers(line: &Line, separator: char) -> Self {
        let names = owned(cells(&line.text, separator));
        Self { names, lines: vec![line.number], are_numbers: true }
    }
}

pub fn find(preamble: &[Line], wanted: &Wanted) -> Result<Titles> {
    let plain = preamble.iter().rev().filter(|line| comment(&line.text).is_none());
    let comments = (preamble.iter().rev())
        .filter_map(|line| Some((line.number, comment(&line.text)?)))
        .filter(|(_, text)| text.contains(char::is_alphanumeric));
    let fitting = |(number, text): (u64, &str)| Some((number, in_line(text, wanted)?));
    let from_plain = || with_units(plain.clone().filter_map(|l| fitting((l.number, &l.text))));
    let from_comments = || with_units(comments.clone().map_while(fitting));
    let last_plain = plain.clone().next();
    // Between spaces, any sentence may happen to have one word a column.
    let is_comment_nearer =
        comments.clone().next().map(|(number, _)| number) > last_plain.map(|line| line.number);
    let named = |titles: &Titles| is_described(&titles.names[0]);
    if let Some(titles) = from_comments().filter(|titles| is_comment_nearer && named(titles)) {
        return Ok(titles);
    }
    if let Some(titles) = from_plain() {
        return Ok(titles);
    }
    if let Some(Line { number, text }) = last_plain.filter(|_| wanted.separator == ',') {
        // Decimal commas between commas would split each number in two.
        let (named, needed) = (filled(cells(text, ',')), *wanted.counts.start());
        if named < needed && needed <= 2 * named && !text.contains([' ', '=', '[']) {
            bail!(
                "line {number} names {named} column(s), but the rows have {needed} cells; if \
                 commas are decimal, separate the columns by something else, or for one column \
                 pass --decimal comma"
            );
        }
    }
    let only_time = || {
        let text = if is_comment_nearer { comments.clone().next()?.1 } else { &last_plain?.text };
        let word = cells(text, ' ').next().filter(|word| word.eq_ignore_ascii_case("time"))?;
        let is_setting = text.contains(['=', ':']) || *wanted.counts.start() < 2;
        (!is_setting).then(|| Titles::new(vec![word.to_owned()], Vec::new()))
    };
    let above_settings = || {
        let rest = comments.clone().skip_while(|(_, text)| text.contains('='));
        with_units(rest.map_while(fitting)).filter(named)
    };
    Ok(from_comments().or_else(above_settings).or_else(only_time).unwrap_or_default())
}

/// The titles in the last of these lines, which come last first, or in the one above their units.
fn with_units(mut lines: impl Iterator<Item = (u64, Vec<String>)>) -> Option<Titles> {
    let (number, last) = lines.next()?;
    let is_named = is_described(&last[0]);
    let are_units = !is_named && last.iter().any(|title| is_unit(title));
    let repeats = HashSet::<&String>::from_iter(&last).len() < last.len();
    let above = lines
        .next()
        .filter(|(_, above)| are_units || (!is_named && (repeats || is_described(&above[0]))));
    Some(match above {
        Some((above, names)) if are_units => {
            let units = last.iter().map(String::as_str).chain(std::iter::repeat(""));
            let names = names.iter().zip(units).map(|(name, unit)| with_unit(name, unit));
            Titles::new(names.collect(), vec![above, number])
        }
        Some((above, names)) => Titles::new(names, vec![above]),
        None => Titles::new(last, vec![number]),
    })
}

pub fn is_described(title: &str) -> bool {
    !title.is_empty() && columns::role(columns::name_and_units(title), true) != Role::Data
}

/// The line as one title a column, if it is that.
pub fn in_line(line: &str, wanted: &Wanted) -> Option<Vec<String>> {
    /// Longer text is no titles, and is not worth taking apart in every way.
    const MOST_BYTES_EACH: usize = 1 << 12;
    if line.len() / MOST_BYTES_EACH > *wanted.counts.end() + wanted.sizes.iter().sum::<usize>() {
        return None;
    }
    let mut line = line.trim_matches(' ');
    if ["((xy/", "(title", "@"].iter().any(|start| line.starts_with(start)) {
        return None;
    }
    if line.starts_with('(') && closing(line) == Some(line.len()) && line.contains('"') {
        // Fluent's way.
        line = line[1..line.len() - 1].trim_start_matches("labels");
    }
    let is_spaced = wanted.separator == ' ';
    let separators = if is_spaced { &['\t', ',', ' '][..] } else { &[wanted.separator] };
    let by_separator = |line| separators.iter().map(move |&by| fit(cells(line, by), wanted));
    let by_blanks = || line.split("  ").map(str::trim).filter(|title| !title.is_empty());
    let titles = (by_separator(line).chain(by_separator(cut_comment(line).0)).flatten().next())
        .filter(|titles| !is_spaced || !has_lone_unit(titles, wanted))
        .or_else(|| fit(phrases(line), wanted).filter(|_| is_spaced || line.contains('\t')))
        .or_else(|| fit(by_blanks(), wanted).filter(|_| is_spaced))
        .or_else(|| {
            // R gives the names of the rows no title.
            let titles = [""].into_iter().chain(cells(line, wanted.separator));
            fit(titles, wanted).filter(|_| line.starts_with('"') && line.matches('"').count() > 2)
        })
        .or_else(|| fit(cells(line, ' '), wanted).filter(|_| wanted.separator == '\t'))?;
    let titles = Vec::from_iter(titles.iter().enumerate().map(|(at, title)| unnumbered(title, at)));
    let row = Row::new(titles.iter().map(String::as_str));
    let is_setting = |title: &String| title.contains('=') && !title.contains('@');
    let is_prose = is_spaced && (titles.iter().any(is_setting) || titles[0].ends_with(':'));
    let is_row = matches!(row.kinds[0], Kind::Number | Kind::Date | Kind::Missing);
    // Positions may follow a corner such as "time", and channels one such as "x-axis".
    let has_values = row.count(&[Kind::Number, Kind::Missing]) > 0 && !is_described(&titles[0]);
    let has_fraction = |(title, &kind): (&String, &Kind)| {
        kind == Kind::Missing || (kind == Kind::Number && title.contains(['.', ',']))
    };
    let is_like_data = has_values
        && (is_spaced || titles.iter().zip(&row.kinds).any(has_fraction) || row.is_numeric());
    let is_units = titles.iter().all(|title| is_unit(title)) && !row.is_numeric();
    let has_text = titles.iter().any(|title| title.contains(char::is_alphanumeric));
    (has_text && (is_units || !(is_prose || is_row || is_like_data))).then_some(titles)
}

/// Whether a unit was cut off its name, as in `t (s)` above two columns.
fn has_lone_unit(titles: &[String], wanted: &Wanted) -> bool {
    let is_bracketed = |title: &String| title.starts_with(['[', '(']);
    wanted.sizes.is_empty() && !is_bracketed(&titles[0]) && titles.iter().any(is_bracketed)
}

fn fit<'a>(titles: impl Iterator<Item = &'a str> + Clone, wanted: &Wanted) -> Option<Vec<String>> {
    let count = filled(titles.clone());
    if count > 0 && wanted.counts.contains(&count) {
        return Some(owned(titles.take(count)));
    }
    if let Some(clock) =
        wanted.clock.filter(|&at| at <= count && wanted.counts.contains(&(count + 1)))
    {
        let mut titles = owned(titles.take(count));
        titles.insert(clock.min(titles.len()), String::new());
        return Some(titles);
    }
    // Each component has a title.
    (count > 0 && count <= MAX_LABELS && count == wanted.sizes.iter().sum::<usize>()).then(|| {
        let mut titles = titles;
        let list = |&size: &usize| match Vec::from_iter(titles.by_ref().take(size)).join(" ") {
            list if size > 1 => format!("({list})"),
            title => title,
        };
        wanted.sizes.iter().map(list).collect()
    })
}

fn owned<'a>(titles: impl Iterator<Item = &'a str>) -> Vec<String> {
    titles.take(MAX_LABELS).map(|title| title.replace("\"\"", "\"")).collect()
}

/// The words of a line, each with its unit and with what COMSOL adds, as in `T (K) @ t=0.5, n=2`.
fn phrases(line: &str) -> impl Iterator<Item = &str> + Clone {
    let mut words = cells(line, ' ').peekable();
    let start = |word: &str| word.as_ptr().addr() - line.as_ptr().addr();
    std::iter::from_fn(move || {
        let first = words.next()?;
        let mut last = first;
        while let Some(word) = words.next_if(|word| {
            word.starts_with(['[', '(', '@'])
                || last == "@"
                || (last.ends_with([',', ':']) && word.contains('='))
                || (last.contains('=') && *word == "s")
        }) {
            last = word;
        }
        line.get(start(first)..start(last) + last.len())
    })
}

/// The title without the number of its column, as in `2:u` or `[2]=u`.
fn unnumbered(title: &str, at: usize) -> String {
    let is_place = |number: &str| number.trim_matches(['[', ']']).parse() == Ok(at + 1);
    let parts = title.split_once([':', '=']);
    let name =
        parts.filter(|(number, name)| is_place(number) && name.starts_with(char::is_alphabetic));
    name.map_or(title, |(_, name)| name).to_owned()
}
