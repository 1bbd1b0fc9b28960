//! The columns that are not data, and what the header adds to them.

use std::collections::HashMap;

use anyhow::Result;

use super::cell::Kind;
use super::columns::Role;
use super::grid::Guide;
use super::sections::{Section, Sections};
use super::sheet::{MOST_HELD_ROWS, Sheet};
use super::table::MAX_LABEL_BYTES;
use super::{dates, picked};

/// No grid is looked for among more numbers than this, as that holds them in memory.
const MOST_HELD_NUMBERS: usize = 1 << 26;

/// A value for each row.
pub struct Coordinate {
    pub name: String,
    pub units: Option<String>,
    pub role: Role,
    /// The column of the file that it is, if any.
    pub column: Option<usize>,
    /// The numbers, or the first row with each label. None if they are left in the table.
    pub keys: Option<Vec<f64>>,
    pub labels: Option<Vec<String>>,
}

impl Coordinate {
    pub fn guide(&self) -> Guide<'_> {
        let (is_labels, is_stated) = (self.labels.is_some(), self.column.is_none());
        Guide { role: self.role, keys: self.keys.as_deref(), is_labels, is_stated }
    }

    fn set_labels(&mut self, cells: Vec<String>) {
        let mut first = HashMap::new();
        let keys = cells.iter().enumerate().map(|(row, cell)| *first.entry(cell).or_insert(row));
        self.keys = Some(keys.map(|row| row as f64).collect());
        self.labels = Some(cells);
    }

    fn derived(name: String, role: Role, values: Vec<f64>) -> Self {
        Self { name, units: None, role, column: None, keys: Some(values), labels: None }
    }
}

pub fn gather(sheet: &mut Sheet, sections: &Sections) -> Result<Vec<Coordinate>> {
    let (rows, mut labels) = (sheet.table.rows, sheet.table.labels.take());
    let is_held = rows <= MOST_HELD_ROWS && rows * sheet.roles.len() <= MOST_HELD_NUMBERS;
    let (mut all, mut notes, mut merged) = (Vec::new(), Vec::new(), None);
    for (&at, &role) in &sheet.roles {
        let (name, units) = (sheet.name(at), sheet.units(at).map(str::to_owned));
        let mut coordinate =
            Coordinate { name, units, role, column: Some(at), keys: None, labels: None };
        match (sheet.table.dialect.kinds[at], labels.as_mut().map(|all| all.remove(&at))) {
            _ if merged == Some(at) => continue,
            (Kind::Word | Kind::Date, None) => {
                notes.push(format!(
                    "the column '{}' is not kept: words and dates are beyond the limit of {} MiB",
                    coordinate.name,
                    MAX_LABEL_BYTES >> 20
                ));
                continue;
            }
            (kind, Some(Some(mut cells))) => {
                let next = labels.as_ref().and_then(|all| all.get(&(at + 1)));
                let is_clock =
                    |next: &&Vec<String>| kind == Kind::Date && dates::are_clocks(&cells, next);
                if let Some(clocks) = next.filter(is_clock) {
                    cells
                        .iter_mut()
                        .zip(clocks)
                        .for_each(|(date, clock)| date.extend([" ", clock]));
                    let both = format!("'{}' and '{}'", coordinate.name, sheet.name(at + 1));
                    notes.push(format!("the columns {both} are joined as '{}'", coordinate.name));
                    (merged, coordinate.role) = (Some(at + 1), Role::Time(0));
                }
                match dates::times(&cells) {
                    Some((times, units)) => {
                        (coordinate.keys, coordinate.units) = (Some(times), Some(units));
                    }
                    None => coordinate.set_labels(cells),
                }
            }
            _ if is_held => coordinate.keys = Some(picked::numbers(&sheet.table, at)?),
            _ => {}
        }
        all.push(coordinate);
    }
    sheet.table.notes.extend(notes);
    if rows <= MOST_HELD_ROWS {
        add_derived(sheet, sections, &mut all);
    }
    Ok(all)
}

/// Adds the times and the zones that stand in the header or between the rows.
fn add_derived(sheet: &Sheet, sections: &Sections, all: &mut Vec<Coordinate>) {
    let (rows, name) = (sheet.table.rows, sheet.unused("time"));
    if !all.iter().any(|coordinate| matches!(coordinate.role, Role::Time(_))) {
        if let Some((start, step)) = sheet.table.dialect.conventions.clock {
            let times = (0..rows).map(|row| start + row as f64 * step).collect();
            let time = Coordinate::derived(name, Role::Time(0), times);
            all.push(Coordinate { units: Some("s".into()), ..time });
        } else if let Some(times) = sections.spread(rows, |_, section| section.time) {
            all.push(Coordinate::derived(name, Role::Time(0), times));
        }
    }
    let zone = |at: usize, section: &Section| section.is_zone.then_some(at as f64 + 1.0);
    if let Some(zones) = sections.spread(rows, zone).filter(|zones| zones.last() != Some(&1.0)) {
        all.push(Coordinate::derived(sheet.unused("zone"), Role::Index, zones));
    }
}
