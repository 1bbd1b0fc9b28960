//! Works out from a file's first lines how cells are separated, where the data begins and what
//! its columns are called.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::cell::{Kind, excerpt, kind};
use super::columns::{self, Role};

/// In order of preference. A space stands for any run of white space.
const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

pub struct Dialect {
    pub separator: char,
    /// The index of the first row of data among the sampled lines.
    pub start: usize,
    /// For each column, whether it holds labels. The last may be an effect of trailing separators.
    pub is_label: Vec<bool>,
    /// The cells that every row must have.
    pub needed: usize,
    /// The column titles, if there are any.
    pub titles: Vec<String>,
}

/// The text of a comment line.
pub fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let is_comment = line.starts_with(['#', '%', '!']) || line.starts_with("//");
    (is_comment && !is_spreadsheet_error(line))
        .then(|| line.trim_start_matches(['#', '%', '!', '/']))
}

/// Whether the text begins with a cell like #DIV/0!, which only looks like a comment.
fn is_spreadsheet_error(text: &str) -> bool {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    errors.iter().any(|error| text.starts_with(error))
}

/// Whether the line holds no cell with anything in it.
pub fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c))
}

/// The cells of a line, trimmed and unquoted, up to a comment at its end.
pub fn split(line: &str, separator: char) -> Vec<&str> {
    let mut rest = line
        .match_indices('#')
        .find(|(at, _)| {
            *at > 0
                && line[..*at].ends_with(' ')
                && !is_spreadsheet_error(&line[*at..])
                && !line.contains('"')
        })
        .map_or(line, |(at, _)| &line[..at]);
    let is_separator = |c: char| c == separator || (separator == ' ' && c.is_whitespace());
    let mut cells = Vec::new();
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() && (c != separator || c == ' '));
        if separator == ' ' && rest.is_empty() {
            return cells;
        }
        let quoted =
            rest.strip_prefix('"').and_then(|inside| inside.find('"')).map_or(0, |len| len + 2);
        let end = rest[quoted..].find(is_separator).map_or(rest.len(), |len| quoted + len);
        let cell = rest[..end].trim_end();
        cells.push(
            cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim),
        );
        let mut after = rest[end..].chars();
        if after.next().is_none() {
            return cells;
        }
        rest = after.as_str();
    }
}

/// The number of cells up to the last that is not empty.
pub fn filled(cells: &[&str]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// The commonest value, and how often it occurs. The greater wins a tie.
fn commonest<T: Ord>(values: impl Iterator<Item = T>) -> Option<(T, usize)> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|(_, count)| *count)
}

/// A sampled line that is neither blank nor a comment.
struct Row<'a> {
    index: usize,
    cells: Vec<&'a str>,
    kinds: Vec<Kind>,
}

impl Row<'_> {
    fn count(&self, wanted: Kind) -> usize {
        self.kinds.iter().filter(|&&kind| kind == wanted).count()
    }

    /// Whether this is more likely a row of data with a flaw than a title such as "Run 12".
    fn is_like_data(&self, needed: usize, separator: char) -> bool {
        let is_full = filled(&self.cells) == needed;
        let starts_with_digit = self.cells[0].starts_with(char::is_numeric);
        if self.is_numeric() {
            starts_with_digit
                || self.kinds[0] == Kind::Number
                || (is_full && (needed > 2 || separator != ' '))
        } else {
            is_full
                && separator != ' '
                && self.count(Kind::Number) > 0
                && self.kinds[0] != Kind::Empty
                && (starts_with_digit
                    || self
                        .cells
                        .iter()
                        .any(|cell| kind(cell) == Kind::Number && cell.contains(['.', ','])))
        }
    }

    fn is_numeric(&self) -> bool {
        self.count(Kind::Number) > 0
            && self.count(Kind::Number) >= self.count(Kind::Label) + self.count(Kind::Garbled)
    }
}

fn rows(sample: &[(u64, String)], separator: char) -> Vec<Row<'_>> {
    let lines = sample.iter().map(|(_, line)| line).enumerate();
    (lines.filter(|(_, line)| comment(line).is_none()))
        .map(|(index, line)| {
            let cells = split(line, separator);
            Row { index, kinds: cells.iter().map(|cell| kind(cell)).collect(), cells }
        })
        .collect()
}

/// The separator that splits the most lines into equally many numbers.
fn separator(sample: &[(u64, String)]) -> char {
    let score = |&separator: &char| {
        if separator != ' ' && !sample.iter().any(|(_, line)| line.contains(separator)) {
            return 0;
        }
        let rows = rows(sample, separator);
        // In "1.5 mm" between tabs, the unit is no column of its own.
        let splits_cells = |row: &Row| {
            separator == ' '
                && row.count(Kind::Label) > 0
                && sample[row.index].1.contains(['\t', ';'])
        };
        let clean = |row: &&Row| {
            row.is_numeric()
                && !splits_cells(row)
                && row.count(Kind::Garbled) == 0
                && (row.cells.len() > 1 || separator == ' ')
        };
        let regular = commonest(rows.iter().filter(clean).map(|row| row.cells.len()));
        // A file with a garbled cell in every row should still be told which cell.
        let plausible = rows.iter().filter(|row| row.is_numeric() && row.cells.len() > 1).count();
        let split_rows = rows.iter().filter(clean).count();
        (split_rows + regular.map_or(0, |(_, count)| count)) * 1000 + plausible
    };
    SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(' ')
}

impl Dialect {
    /// `sample` is the first lines that are not blank, with their numbers.
    pub fn detect(sample: &[(u64, String)], given: Option<char>) -> Result<Self> {
        let separator = given.unwrap_or_else(|| separator(sample));
        let rows = rows(sample, separator);
        let numeric = || rows.iter().filter(|row| row.is_numeric());
        let labels = |row: &Row| {
            (0..row.kinds.len()).filter(|&at| row.kinds[at] == Kind::Label).collect::<Vec<_>>()
        };
        let shapes = numeric().map(|row| (row.cells.len(), std::cmp::Reverse(labels(row))));
        let Some(((width, std::cmp::Reverse(label_columns)), _)) = commonest(shapes) else {
            let Some((number, line)) = rows.last().map(|row| &sample[row.index]) else {
                bail!("it is text with no table of numbers in it");
            };
            bail!("it is text, but no table of numbers: line {number} is '{}'", excerpt(line));
        };
        let needed = commonest(numeric().map(|row| filled(&row.cells)))
            .map_or(width, |(needed, _)| needed.min(width));
        let is_data = |row: &Row| {
            row.cells.len() >= needed
                && filled(&row.cells) <= width
                && row.is_numeric()
                && labels(row) == label_columns
        };
        let mut first = rows.iter().position(is_data).unwrap_or(0);
        if rows.get(first + 1).is_some_and(|next| is_numbered_header(&rows[first], next)) {
            first += 1;
        }
        let mut dialect = Self {
            separator,
            start: rows[first].index,
            is_label: (0..width).map(|column| label_columns.contains(&column)).collect(),
            needed,
            titles: Vec::new(),
        };
        // A line above the data that is mostly numbers is a row gone wrong, or a size.
        for (at, row) in rows[..first].iter().enumerate() {
            let is_header = at + 1 == first && is_numbered_header(row, &rows[first]);
            if !is_header && row.is_like_data(needed, separator) {
                let (number, line) = &sample[row.index];
                bail!(
                    "line {number} ('{}') is not a row of {needed} numbers like those below; mend it, or pass over it with --skip-lines {number}",
                    excerpt(line)
                );
            }
        }
        dialect.titles = dialect.find_titles(&sample[..dialect.start])?;
        Ok(dialect)
    }

    fn find_titles(&self, preamble: &[(u64, String)]) -> Result<Vec<String>> {
        let plain = preamble.iter().rev().filter(|(_, line)| comment(line).is_none());
        let mut matching = plain.clone().filter_map(|(_, line)| self.titles_in(line));
        if let Some(last) = matching.next() {
            let are_units = last.iter().any(|title| is_unit(title));
            return Ok(match matching.next().filter(|_| are_units) {
                Some(names) => {
                    names.iter().zip(last).map(|(name, unit)| with_unit(name, &unit)).collect()
                }
                None => last,
            });
        }
        if let Some((number, line)) = plain.clone().next().filter(|_| self.separator == ',') {
            // Decimal commas between commas would split each number in two.
            let named = filled(&split(line, ','));
            if named < self.needed && self.needed <= 2 * named && !line.contains([' ', '=']) {
                bail!(
                    "line {number} names {named} column(s), but the rows have {} cells; if commas are decimal, separate the columns \
                     by something else, or for one column pass --decimal comma",
                    self.needed
                );
            }
        }
        let last_comment = preamble
            .iter()
            .rev()
            .filter_map(|(_, line)| comment(line))
            .find(|text| text.contains(char::is_alphanumeric));
        Ok(last_comment.and_then(|text| self.titles_in(text)).unwrap_or_default())
    }

    /// The line as one title a column, if it is that.
    fn titles_in(&self, line: &str) -> Option<Vec<String>> {
        let line = match line.split_once('=') {
            // Tecplot's way.
            Some((key, names)) if key.trim().eq_ignore_ascii_case("variables") => names,
            Some(_) if self.separator == ' ' => return None,
            _ => line,
        };
        let fits =
            |titles: &Vec<String>| (self.needed..=self.is_label.len()).contains(&titles.len());
        let owned = |cells: Vec<&str>| {
            cells[..filled(&cells)].iter().map(|&cell| cell.to_owned()).collect::<Vec<_>>()
        };
        let mut words: Vec<String> = Vec::new();
        for word in split(line, ' ') {
            match words.last_mut() {
                Some(name) if word.starts_with(['[', '(']) && !name.starts_with(['[', '(']) => {
                    *name = format!("{name} {word}")
                }
                _ => words.push(word.to_owned()),
            }
        }
        let aligned = line.split("  ").map(str::trim).filter(|title| !title.is_empty()).collect();
        let ways = match self.separator {
            ' ' => vec![owned(split(line, '\t')), owned(split(line, ',')), words, owned(aligned)],
            separator => vec![owned(split(line, separator))],
        };
        ways.into_iter().find(fits)
    }
}

fn is_unit(text: &str) -> bool {
    let usual = ["-", "1", "%", "s", "ms", "m", "mm", "cm", "kg", "K", "Pa", "bar", "deg", "°C"];
    usual.contains(&text) || text.starts_with(['[', '(']) || (text.contains('/') && text.len() < 8)
}

fn with_unit(name: &str, unit: &str) -> String {
    match unit.trim_matches(['[', ']', '(', ')']) {
        unit if ["", "-"].contains(&unit) || columns::name_and_units(name).1.is_some() => {
            name.to_owned()
        }
        unit => format!("{name} [{unit}]"),
    }
}

/// Whether a row of numbers is the header: positions after "time" or an empty corner, or the
/// 0, 1, 2 by which pandas names columns.
fn is_numbered_header(row: &Row, next: &Row) -> bool {
    let counts =
        |cells: &[&str]| cells.iter().enumerate().all(|(at, cell)| *cell == at.to_string());
    let corner = row.cells[0];
    let is_corner = (corner.is_empty() && next.cells[0].parse::<u64>().is_ok())
        || (row.kinds[0] == Kind::Label
            && columns::role(columns::name_and_units(corner).0, true) != Role::Data);
    let has_fractions = next.cells.iter().any(|cell| cell.contains(['.', ',']));
    is_corner || (row.cells.len() > 2 && counts(&row.cells[..filled(&row.cells)]) && has_fractions)
}
