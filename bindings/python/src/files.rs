//! Compresses files, as the command does.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rankfold_formats::compress::{Memory, Watcher, write_stream};
use rankfold_formats::{self as formats, ByteOrder, Decimal, InputOptions, Number, OpenInput};
use rankfold_kernels::FloatMode;

use crate::errors::file_exception;
use crate::options::{Job, advice, rewind};
use crate::reader::Summary;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    var: Vec<String>,
    time_axis: Option<usize>,
    fill_values: Vec<f64>,
    shape: Vec<usize>,
    /// The kind and size of raw values, as numpy spells them.
    dtype: Option<String>,
    big_endian: Option<bool>,
    skip_bytes: Option<u64>,
    fortran_records: bool,
    skip_records: Option<u64>,
    decimal_comma: Option<bool>,
    skip_lines: Option<u64>,
    index_columns: Option<usize>,
    append: bool,
    from_step: Option<u64>,
    from_time: Option<f64>,
    after_time: Option<f64>,
    memory: Option<u64>,
}

impl Reading {
    fn options(self) -> PyResult<InputOptions> {
        let mut options = InputOptions::default();
        (options.var, options.time_axis) = (self.var, self.time_axis);
        (options.fill_value, options.shape) = (self.fill_values, self.shape);
        options.dtype = self.dtype.as_deref().map(number).transpose()?;
        options.byte_order =
            self.big_endian.map(|big| if big { ByteOrder::Big } else { ByteOrder::Little });
        (options.skip_bytes, options.skip_records) = (self.skip_bytes, self.skip_records);
        (options.fortran_records, options.skip_lines) = (self.fortran_records, self.skip_lines);
        options.decimal =
            self.decimal_comma.map(|comma| if comma { Decimal::Comma } else { Decimal::Point });
        options.index_columns = self.index_columns;
        Ok(options)
    }
}

fn number(code: &str) -> PyResult<Number> {
    Ok(match code {
        "f2" => Number::F16,
        "f4" => Number::F32,
        "f8" => Number::F64,
        "i1" => Number::I8,
        "i2" => Number::I16,
        "i4" => Number::I32,
        "i8" => Number::I64,
        "u1" => Number::U8,
        "u2" => Number::U16,
        "u4" => Number::U32,
        "u8" => Number::U64,
        _ => return Err(PyValueError::new_err("dtype is an integer or a float of up to 64 bits")),
    })
}

/// Files that are open to be compressed to one archive.
#[pyclass(frozen)]
pub struct Files {
    input: Mutex<Option<OpenInput>>,
    output: PathBuf,
    memory: Memory,
    #[pyo3(get)]
    names: Vec<String>,
    #[pyo3(get)]
    steps: Option<u64>,
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pymethods]
impl Files {
    #[new]
    fn new(py: Python<'_>, paths: Vec<PathBuf>, output: PathBuf, how: Reading) -> PyResult<Self> {
        let (memory, append) = (Memory(how.memory), how.append);
        let back = rewind(how.from_step, how.from_time, how.after_time);
        let mut options = how.options()?;
        let open = || {
            let _mode = FloatMode::standard();
            formats::refuse_overwriting(&paths, &output)?;
            if append {
                options.append_to(&output, back);
            }
            formats::open(&paths, &options, memory.for_files())
        };
        let input = py.detach(open).map_err(|error| file_exception(&error))?;
        Ok(Self {
            names: input.sources.iter().map(|source| source.variable().name.clone()).collect(),
            steps: input.sources[0].steps(),
            notes: input.notes.clone(),
            input: Mutex::new(Some(input)),
            output,
            memory,
        })
    }

    /// The summary, and the text of each warning. `note` is called with each note on an append, and
    /// `advance` with each number of steps.
    fn compress(
        &self,
        py: Python<'_>,
        job: Job,
        note: Py<PyAny>,
        advance: Py<PyAny>,
    ) -> PyResult<(Summary, Vec<String>)> {
        let input = self.input.lock().unwrap_or_else(PoisonError::into_inner).take();
        let mut input = input.ok_or_else(|| PyValueError::new_err("the files have been read"))?;
        let mut caller = Caller { note, advance, raised: None };
        let written = py.detach(|| {
            let _mode = FloatMode::standard();
            let Job { options, named } = &job;
            write_stream(&mut input, &self.output, options, named, self.memory, &mut caller)
        });
        let (summary, _) = written
            .map_err(|error| caller.raised.take().unwrap_or_else(|| file_exception(&error)))?;
        Ok((Summary::from(&summary), advice(&summary)))
    }
}

struct Caller {
    note: Py<PyAny>,
    advance: Py<PyAny>,
    /// By either of them, or by the handler of a signal.
    raised: Option<PyErr>,
}

impl Watcher for Caller {
    fn note(&mut self, text: &str) {
        let raised = Python::attach(|py| self.note.call1(py, (text,)).err());
        self.raised = self.raised.take().or(raised);
    }

    fn advance(&mut self, steps: u64) -> formats::Result<()> {
        let tell =
            |py: Python<'_>| py.check_signals().and_then(|()| self.advance.call1(py, (steps,)));
        let raised = Python::attach(tell).err();
        self.raised = self.raised.take().or(raised);
        self.raised.as_ref().map_or(Ok(()), |_| Err(formats::Error::usage("it was stopped")))
    }
}
