//! What the writer of one process and that of many have in common.

use rankfold_archive::{Result, Summary, Values, Writer};

/// One variable of a step, as it lies in the caller's array.
pub struct Strided<'a> {
    pub name: &'a str,
    /// From the lowest of its values in memory to the highest.
    pub span: Values<'a>,
    pub first: usize,
    pub strides: Vec<isize>,
}

/// A failure to get the arguments is passed in, since other processes must hear of it.
pub trait Backend {
    fn push(&mut self, values: Result<Values<'_>>) -> Result<()>;
    fn put(&mut self, part: Result<Strided<'_>>) -> Result<()>;
    fn end_step(&mut self, time: Result<Option<f64>>) -> Result<()>;
    fn flush(&mut self) -> Result<()>;
    fn steps(&self) -> u64;
    fn notes(&self) -> &[String];
    fn finish(self: Box<Self>) -> Result<Summary>;
}

impl Backend for Writer {
    fn push(&mut self, values: Result<Values<'_>>) -> Result<()> {
        self.push_variables(&[values?])
    }

    fn put(&mut self, part: Result<Strided<'_>>) -> Result<()> {
        part.and_then(|part| self.put_strided(part.name, part.span, part.first, &part.strides))
    }

    fn end_step(&mut self, time: Result<Option<f64>>) -> Result<()> {
        Writer::end_step(self, time?)
    }

    fn flush(&mut self) -> Result<()> {
        Writer::flush(self)
    }

    fn steps(&self) -> u64 {
        Writer::steps(self)
    }

    fn notes(&self) -> &[String] {
        Writer::notes(self)
    }

    fn finish(self: Box<Self>) -> Result<Summary> {
        Writer::finish(*self)
    }
}
