//! Works out from a file's first lines how cells are separated, where the data begins and what
//! its columns hold.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use super::cell::{Kind, excerpt};
use super::columns::{self, Role};
use super::row::{self, Likeness, Row, check_width, commonest};
use super::sample::Line;
use super::split::{cells, comment, cut_comment, parted, word_ends};
use super::titles::{self, Titles, Wanted};
use super::vector;
use super::writers::{self, Conventions};
use crate::catalog::MAX_LABELS;
use crate::options::Decimal;

/// Fortran prints no longer records in fields of fixed width.
const LONGEST_FIXED_LINE: usize = 1 << 14;

pub struct Dialect {
    pub separator: char,
    /// The number of the line with the first row.
    pub start: u64,
    /// What each column holds: numbers, dates, words, or nothing so far.
    pub kinds: Vec<Kind>,
    /// The columns that hold several numbers in brackets.
    pub shapes: BTreeMap<usize, Vec<usize>>,
    /// The cells that every row must have.
    pub needed: usize,
    pub titles: Titles,
    /// Where the cells end, if they are fields of fixed width.
    ends: Vec<usize>,
    pub conventions: Conventions,
}

impl Dialect {
    pub fn detect(sample: &[Line], decimal: Option<Decimal>) -> Result<Self> {
        let mut conventions = writers::recognise(sample)?;
        let body = &sample[conventions.header.min(sample.len())..];
        let paused = |line: &Line| conventions.pauses(&line.text);
        let body = &body[..body.iter().position(paused).unwrap_or(body.len())];
        let has_other = body.iter().any(|line| line.text.contains([';', '\t', '|', '"']));
        let only_spaces = (decimal == Some(Decimal::Comma) && !has_other).then_some(' ');
        let mut dialect = Self {
            separator: (conventions.separator.or(only_spaces))
                .unwrap_or_else(|| row::separator(body)),
            start: 0,
            kinds: Vec::new(),
            shapes: BTreeMap::new(),
            needed: 0,
            titles: std::mem::take(&mut conventions.titles),
            ends: Vec::new(),
            conventions,
        };
        let lines = Vec::from_iter(body.iter().filter(|line| comment(&line.text).is_none()));
        for line in &lines {
            check_width(dialect.cells(&line.text).take(row::MAX_COLUMNS + 1).count(), line.number)?;
        }
        dialect.find_fields(&lines);
        let row = |line: &&Line| Row::new(dialect.cells(&dialect.prepared(&line.text)));
        let rows = Vec::from_iter(lines.iter().map(row));
        let Some(first) = dialect.find_columns(&rows) else {
            let Some(Line { number, text }) = lines.last() else {
                bail!("it is text with no table of numbers in it");
            };
            bail!("it is text, but no table of numbers: line {number} is '{}'", excerpt(text));
        };
        dialect.find_shapes(&lines[first..])?;
        dialect.find_start(sample, &lines, &rows, first)?;
        Ok(dialect)
    }

    /// The line without a comment at its end, and with fields parted that have run together.
    pub fn prepared<'a>(&self, line: &'a str) -> Cow<'a, str> {
        let line = cut_comment(line).0;
        let is_short = !self.ends.is_empty() && cells(line, ' ').count() < self.ends.len();
        is_short.then(|| parted(line, &self.ends)).flatten().map_or(line.into(), Cow::Owned)
    }

    pub fn cells<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        cells(line, self.separator).skip(self.conventions.margin)
    }

    pub fn likeness(&self, row: &Row) -> Likeness {
        row.likeness(self.needed, self.kinds[0], self.separator)
    }

    pub fn wanted(&self) -> Wanted {
        let is_split_date = |pair: &[Kind]| pair == [Kind::Date; 2];
        let size = |at| self.shapes.get(&at).map_or(1, |shape| shape.iter().product());
        Wanted {
            separator: self.separator,
            counts: self.needed..=self.kinds.len(),
            sizes: (0..self.kinds.len())
                .take_while(|_| !self.shapes.is_empty())
                .map(size)
                .collect(),
            clock: self.kinds.windows(2).position(is_split_date).map(|date| date + 1),
        }
    }

    /// Looks for numbers that end at the same places in every line that has them all apart.
    fn find_fields(&mut self, lines: &[&Line]) {
        if self.separator != ' ' || lines.iter().any(|line| line.text.len() > LONGEST_FIXED_LINE) {
            return;
        }
        let is_plain = |text: &&str| {
            let row = Row::new(text.split_whitespace());
            row.count(&[Kind::Number]) == row.kinds.len() && !text.contains('\t')
        };
        let texts = lines.iter().map(|line| cut_comment(&line.text).0);
        let mut all = Vec::from_iter(texts.filter(is_plain).map(word_ends));
        let most = all.iter().map(Vec::len).max().unwrap_or(0);
        all.retain(|ends| ends.len() == most);
        // Without padding, equal widths are chance, and a short row is a flaw.
        let is_padded = lines.iter().any(|line| line.text.starts_with(' '));
        if is_padded && all.windows(2).all(|pair| pair[0] == pair[1]) {
            self.ends = all.pop().unwrap_or_default();
        }
    }

    /// Judges the columns by most rows, and returns the first row that agrees with them.
    fn find_columns(&mut self, rows: &[Row]) -> Option<usize> {
        let numeric = || rows.iter().filter(|row| row.is_numeric());
        let usual = commonest(numeric().map(|row| row.kinds.len()))?.0;
        let words = &self.conventions.words;
        let width = usual.max(words.last().map_or(0, |last| last + 1));
        self.needed = commonest(numeric().map(Row::filled))?.0.min(usual);
        self.needed = self.needed.min(words.first().copied().unwrap_or(usual).max(1));
        let fits = |row: &&Row| row.kinds.len() >= self.needed && row.filled() <= width;
        let fitting = Vec::from_iter(numeric().filter(fits));
        let judge = |at: usize| {
            let count =
                |kind| fitting.iter().filter(|row| row.kinds.get(at) == Some(&kind)).count();
            let kinds = [Kind::Word, Kind::Date, Kind::Number];
            match kinds.into_iter().max_by_key(|&kind| count(kind)) {
                _ if words.binary_search(&at).is_ok() => Kind::Word,
                Some(kind) if count(kind) > 0 => kind,
                _ if count(Kind::Missing) + count(Kind::Garbled) > 0 => Kind::Number,
                _ => Kind::Empty,
            }
        };
        let kinds = Vec::from_iter((0..width).map(judge));
        let agrees = |row: &Row| {
            let clashes = |(&found, &usual): (&Kind, &Kind)| match found {
                Kind::Word => usual != Kind::Word,
                Kind::Date => usual == Kind::Number,
                _ => false,
            };
            let has_values = row.is_numeric() || row.count(&[Kind::Date]) == row.filled();
            let starts_alike = row.is_numeric() || kinds[0] == Kind::Date;
            fits(&row) && has_values && starts_alike && !row.kinds.iter().zip(&kinds).any(clashes)
        };
        let first = rows.iter().position(agrees).or_else(|| rows.iter().position(Row::is_numeric));
        self.kinds = kinds;
        first
    }

    fn find_shapes(&mut self, lines: &[&Line]) -> Result<()> {
        for line in lines.iter().filter(|line| line.text.contains(['(', '['])) {
            let text = self.prepared(&line.text);
            for (at, cell) in self.cells(&text).enumerate().take(self.kinds.len()) {
                let is_new = self.kinds[at] == Kind::Number && !self.shapes.contains_key(&at);
                if is_new && Row::new([cell].into_iter()).kinds == [Kind::Number] {
                    self.shapes.extend(vector::shape(cell).map(|shape| (at, shape)));
                }
                ensure!(
                    self.shapes.len() <= MAX_LABELS,
                    "line {} is beyond the limit of 2^{} vectors",
                    line.number,
                    MAX_LABELS.ilog2()
                );
            }
            let extra = self.shapes.values().map(|shape| shape.iter().product::<usize>() - 1);
            check_width(self.kinds.len() + extra.sum::<usize>(), line.number)?;
        }
        Ok(())
    }

    /// Finds the titles, and makes sure that no row of data is among the lines above `first`.
    fn find_start(
        &mut self,
        sample: &[Line],
        lines: &[&Line],
        rows: &[Row],
        mut first: usize,
    ) -> Result<()> {
        let above =
            |row: usize| &sample[..sample.partition_point(|l| l.number < lines[row].number)];
        let named = self.titles.names.len();
        ensure!(
            named <= self.kinds.len() || !named.is_multiple_of(self.needed),
            "it names {named} columns, but line {} has {}; put each row on one line",
            lines[first].number,
            self.needed
        );
        if named == 0 || named > self.kinds.len() {
            self.titles = titles::find(above(first), &self.wanted())?;
            if self.titles.names.is_empty() && self.is_numbered_header(&lines[first..]) {
                first += 1;
                self.titles = Titles::of_numbers(lines[first - 1], self.separator);
            }
        }
        self.start = lines[first].number;
        self.conventions.find_probes(above(first), &mut self.titles, self.needed);
        let titled = self.titles.lines.iter().max().copied().unwrap_or(0);
        for (line, row) in lines.iter().zip(&rows[..first]) {
            // Above the titles, instruments list their settings as a name and its values.
            let is_setting = line.number < titled && row.kinds[0] == Kind::Word;
            let is_title = self.titles.lines.contains(&line.number);
            ensure!(
                is_title || is_setting || self.likeness(row) != Likeness::Row,
                "line {0} ('{1}') is not a row of {2} numbers like those below; mend it, or pass \
                 over it with --skip-lines {0}",
                line.number,
                excerpt(&line.text),
                self.needed
            );
        }
        Ok(())
    }

    /// Whether the first of these rows of numbers is the header: positions after an empty corner,
    /// or the 0, 1, 2 by which pandas names columns.
    fn is_numbered_header(&self, lines: &[&Line]) -> bool {
        let [header, next, ..] = lines else { return false };
        let corner = |line: &Line| self.cells(&line.text).next().unwrap_or("").parse::<u64>().ok();
        let mut names = self.cells(&header.text).take(self.needed).enumerate();
        match self.cells(&header.text).next() {
            Some("") => corner(next).is_some() && lines[1..].iter().map(|l| corner(l)).is_sorted(),
            Some(word) if columns::role(columns::name_and_units(word), true) != Role::Data => true,
            _ => {
                (self.needed > 2 && names.all(|(at, cell)| cell == at.to_string()))
                    && self.cells(&next.text).any(|cell| cell.contains(['.', ',']))
            }
        }
    }
}
