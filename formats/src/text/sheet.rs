//! Names the columns of a table, and tells those of data from the others.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::{Result, ensure};

use super::cell::Kind;
use super::columns::{self, Role, is_evenly_rising};
use super::picked;
use super::table::Table;
use crate::catalog::UNNAMED;
use crate::error::usage;

/// The dimension along the columns of data.
pub const COLUMN: &str = "column";
/// Each coordinate is an array of its own in an archive.
const MAX_COORDINATES: usize = 4096;
/// Longer columns are not held in memory to see what they mean.
pub const MOST_HELD_ROWS: usize = 1 << 24;
/// Each picked column is listed as an array, which takes about a kilobyte.
const MOST_PICKED: usize = 1 << 16;
/// Fewer rows may well be in order by chance.
const ROWS_FOR_A_HINT: usize = 6;

pub struct Sheet {
    pub table: Table,
    /// The columns that hold anything or have a title.
    used: Vec<u32>,
    /// The unique names and the units of the columns with titles.
    names: Vec<(String, Option<String>)>,
    taken: HashSet<String>,
    /// The columns that are not data.
    pub roles: BTreeMap<usize, Role>,
}

impl Sheet {
    pub fn new(table: Table, index_columns: Option<usize>) -> Result<Self> {
        let dialect = &table.dialect;
        let is_used = |&at: &usize| match dialect.kinds[at] {
            // The header gives the times that this column leaves out.
            Kind::Empty if at == 0 && dialect.conventions.clock.is_some() => false,
            Kind::Empty => !table.title(at).is_empty(),
            Kind::Word => table.labels.as_ref().is_none_or(|labels| labels.contains_key(&at)),
            _ => true,
        };
        let used = (0..dialect.kinds.len()).filter(is_used).map(|at| at as u32).collect();
        let taken = HashSet::from([UNNAMED.to_owned(), COLUMN.to_owned()]);
        let mut sheet = Self { table, used, names: Vec::new(), taken, roles: BTreeMap::new() };
        sheet.name_columns();
        sheet.assign_roles(index_columns)?;
        Ok(sheet)
    }

    pub fn used(&self) -> impl Iterator<Item = usize> + Clone {
        self.used.iter().map(|&at| at as usize)
    }

    pub fn data(&self) -> impl Iterator<Item = usize> + Clone {
        self.used().filter(|at| !self.roles.contains_key(at))
    }

    /// The number by which the user knows a column, from 1.
    pub fn number(&self, column: usize) -> usize {
        self.used.partition_point(|&at| at as usize <= column)
    }

    pub fn name(&self, column: usize) -> String {
        match self.names.get(column).filter(|(name, _)| !name.is_empty()) {
            Some((name, _)) => name.clone(),
            None => self.unused(&format!("column_{}", self.number(column))),
        }
    }

    pub fn units(&self, column: usize) -> Option<&str> {
        self.names.get(column)?.1.as_deref()
    }

    /// This name, or one like it that no column has.
    pub fn unused(&self, name: &str) -> String {
        let mut name = name.to_owned();
        while self.taken.contains(&name) {
            name.push('_');
        }
        name
    }

    pub fn is_titled(&self) -> bool {
        self.table.dialect.titles.names.iter().any(|title| !title.is_empty())
    }

    /// The columns of data that `--var` names.
    pub fn asked_for(&self, var: &[String]) -> Result<Vec<usize>> {
        let names = var.iter().map(|name| name.trim().trim_start_matches('/'));
        let patterns = names.clone().filter(|name| name.contains('*'));
        let patterns = Vec::from_iter(patterns.filter_map(|name| glob::Pattern::new(name).ok()));
        let names: HashSet<String> = names.map(str::to_lowercase).collect();
        let is_asked = |&at: &usize| {
            let (name, title) = (self.name(at), self.table.title(at));
            let aliases = [name.to_lowercase(), title.to_lowercase(), self.number(at).to_string()];
            aliases.iter().any(|alias| names.contains(alias))
                || patterns.iter().any(|pattern| pattern.matches(&name))
        };
        if var.is_empty() || var == [UNNAMED] || var == ["all"] {
            return Ok(Vec::new());
        }
        let asked = Vec::from_iter(self.data().filter(is_asked).take(MOST_PICKED + 1));
        ensure!(
            asked.len() <= MOST_PICKED,
            "--var matches more than the limit of {MOST_PICKED} columns; without it, all are read"
        );
        Ok(asked)
    }

    fn name_columns(&mut self) {
        let titles = || (0..self.table.dialect.titles.names.len()).map(|at| self.table.title(at));
        let mut titled = HashMap::<&str, usize>::new();
        titles()
            .for_each(|title| *titled.entry(columns::name_and_units(title).0).or_default() += 1);
        for (at, title) in titles().enumerate() {
            let is_used = self.used.binary_search(&(at as u32)).is_ok();
            let (name, units) = match columns::name_and_units(title) {
                _ if !self.table.shape(at).is_empty() => vector_name(title, self.table.shape(at)),
                // In Cd, Cd(f) and Cd(r), the brackets are part of the names.
                (name, _) if titled[name] > 1 && !title[name.len()..].starts_with(' ') => {
                    (title, None)
                }
                split => split,
            };
            let name = name.replace('/', "_");
            let is_new = is_used && !name.is_empty() && self.taken.insert(name.clone());
            self.names.push((if is_new { name } else { String::new() }, units.map(str::to_owned)));
        }
    }

    fn assign_roles(&mut self, index_columns: Option<usize>) -> Result<()> {
        if let Some(count) = index_columns.filter(|&count| count >= self.used.len()) {
            let all = self.used.len();
            return Err(usage(format!("--index-columns {count} leaves none of its {all} columns")));
        }
        let (is_titled, mut roles) = (self.is_titled(), BTreeMap::new());
        for (place, at) in self.used().enumerate() {
            let (title, kind) = (self.table.title(at), self.table.dialect.kinds[at]);
            let is_named = is_titled && (place == 0 || !title.is_empty());
            let named = is_named.then(|| columns::role(columns::name_and_units(title), place == 0));
            let role = match (index_columns, named.unwrap_or(Role::Data), kind) {
                _ if !self.table.shape(at).is_empty() => Role::Data,
                (_, Role::Data | Role::Index, Kind::Date) if place == 0 => Role::Time(0),
                (_, Role::Data, Kind::Date) if place == 1 => Role::Time(columns::OTHER_TIME),
                (_, Role::Data, Kind::Date | Kind::Word) => Role::Index,
                (_, named, Kind::Date | Kind::Word) => named,
                (Some(count), Role::Data, _) if place < count => Role::Position,
                (Some(count), ..) if place >= count => Role::Data,
                (_, named, _) => named,
            };
            roles.extend((role != Role::Data).then_some((at, role)));
            ensure!(
                roles.len() <= MAX_COORDINATES,
                "its columns of times, positions and words are beyond the limit of \
                 {MAX_COORDINATES}; to take those of numbers as data, pass --index-columns"
            );
        }
        self.roles = roles;
        if self.data().next().is_none() {
            // In a table of t, x, y and z, the positions are what is measured.
            let kinds = &self.table.dialect.kinds;
            self.roles.retain(|&at, role| *role != Role::Position || kinds[at] != Kind::Number);
        }
        ensure!(
            self.data().next().is_some(),
            "it has only columns of times or indices; to take them as data, pass --index-columns 0"
        );
        let has_clock = self.table.dialect.conventions.clock.is_some();
        if index_columns.is_none() && self.roles.is_empty() && !has_clock {
            self.judge_first_column()?;
        }
        Ok(())
    }

    /// Looks for times or running numbers under no title that says so.
    fn judge_first_column(&mut self) -> Result<()> {
        let [first, second, ..] = self.used[..] else { return Ok(()) };
        let (first, second) = (first as usize, second as usize);
        if self.table.rows > MOST_HELD_ROWS || !self.table.shape(first).is_empty() {
            return Ok(());
        }
        let values = picked::numbers(&self.table, first)?;
        let is_even = is_evenly_rising(&values);
        if is_even && !is_evenly_rising(&picked::numbers(&self.table, second)?) {
            self.roles.insert(first, Role::Index);
        } else if values.is_sorted()
            && values.first() < values.last()
            && (values.len() >= ROWS_FOR_A_HINT || is_even)
        {
            self.table.notes.push(
                "the first column never falls, but is taken as data; if it holds times or \
                 positions, pass --index-columns 1"
                    .into(),
            );
        }
        Ok(())
    }
}

/// The names of the first axis of a vector, if its title lists them in brackets.
pub fn members<'a>(title: &'a str, shape: &[usize]) -> Option<Vec<&'a str>> {
    let (_, list) = title.strip_suffix(')')?.split_once('(')?;
    let members = Vec::from_iter(list.split([' ', ',']).filter(|member| !member.is_empty()));
    (Some(&members.len()) == shape.first()).then_some(members)
}

/// The name and the units in `U [m/s]`, `forces(pressure viscous)` or `(total_x total_y total_z)`.
fn vector_name<'a>(title: &'a str, shape: &[usize]) -> (&'a str, Option<&'a str>) {
    let Some(members) = members(title, shape) else {
        let several = title.split_once('(').filter(|(_, rest)| rest.contains(") "));
        return several.map_or_else(|| columns::name_and_units(title), |(name, _)| (name, None));
    };
    let stem = members[0].trim_end_matches(['x', 'X', '0', '1']).trim_end_matches(['_', '.', ':']);
    match title.split('(').next().unwrap_or("").trim() {
        "" if members.iter().all(|member| member.starts_with(stem)) => (stem, None),
        name => (name, None),
    }
}
