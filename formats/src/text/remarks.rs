//! Accounts for every line that is not a row: keeps its text, and tells the user.

use rankfold_archive::metadata::{Attributes, Data};

/// netCDF-4 stores an attribute of up to 64 KiB in one piece.
const MOST_KEPT_BYTES: usize = 60_000;

/// Why a line is not a row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// Above the table, and neither a comment nor its titles.
    Title,
    NumberedTitles,
    Repeated,
    Comment,
    Prose,
    Empty,
    Cut,
    MaybeCut,
    TooMuch,
}

#[derive(Default)]
pub struct Remarks {
    header: String,
    comments: String,
    /// The first line for each reason, and how many there are.
    counts: std::collections::BTreeMap<Reason, (u64, u64)>,
}

impl Remarks {
    pub fn count(&mut self, reason: Reason, line: u64) {
        self.counts.entry(reason).or_insert((line, 0)).1 += 1;
    }

    pub fn keep_in_header(&mut self, line: u64, text: &str) {
        if !append(&mut self.header, "", text) {
            self.count(Reason::TooMuch, line);
        }
    }

    /// Keeps a line that follows so many rows.
    pub fn keep(&mut self, reason: Reason, (line, rows): (u64, usize), text: &str) {
        self.count(reason, line);
        if !append(&mut self.comments, &format!("after row {rows}: "), text) {
            self.count(Reason::TooMuch, line);
        }
    }

    pub fn attributes(&self) -> Attributes {
        let kept = [("header", &self.header), ("comments", &self.comments)];
        (kept.into_iter().filter(|(_, text)| !text.is_empty()))
            .map(|(name, text)| (name.to_owned(), Data::Text(text.trim_end().to_owned())))
            .collect()
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.counts.iter().map(|(reason, &(first, count))| {
            let lines = match count {
                1 => format!("line {first}"),
                _ => format!("line {first} and {} more", count - 1),
            };
            let what = match reason {
                Reason::Title => "above the table, not data; kept in the attribute 'header'",
                Reason::NumberedTitles => {
                    "taken as the titles of the columns, though it is numbers; if it is data, put \
                     a line of titles above it"
                }
                Reason::Repeated => "the header again, as after a restart; the rows are joined",
                Reason::Comment => "a comment among the rows; kept in the attribute 'comments'",
                Reason::Prose => "not a row of the table; kept in the attribute 'comments'",
                Reason::Empty => {
                    "skipped, as every cell is empty; if it is missing data, write NaN in it"
                }
                Reason::Cut => {
                    "the last row is cut short, and is left out; kept in the attribute 'comments'"
                }
                Reason::MaybeCut => {
                    "the file ends in a number shorter than those above it, which may be cut; it \
                     is read as it stands"
                }
                Reason::TooMuch => {
                    "not kept, as the text above or among the rows is beyond the limit of 60,000 \
                     bytes"
                }
            };
            format!("{lines}: {what}")
        })
    }
}

fn append(kept: &mut String, lead: &str, text: &str) -> bool {
    let text = text.trim_end();
    let fits = kept.len() + lead.len() + text.len() < MOST_KEPT_BYTES;
    if fits {
        // An attribute ends at a NUL.
        kept.extend([lead, &text.replace('\0', " "), "\n"]);
    }
    fits
}
