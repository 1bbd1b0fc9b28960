//! Text tables, as people save them.
//!
//! A table shows as one array a column, and as the array `data` of all its columns of data. Columns
//! of times, positions or running numbers become coordinates.

mod cell;
mod columns;
mod dialect;
mod lines;
mod picked;
mod table;

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use rankfold_archive::metadata::Data;

use self::columns::{Axis, Role};
pub use self::lines::Encoding;
use self::table::Table;
use crate::bytes::Input;
use crate::catalog::{Array, Catalog, Content, UNNAMED};
use crate::options::InputOptions;
use crate::usage::usage;

pub const FORMAT: &str = "text";
/// The columns of a wider table are not offered one by one.
const MAX_NAMED_COLUMNS: usize = 1024;
/// In a longer table no grid is looked for, as that holds its coordinates in memory.
const MAX_GRID_ROWS: usize = 1 << 24;
/// Fewer rows may well be in order by chance.
const ROWS_FOR_A_HINT: usize = 6;

pub fn catalog(
    input: &Input,
    encoding: Encoding,
    args: &InputOptions,
    memory: usize,
) -> Result<Catalog> {
    let table = Table::read(lines::Lines::new(input.at(0), encoding), args, memory)?;
    let mut sheet = Sheet::new(table);
    sheet.assign_roles(args.index_columns)?;
    sheet.catalog()
}

/// A table, and what its columns mean.
struct Sheet {
    table: Table,
    /// The columns that hold anything, with their unique names and their roles.
    names: BTreeMap<usize, String>,
    roles: BTreeMap<usize, Role>,
    notes: Vec<String>,
}

impl Sheet {
    fn new(table: Table) -> Self {
        let mut taken = HashSet::from([UNNAMED.to_owned(), "column".to_owned()]);
        let mut names = BTreeMap::new();
        for (at, column) in table.columns.iter().enumerate() {
            if column.empty == table.rows && column.title.is_empty() {
                continue;
            }
            let mut name = columns::name_and_units(&column.title).0.replace('/', "_");
            if name.is_empty() || !taken.insert(name.clone()) {
                name = format!("column_{}", names.len() + 1);
            }
            names.insert(at, name);
        }
        let missing = table.missing;
        let notes =
            (missing > 0).then(|| format!("{missing} cell(s) with no value are read as NaN"));
        Self { table, names, roles: BTreeMap::new(), notes: notes.into_iter().collect() }
    }

    fn is_titled(&self) -> bool {
        self.table.columns.iter().any(|column| !column.title.is_empty())
    }

    fn with_role(&self, wanted: impl Fn(Role) -> bool) -> Vec<usize> {
        self.roles.iter().filter(|(_, role)| wanted(**role)).map(|(&at, _)| at).collect()
    }

    /// A column's numbers, unless it holds labels or is too long.
    fn numbers(&self, column: usize) -> Result<Option<Vec<f64>>> {
        if self.table.rows > MAX_GRID_ROWS || self.table.columns[column].labels.is_some() {
            return Ok(None);
        }
        let shape = [self.table.rows];
        Ok(Array::new("", shape.to_vec(), picked::content(&self.table, &shape, vec![column]))
            .values()?
            .numbers())
    }

    fn assign_roles(&mut self, index_columns: Option<usize>) -> Result<()> {
        if let Some(count) = index_columns.filter(|&count| count >= self.names.len()) {
            return Err(usage(format!(
                "--index-columns {count} leaves none of its {} columns",
                self.names.len()
            )));
        }
        let is_titled = self.is_titled();
        for (place, &at) in self.names.keys().enumerate() {
            let column = &self.table.columns[at];
            let name = columns::name_and_units(&column.title).0;
            let named = if is_titled { columns::role(name, place == 0) } else { Role::Data };
            let role = match (index_columns, named) {
                (_, Role::Data) if column.labels.is_some() => Role::Index,
                (Some(count), Role::Data) if place < count => Role::Position,
                (Some(count), _) if place >= count && column.labels.is_none() => Role::Data,
                _ => named,
            };
            self.roles.insert(at, role);
        }
        if self.with_role(|role| role == Role::Data).is_empty() {
            // In a table of t, x, y and z, the positions are what is measured.
            for at in self.with_role(|role| role == Role::Position) {
                self.roles.insert(at, Role::Data);
            }
        }
        if index_columns.is_none() && self.roles.values().all(|&role| role == Role::Data) {
            self.judge_first_column()?;
        }
        Ok(())
    }

    /// Looks for times or running numbers under no title that says so.
    fn judge_first_column(&mut self) -> Result<()> {
        let mut columns = self.names.keys().copied();
        let (Some(first), Some(second)) = (columns.next(), columns.next()) else {
            return Ok(());
        };
        let (Some(values), Some(beside)) = (self.numbers(first)?, self.numbers(second)?) else {
            return Ok(());
        };
        if columns::is_evenly_rising(&values) && !columns::is_evenly_rising(&beside) {
            self.roles.insert(first, Role::Index);
        } else if values.is_sorted()
            && values.first() < values.last()
            && (values.len() >= ROWS_FOR_A_HINT || columns::is_evenly_rising(&values))
        {
            self.notes.push("the first column never falls, but is taken as data; if it holds times or positions, pass --index-columns 1".into());
        }
        Ok(())
    }

    /// The axes that the rows run through, and the coordinates that are the same in every row.
    fn axes(&self) -> Result<(Vec<Axis>, BTreeMap<usize, f64>)> {
        let (mut varying, mut constants) = (Vec::new(), BTreeMap::new());
        for at in self.with_role(|role| role != Role::Data) {
            match self.numbers(at)? {
                Some(values)
                    if values.len() > 1 && values.iter().all(|&value| value == values[0]) =>
                {
                    constants.insert(at, values[0]);
                }
                Some(values) => varying.push((at, values)),
                None => {}
            }
        }
        let attempts: [&[Role]; 4] = [
            &[Role::Time, Role::Position, Role::Index],
            &[Role::Time, Role::Position],
            &[Role::Time, Role::Index],
            &[Role::Time],
        ];
        let grid = attempts.into_iter().find_map(|roles| {
            let chosen = varying.iter().filter(|(at, _)| roles.contains(&self.roles[at]));
            columns::grid(chosen.map(|(at, values)| (*at, values.as_slice())), self.table.rows)
        });
        Ok((grid.unwrap_or_default(), constants))
    }

    fn catalog(mut self) -> Result<Catalog> {
        let (data, described) =
            (self.with_role(|role| role == Role::Data), self.with_role(|role| role != Role::Data));
        ensure!(
            !data.is_empty(),
            "it has only columns of times or indices; to take them as data, pass --index-columns 0"
        );
        let (axes, constants) = self.axes()?;
        let mut shape: Vec<usize> = axes.iter().map(|axis| axis.positions.len()).collect();
        let mut dimensions: Vec<String> =
            axes.iter().map(|axis| self.names[&axis.column].clone()).collect();
        if axes.is_empty() {
            shape = vec![self.table.rows];
            let time = self
                .with_role(|role| role == Role::Time)
                .into_iter()
                .find(|at| !constants.contains_key(at));
            if self.is_titled() || !described.is_empty() {
                dimensions = vec![time.map_or("point".into(), |at| self.names[&at].clone())];
            }
        }
        let auxiliary: Vec<&str> = described
            .iter()
            .map(|at| self.names[at].as_str())
            .filter(|name| {
                !dimensions.iter().any(|dimension| dimension == name) && !name.contains(' ')
            })
            .collect();
        let auxiliary = (!auxiliary.is_empty())
            .then(|| ("coordinates".to_owned(), Data::Text(auxiliary.join(" "))));
        let on_rows = |name: &str, content: Content| {
            let mut array = Array::new(name, shape.clone(), content);
            array.dimensions = dimensions.clone();
            array
        };

        // With several positions a row, columns are different quantities, not one field.
        let by_column = data.len() == 1 || self.with_role(|role| role == Role::Position).len() > 1;
        let mut catalog = Catalog::new(FORMAT, Vec::new());
        if data.len() > 1 {
            let mut whole = on_rows(UNNAMED, picked::content(&self.table, &shape, data.clone()));
            whole.shape.push(data.len());
            whole.dimensions.extend((!dimensions.is_empty()).then(|| "column".into()));
            whole.attributes.extend(auxiliary.clone());
            whole.secondary = by_column;
            catalog.arrays.push(whole);
            if self.is_titled() {
                let titles = Data::Strings(
                    data.iter().map(|&at| self.table.columns[at].title.clone()).collect(),
                );
                let mut titles = Array::new("column", vec![data.len()], Content::Labels(titles));
                (titles.dimensions, titles.secondary) = (vec!["column".into()], true);
                catalog.arrays.push(titles);
            }
        }
        for (place, (&at, name)) in self.names.iter().enumerate() {
            let is_data = self.roles[&at] == Role::Data;
            if is_data && data.len() > MAX_NAMED_COLUMNS {
                continue;
            }
            let column = &self.table.columns[at];
            let mut array = if let Some(axis) = axes.iter().find(|axis| axis.column == at) {
                let mut array = Array::new(
                    name,
                    vec![axis.positions.len()],
                    picked::constant(&axis.positions, &[axis.positions.len()])?,
                );
                array.dimensions = vec![name.clone()];
                array
            } else if let Some(&constant) = constants.get(&at) {
                Array::new(name, Vec::new(), picked::constant(&[constant], &[])?)
            } else {
                on_rows(
                    name,
                    match &column.labels {
                        Some(labels) if labels.len() == self.table.rows => {
                            Content::Labels(Data::Strings(labels.clone()))
                        }
                        Some(_) => Content::text(),
                        None => picked::content(&self.table, &shape, vec![at]),
                    },
                )
            };
            let units = columns::name_and_units(&column.title).1;
            array.attributes.extend(units.map(|units| ("units".to_owned(), units.into())));
            array.attributes.extend(auxiliary.clone().filter(|_| is_data));
            array.aliases = vec![column.title.clone(), (place + 1).to_string()];
            array.secondary = !(is_data && by_column);
            catalog.arrays.push(array);
        }
        if !described.is_empty() {
            let names: Vec<&str> = described.iter().map(|at| self.names[at].as_str()).collect();
            self.notes.push(format!(
                "taken as coordinates, not as data: {} (--index-columns N makes it the first N columns)",
                names.join(", ")
            ));
        }
        catalog.notes = self.notes;
        Ok(catalog)
    }
}
