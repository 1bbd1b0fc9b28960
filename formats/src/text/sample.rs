//! The first lines of a file, from which its dialect is judged.

use std::io::Read;

use anyhow::Result;

use super::lines::Lines;
use super::split::{comment, is_blank};

/// The dialect is judged from this many rows, or fewer if they are long.
const ROWS: usize = 200;
const ROW_BYTES: usize = 1 << 20;
/// Up to so many lines that start with a word may be titles, and do not count as rows.
const TITLES: usize = 1000;
/// A header lists each probe, so it may be long. Past these sizes only its last comment is held.
pub const MOST_LINES: usize = 1 << 18;
const MOST_BYTES: usize = 1 << 26;

pub struct Line {
    /// From 1.
    pub number: u64,
    pub text: String,
}

/// The first lines that are not blank, after `skipped` lines.
pub fn read(mut lines: Lines<impl Read>, skipped: u64) -> Result<Vec<Line>> {
    while lines.number < skipped && lines.next()?.is_some() {}
    let (mut sample, mut held) = (Vec::<Line>::new(), 0);
    let (mut rows, mut row_bytes, mut titles, mut listed) = (0, 0, 0, 0);
    while (rows < ROWS && (row_bytes < ROW_BYTES || rows < 4)) && (held < MOST_BYTES || rows < 2) {
        let Some(text) = lines.next()? else { break };
        if is_blank(&text) {
            continue;
        }
        if comment(&text).is_some() {
            if sample.len() > MOST_LINES || held > MOST_BYTES {
                let last = sample.pop_if(|last| comment(&last.text).is_some());
                held -= last.map_or(0, |last| last.text.len());
            }
        } else if sample.is_empty()
            && let Some(count) = leading_count(&text)
        {
            listed = count;
        } else if listed > 0 && held < MOST_BYTES {
            listed -= 1;
        } else if text.trim_start().starts_with(char::is_alphabetic)
            && titles < TITLES
            && held + text.len() < MOST_BYTES
        {
            titles += 1;
        } else {
            (rows, row_bytes) = (rows + 1, row_bytes + text.len());
        }
        held += text.len();
        sample.push(Line { number: lines.number, text });
    }
    Ok(sample)
}

/// The number that stands alone on a line, and may count the lines of a list below it.
pub fn leading_count(line: &str) -> Option<usize> {
    line.split(['!', '#']).next()?.trim().parse().ok().filter(|&count| count <= MOST_LINES)
}
