//! Puts time back where it stood among a variable's axes.

use anyhow::{Context, Result, anyhow, ensure};
use rankfold_archive::{Buffer, Values, ValuesMut};

use super::writer::{OutputSpec, Writer};
use crate::layout::{Region, Spool, SpoolFile, copy, moved, strides, tile_shape};
use crate::source::Sink;

pub struct Restore {
    writer: Box<dyn Writer>,
    spec: OutputSpec,
    label: String,
    /// The variable being written, and its snapshots so far.
    variable: usize,
    done: usize,
    /// The latest snapshots of a variable whose first axis is not time.
    window: Vec<u8>,
    /// Its earlier windows, each with time in its place.
    spool: Option<Spool>,
}

impl Restore {
    pub fn new(writer: Box<dyn Writer>, spec: OutputSpec, label: String) -> Self {
        Self { writer, spec, label, variable: 0, done: 0, window: Vec::new(), spool: None }
    }

    fn append(&mut self, index: usize, block: Values<'_>) -> Result<()> {
        if block.count() == 0 {
            return Ok(());
        }
        let variable = (self.spec.dataset.variables.get(index)).filter(|_| index == self.variable);
        let variable = variable.context("variables must be written one after another")?;
        let (shape, time) =
            (self.spec.shape(variable), variable.time_axis.min(variable.grid.len()));
        let (count, steps) = (block.count() / variable.points(), shape[time]);
        ensure!(
            block.dtype() == variable.dtype
                && count * variable.points() == block.count()
                && self.done + count <= steps,
            "the snapshots do not fit the variable '{}'",
            variable.name
        );
        if shape[..time].iter().all(|&len| len == 1) {
            self.writer.write(index, &Region::slice(&shape, time, self.done, count), block)?;
            self.done += count;
        } else {
            let snapshot = variable.points() * variable.dtype.size();
            let capacity = (self.spec.memory / 2 / snapshot).clamp(1, steps) * snapshot;
            self.window.reserve_exact(capacity - self.window.len());
            for bytes in block.as_bytes().chunks(snapshot) {
                self.window.extend(bytes);
                self.done += 1;
                if self.window.len() == capacity || self.done == steps {
                    self.flush(
                        &Region::slice(
                            &shape,
                            time,
                            self.done - self.window.len() / snapshot,
                            self.window.len() / snapshot,
                        ),
                        time,
                    )?;
                }
            }
            if self.done == steps {
                self.drain(&shape)?;
            }
        }
        if self.done == steps {
            (self.variable, self.done) = (index + 1, 0);
        }
        Ok(())
    }

    /// Transposes the window, which holds `region`: to the writer if it is all, else to the spool.
    fn flush(&mut self, region: &Region, time: usize) -> Result<()> {
        let dtype = self.spec.dataset.variables[self.variable].dtype;
        let mut buffer = Buffer::zeros(dtype, region.volume());
        let window_strides = moved(&strides(&moved(&region.count, time, 0)), 0, time);
        let to = (bytes_of(buffer.first_mut(region.volume())), &strides(&region.count)[..]);
        copy(dtype.size(), &region.count, (&self.window, &window_strides), to);
        self.window.clear();
        let values = buffer.first(region.volume());
        if region.count[time] as u64 == self.spec.dataset.steps {
            return self.writer.write(self.variable, region, values);
        }
        let spool = match &mut self.spool {
            Some(spool) => spool,
            empty => empty.insert(Spool::new(dtype.size(), &SpoolFile::default())?),
        };
        spool.push(region.clone(), values.as_bytes())
    }

    /// Writes what the spool holds, in the order of the file.
    fn drain(&mut self, shape: &[usize]) -> Result<()> {
        self.window = Vec::new();
        let Some(mut spool) = self.spool.take() else {
            return Ok(());
        };
        let dtype = self.spec.dataset.variables[self.variable].dtype;
        let budget = (self.spec.memory / 2).max(1 << 16) / dtype.size();
        let run = tile_shape(shape, &vec![1; shape.len()], budget);
        let mut buffer = Buffer::zeros(dtype, run.iter().product());
        for region in Region::whole(shape).tiles(&run) {
            spool.read(&region, bytes_of(buffer.first_mut(region.volume())))?;
            self.writer.write(self.variable, &region, buffer.first(region.volume()))?;
        }
        Ok(())
    }
}

fn bytes_of(values: ValuesMut<'_>) -> &mut [u8] {
    match values {
        ValuesMut::F32(values) => bytemuck::cast_slice_mut(values),
        ValuesMut::F64(values) => bytemuck::cast_slice_mut(values),
    }
}

impl Sink for Restore {
    fn write(&mut self, variable: usize, block: Values<'_>) -> crate::error::Result<()> {
        Ok(self.append(variable, block).with_context(|| self.label.clone())?)
    }

    fn finish(self: Box<Self>) -> crate::error::Result<()> {
        let complete =
            self.spec.dataset.steps == 0 || self.variable == self.spec.dataset.variables.len();
        if !complete {
            return Err(anyhow!("{}: fewer snapshots came than were announced", self.label).into());
        }
        Ok(self.writer.finish().context(self.label)?)
    }
}
