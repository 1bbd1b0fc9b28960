//! Goes through a file line by line. Each line becomes a row or a remark, or stops the run.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::{Error, Result, anyhow, ensure};

use super::cell::excerpt;
use super::dialect::Dialect;
use super::ending::{self, Decimals};
use super::lines::{Encoding, Lines};
use super::remarks::{Reason, Remarks};
use super::row::{Likeness, MAX_COLUMNS, Row};
use super::sections::Sections;
use super::split::{cells, comment, cut_comment, is_blank};
use super::table::{Builder, Table};
use super::titles::{self, Wanted};
use super::{probes, sample};
use crate::bytes::Input;
use crate::options::InputOptions;

pub fn read(
    input: &Input,
    encoding: Encoding,
    args: &InputOptions,
    memory: usize,
) -> Result<(Table, Remarks, Sections)> {
    let lines = || Lines::new(input.at(0), encoding);
    let skipped = args.skip_lines.unwrap_or(0);
    let dialect = Dialect::detect(&sample::read(lines(), skipped)?, args.decimal)?;
    let mut reader = Reader {
        title_lines: dialect.titles.lines.iter().copied().collect(),
        wanted: dialect.wanted(),
        table: Builder::new(dialect, args.decimal, memory),
        remarks: Remarks::default(),
        sections: Sections::default(),
        header: HashSet::new(),
        is_paused: false,
        pending: None,
        blank: None,
        decimals: Decimals::default(),
    };
    let mut lines = lines();
    while let Some(line) = lines.next()? {
        match lines.number {
            number if number <= skipped => reader.remarks.keep_in_header(number, &line),
            number if number < reader.table.dialect.start => reader.above(&line, number)?,
            number => reader.within(&line, number, lines.is_ended)?,
        }
    }
    if reader.table.dialect.needed > 1 {
        reader.count_blanks();
    }
    ensure!(reader.table.rows > 0, "it is text with no whole row of numbers in it");
    Ok((reader.table.finish()?, reader.remarks, reader.sections))
}

struct Reader {
    table: Builder,
    remarks: Remarks,
    sections: Sections,
    wanted: Wanted,
    title_lines: HashSet<u64>,
    /// The fingerprints of the lines above the table.
    header: HashSet<u64>,
    is_paused: bool,
    /// What is wrong with the latest lines, if another row follows them.
    pending: Option<Error>,
    /// The first of the latest lines that could be rows of missing data, if another row follows.
    blank: Option<(u64, u64)>,
    decimals: Decimals,
}

impl Reader {
    fn above(&mut self, line: &str, number: u64) -> Result<()> {
        if is_blank(line) {
            if self.table.dialect.separator != ' ' && self.is_empty_row(line) {
                let is_below_titles = self.table.dialect.titles.lines.iter().all(|&at| at < number);
                self.blank = is_below_titles.then(|| self.one_more_blank(number));
            }
            return Ok(());
        }
        self.blank = None;
        if self.header.len() < sample::MOST_LINES {
            self.header.insert(fingerprint(line));
        }
        if !self.title_lines.contains(&number) {
            self.remarks.keep_in_header(number, line);
            if comment(line).is_none() {
                self.remarks.count(Reason::Title, number);
            }
        } else if self.table.dialect.titles.are_numbers {
            self.remarks.count(Reason::NumberedTitles, number);
        }
        self.sections.see(line, number, 0)
    }

    fn within(&mut self, line: &str, number: u64, is_ended: bool) -> Result<()> {
        let Dialect { conventions, titles, separator, .. } = &self.table.dialect;
        if is_blank(line) {
            if self.is_empty_row(line) {
                self.blank = Some(self.one_more_blank(number));
            }
            return Ok(());
        }
        if self.is_paused || conventions.pauses(line) {
            self.is_paused = !conventions.resumes(line);
            let is_titles = !self.is_paused && line.trim_start().starts_with("Step ");
            if is_titles && !self.header.contains(&fingerprint(line)) {
                self.pending.get_or_insert(other_columns(line, number));
            }
            return self.remark(Reason::Prose, line, number, false);
        }
        if comment(line).is_some() {
            return self.remark(Reason::Comment, line, number, true);
        }
        if titles.are_numbers && self.header.contains(&fingerprint(line)) {
            return self.remark(Reason::Repeated, line, number, false);
        }
        let margin = Vec::from_iter(cells(line, *separator).take(conventions.margin));
        let text = self.table.dialect.prepared(line);
        if let Err(flaw) = self.table.add(&text, number)? {
            return self.not_a_row(line, number, is_ended, flaw);
        }
        if margin.iter().any(|cell| !cell.is_empty()) {
            self.remarks.keep_in_header(number, margin.join(" ").trim());
        }
        if let Some(comment) = Some(cut_comment(line).1).filter(|comment| !comment.is_empty()) {
            self.remarks.keep(Reason::Comment, (number, self.table.rows), comment);
        }
        self.count_blanks();
        if self.decimals.fall_short(&text, self.table.dialect.separator) && !is_ended {
            self.remarks.count(Reason::MaybeCut, number);
        }
        self.pending.take().map_or(Ok(()), Err)
    }

    /// Whether a blank line has a cell for each column, as pandas writes a row of NaN.
    fn is_empty_row(&self, line: &str) -> bool {
        let dialect = &self.table.dialect;
        dialect.needed == 1 || dialect.cells(line).count() >= dialect.needed
    }

    fn count_blanks(&mut self) {
        if let Some((first, count)) = self.blank.take() {
            (0..count).for_each(|_| self.remarks.count(Reason::Empty, first));
        }
    }

    fn one_more_blank(&self, number: u64) -> (u64, u64) {
        self.blank.map_or((number, 1), |(first, count)| (first, count + 1))
    }

    fn not_a_row(&mut self, line: &str, number: u64, is_ended: bool, flaw: Error) -> Result<()> {
        if self.header.contains(&fingerprint(line)) {
            return self.remark(Reason::Repeated, line, number, false);
        }
        let dialect = &self.table.dialect;
        let row = Row::new(dialect.cells(cut_comment(line).0).take(MAX_COLUMNS));
        let likeness = dialect.likeness(&row);
        if !is_ended && self.table.rows > 0 && ending::is_cut(line, &row, dialect) {
            self.remarks.keep(Reason::Cut, (number, self.table.rows), line);
            return Ok(());
        }
        match likeness {
            Likeness::Row => return Err(self.pending.take().unwrap_or(flaw)),
            _ if self.changes_columns(line, number) => {}
            Likeness::Either if !line.contains('=') => {
                self.pending = self.pending.take().or(Some(flaw))
            }
            _ => {}
        }
        self.remark(Reason::Prose, line, number, false)
    }

    /// Keeps a line that is no row. If it `may_be_titles`, they must be those of the table.
    fn remark(
        &mut self,
        reason: Reason,
        line: &str,
        number: u64,
        may_be_titles: bool,
    ) -> Result<()> {
        let rows = self.table.rows;
        if self.header.contains(&fingerprint(line)) && !self.is_paused {
            self.remarks.count(Reason::Repeated, number);
        } else {
            if may_be_titles {
                self.changes_columns(line, number);
            }
            self.remarks.keep(reason, (number, rows), line);
        }
        self.sections.see(line, number, rows)
    }

    /// Whether the line gives other titles or probes than the header, so that no row may follow.
    fn changes_columns(&mut self, line: &str, number: u64) -> bool {
        let Dialect { titles, conventions, .. } = &self.table.dialect;
        let is_other = |found: Vec<String>| {
            let known = |name: &String| name.split(" [").next().unwrap_or("").to_owned();
            let (found, usual) = (found.iter().map(known), titles.names.iter().map(known));
            let shared: HashSet<String> = usual.clone().filter(|name| !name.is_empty()).collect();
            let is_titles = found.clone().any(|name| shared.contains(&name))
                || found.clone().next().is_some_and(|first| titles::is_described(&first));
            is_titles && found.ne(usual)
        };
        let changes = match &conventions.probes {
            Some(_) => probes::in_comment(line).is_some(),
            None => {
                titles::in_line(comment(line).unwrap_or(line), &self.wanted).is_some_and(is_other)
            }
        };
        if changes {
            self.pending.get_or_insert(other_columns(line, number));
        }
        changes
    }
}

fn other_columns(line: &str, number: u64) -> Error {
    anyhow!(
        "line {number} ('{}') begins a table with other columns than the one above; put each \
         table in a file of its own",
        excerpt(line)
    )
}

/// The same for lines that differ only in white space.
fn fingerprint(line: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    line.split_whitespace().for_each(|word| word.hash(&mut hasher));
    hasher.finish()
}
