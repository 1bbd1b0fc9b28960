//! Text tables, as people, solvers and instruments save them.
//!
//! A `sample` of the first lines gives the `dialect`. The `reader` then makes every line a row of
//! the `table` or one of the `remarks`. The `sheet` tells data from `coordinates`, which give the
//! rows their `frame`, and `fields` lists the data as arrays.

mod cell;
mod columns;
mod coordinates;
mod dates;
mod dialect;
mod ending;
mod fields;
mod frame;
mod grid;
mod lines;
mod numbers;
mod picked;
mod probes;
mod quantities;
mod reader;
mod remarks;
mod row;
mod sample;
mod sections;
mod sheet;
mod split;
mod table;
mod titles;
mod vector;
mod writers;

use anyhow::Result;

use self::fields::Fields;
use self::frame::Frame;
pub use self::lines::Encoding;
use self::sheet::Sheet;
use crate::bytes::Input;
use crate::catalog::Catalog;
use crate::options::InputOptions;

pub const FORMAT: &str = "text";

pub fn catalog(
    input: &Input,
    encoding: Encoding,
    args: &InputOptions,
    memory: usize,
) -> Result<Catalog> {
    let (table, remarks, sections) = reader::read(input, encoding, args, memory)?;
    let mut sheet = Sheet::new(table, args.index_columns)?;
    let coordinates = coordinates::gather(&mut sheet, &sections)?;
    let columns = coordinates.iter().filter(|coordinate| coordinate.column.is_some());
    let names = Vec::from_iter(columns.map(|coordinate| coordinate.name.as_str())).join(", ");
    let (arrays, notes) = Fields::list(&sheet, Frame::new(&sheet, coordinates)?, &args.var)?;
    let mut catalog = Catalog::new(FORMAT, arrays);
    catalog.attributes = remarks.attributes();
    catalog.notes = remarks.notes().chain(sheet.table.notes).chain(notes).collect();
    if !names.is_empty() {
        catalog.notes.push(format!(
            "taken as coordinates, not as data: {names} (--index-columns N makes it the first N \
             columns)"
        ));
    }
    Ok(catalog)
}
