//! The stream method, to and from memory as the peers are run.

use std::io::{self, Cursor, Write};
use std::sync::Mutex;
use std::time::Instant;

use rankfold_archive::{
    Buffer, Dtype, Options, Reader, Selection, Values, ValuesMut, Variable, Writer,
};

use crate::Array;

/// The archive that was encoded last.
static ARCHIVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Memory;

impl Write for Memory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        ARCHIVE.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A row of `values` is a snapshot on `grid`. Tiles have the default size for 0 points.
#[unsafe(no_mangle)]
extern "C" fn encode(
    values: Array<f32>,
    grid: Array<usize>,
    bound: f64,
    pointwise: usize,
    threads: usize,
    tile_points: usize,
    fast: usize,
) -> f64 {
    ARCHIVE.lock().unwrap().clear();
    let mut options =
        if pointwise > 0 { Options::max_error(bound) } else { Options::tolerance(bound) };
    (options.threads, options.tile_points) = (threads, (tile_points > 0).then_some(tile_points));
    options.fast = fast > 0;
    let start = Instant::now();
    let mut writer =
        Writer::new(Memory, &[Variable::new("a", Dtype::F32, grid.values())], &options).unwrap();
    writer.push(values.values()).unwrap();
    writer.finish().unwrap();
    start.elapsed().as_secs_f64()
}

/// Encodes each row of `values` as a variable of this grid, in f64 if `double`.
#[unsafe(no_mangle)]
extern "C" fn encode_variables(
    values: Array<f32>,
    grid: Array<usize>,
    tolerance: f64,
    double: usize,
) -> f64 {
    ARCHIVE.lock().unwrap().clear();
    let widened = Vec::from_iter(values.values().iter().filter(|_| double > 0).map(|&v| v.into()));
    let series: Vec<_> = match double {
        0 => values.values().chunks(values.cols).map(Values::F32).collect(),
        _ => widened.chunks(values.cols).map(Values::F64).collect(),
    };
    let variable =
        |index: usize| Variable::new(index.to_string(), series[0].dtype(), grid.values());
    let variables = Vec::from_iter((0..series.len()).map(variable));
    let start = Instant::now();
    let mut writer = Writer::new(Memory, &variables, &Options::tolerance(tolerance)).unwrap();
    writer.push_variables(&series).unwrap();
    writer.finish().unwrap();
    start.elapsed().as_secs_f64()
}

/// Decodes each variable, of so many values, in its own type.
#[unsafe(no_mangle)]
extern "C" fn decode_variables(count: usize) -> f64 {
    let archive = Cursor::new(ARCHIVE.lock().unwrap().clone());
    let start = Instant::now();
    let mut reader = Reader::new(archive).unwrap();
    reader.set_threads(1).unwrap();
    for (index, stored) in reader.summary().variables.iter().enumerate() {
        let mut values = Buffer::zeros(stored.variable.dtype, count);
        reader.read_into(&Selection::all().variable(index), values.first_mut(count)).unwrap();
    }
    start.elapsed().as_secs_f64()
}

#[unsafe(no_mangle)]
extern "C" fn archive_bytes() -> f64 {
    ARCHIVE.lock().unwrap().len() as f64
}

/// Decodes as many snapshots as `values` has rows, from step `first` on.
#[unsafe(no_mangle)]
extern "C" fn decode(values: Array<f32>, first: u64, threads: usize) -> f64 {
    read(&Selection::all().steps(first..first + values.rows as u64), values, threads)
}

/// Decodes all steps of the box with this `extent` at the grid's first corner.
#[unsafe(no_mangle)]
extern "C" fn decode_corner(values: Array<f32>, extent: Array<usize>) -> f64 {
    let region = Vec::from_iter(extent.values().iter().map(|&len| 0..len));
    read(&Selection::all().region(&region), values, 1)
}

fn read(selection: &Selection, values: Array<f32>, threads: usize) -> f64 {
    let archive = Cursor::new(ARCHIVE.lock().unwrap().clone());
    let start = Instant::now();
    let mut reader = Reader::new(archive).unwrap();
    reader.set_threads(threads).unwrap();
    reader.read_into(selection, ValuesMut::F32(values.values_mut())).unwrap();
    start.elapsed().as_secs_f64()
}
