//! The lines that divide a table into zones, curves or snapshots.

use anyhow::{Result, bail};

use super::cell::{excerpt, number};
use super::split::comment;

/// Rows from one such line to the next.
#[derive(Default)]
pub struct Section {
    pub first_row: usize,
    pub is_zone: bool,
    pub time: Option<f64>,
}

#[derive(Default)]
pub struct Sections(pub Vec<Section>);

impl Sections {
    /// Looks at a line that is not a row, and follows so many rows.
    pub fn see(&mut self, text: &str, line: u64, rows: usize) -> Result<()> {
        /// Settings stand at the start of a line.
        const LOOKED_AT: usize = 2000;
        let text: String = comment(text).unwrap_or(text).trim().chars().take(LOOKED_AT).collect();
        let bare = text.replace([' ', '\t'], "").to_ascii_lowercase();
        let starts_zone = text.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("zone"))
            && !text[4..].starts_with(char::is_alphabetic);
        let is_zone = starts_zone || bare.starts_with("((xy/key/label") || bare == "[name]";
        let in_zone = is_zone || self.0.last().is_some_and(|s| s.is_zone && s.first_row == rows);
        let unread = ["f=block", "datapacking=block", "f=fe", "zonetype=fe"];
        if (in_zone && unread.iter().any(|setting| bare.contains(setting)))
            || ["[faces]", "[lines]"].contains(&bare.as_str())
        {
            bail!(
                "line {line} ('{}') announces values in blocks or a list of elements, not one \
                 point a row; export the points alone",
                excerpt(&text)
            );
        }
        let time = stated_time(&text, in_zone);
        if is_zone || time.is_some() {
            let same = self.0.pop_if(|last| last.first_row == rows).unwrap_or_default();
            let (is_zone, time) = (is_zone || same.is_zone, time.or(same.time));
            self.0.push(Section { first_row: rows, is_zone, time });
        }
        Ok(())
    }

    /// For each row, a value of its section, if every row has one.
    pub fn spread(
        &self,
        rows: usize,
        value: impl Fn(usize, &Section) -> Option<f64>,
    ) -> Option<Vec<f64>> {
        self.0.first().filter(|first| first.first_row == 0)?;
        let mut values = Vec::new();
        for (at, section) in self.0.iter().enumerate().filter(|(_, s)| s.first_row < rows) {
            let end = self.0.get(at + 1).map_or(rows, |next| next.first_row);
            values.resize(end, value(at, section)?);
        }
        Some(values)
    }
}

/// The time in `# time = 0.5` or in Tecplot's `SOLUTIONTIME=0.5`, but not in `CPU time = 12`.
fn stated_time(text: &str, in_zone: bool) -> Option<f64> {
    let lower = text.to_ascii_lowercase();
    let rest = match lower.split_once("solutiontime").filter(|_| in_zone) {
        Some((_, rest)) => rest,
        None if text.starts_with('t') || lower.starts_with("time") => {
            lower.strip_prefix("time").unwrap_or(&lower[1..])
        }
        None => return None,
    };
    let word = rest.trim_start().strip_prefix('=')?.split_whitespace().next()?;
    // Among the settings of a zone, a comma is no decimal mark.
    number(if in_zone { word.split(',').next()? } else { word.trim_end_matches(',') })
}
