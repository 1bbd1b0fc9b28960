//! Raw or .npy snapshots from a pipe, read as they arrive.

use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, anyhow, ensure};
use rankfold_archive::{Dataset, ValuesMut, Variable};

use crate::bytes::{Stream, fill};
use crate::catalog::{UNNAMED, check_grid};
use crate::coords::Geometry;
use crate::decode::Decoder;
use crate::detect::{self, Format};
use crate::error::usage;
use crate::options::InputOptions;
use crate::source::{GridAxis, OpenInput, Source};
use crate::text::Encoding;
use crate::{npy, raw};

pub enum Opened {
    Streaming(Box<OpenInput>),
    /// The data is not stored snapshot by snapshot. Here it is, from its start.
    NeedsSeeking(Stream),
}

pub fn open(mut pipe: Stream, label: &str, args: &InputOptions) -> Result<Opened> {
    let mut head = Vec::new();
    (&mut pipe).take(detect::MAGIC_BYTES).read_to_end(&mut head)?;
    ensure!(!head.is_empty(), "it is empty");
    let format = detect::by_magic(&head, args);
    let header = match format {
        Some(Format::Npy) => {
            let mut recorder = Recorder(&mut pipe, Vec::new());
            let (header, are_labels) =
                npy::Header::read(&mut head.as_slice().chain(&mut recorder))?;
            head.extend(recorder.1);
            // Labels are kept exactly, as those of a file are.
            let is_integer =
                header.scalar.as_ref().is_ok_and(|scalar| scalar.number.integer_type().is_some());
            Some(header).filter(|_| !(are_labels || is_integer && args.var == [InputOptions::ALL]))
        }
        _ => None,
    };
    let mut pipe: Stream = Box::new(Cursor::new(head).chain(pipe));
    let time_first = args.time_axis.unwrap_or(0) == 0;
    let (scalar, grid, steps) = match header {
        Some(npy::Header { shape, column_major: false, scalar: Ok(scalar), offset })
            if time_first && !shape.is_empty() && !shape.contains(&0) =>
        {
            check_grid(&shape[1..])?;
            detect::check_described(args, scalar.number, &shape[1..])?;
            crate::bytes::skip(&mut pipe, offset)?;
            (scalar, shape[1..].to_vec(), Some(shape[0] as u64))
        }
        None if time_first && format.is_none() && raw::is_described(args) => {
            let scalar;
            (pipe, scalar) = raw::stream(pipe, args)?;
            (scalar, args.shape.clone(), None)
        }
        None if format.is_none() && !raw::is_described(args) => return only_text(pipe),
        _ => return Ok(Opened::NeedsSeeking(pipe)),
    };
    let name = match args.var.as_slice() {
        [] => UNNAMED,
        [name] if name == InputOptions::ALL => UNNAMED,
        [name] => name,
        _ => return Err(usage("a pipe holds one variable, but --var names several")),
    };
    let decoder = Decoder::plain(scalar);
    let mut variable = Variable::new(name, decoder.dtype, &grid);
    variable.fill_values = decoder.fill_values(&args.fill_value);
    let mut dataset = Dataset::new(vec![variable.clone()], steps.unwrap_or(0));
    label.clone_into(&mut dataset.origin);
    let axes = Geometry::new(args)?.axes(&variable, &mut dataset.metadata)?;
    let notes = decoder.note(name, scalar.number).into_iter().collect();
    let progress = Progress {
        pipe,
        snapshot_bytes: variable.points() * scalar.size(),
        steps,
        done: 0,
        failure: None,
    };
    let source = PipeSource { label: label.to_owned(), variable, axes, decoder, progress };
    Ok(Opened::Streaming(Box::new(OpenInput { sources: vec![Box::new(source)], dataset, notes })))
}

/// Refuses undescribed binary at once, not after a solver has filled the disk with it.
fn only_text(mut pipe: Stream) -> Result<Opened> {
    let mut head = Vec::new();
    (&mut pipe).take(detect::HEAD_BYTES).read_to_end(&mut head)?;
    if Encoding::detect(&head).is_none() && !crate::vtk::announces(&head) {
        return Err(usage(raw::UNDESCRIBED));
    }
    Ok(Opened::NeedsSeeking(Box::new(Cursor::new(head).chain(pipe))))
}

/// Keeps a copy of what is read through it.
struct Recorder<R>(R, Vec<u8>);

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        self.1.extend(&out[..count]);
        Ok(count)
    }
}

struct Progress {
    pipe: Stream,
    snapshot_bytes: usize,
    steps: Option<u64>,
    done: u64,
    /// Held back until the whole snapshots before it have been delivered.
    failure: Option<anyhow::Error>,
}

impl Progress {
    fn read(&mut self, out: &mut [u8]) -> usize {
        let left = self.steps.map_or(u64::MAX, |steps| steps - self.done);
        let wanted = left.min((out.len() / self.snapshot_bytes) as u64) as usize;
        let out = &mut out[..wanted * self.snapshot_bytes];
        let mut filled = 0;
        while filled < out.len() && self.failure.is_none() {
            match self.pipe.read(&mut out[filled..]) {
                Ok(0) => {
                    self.failure = self.early_end(filled);
                    break;
                }
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.failure = Some(error.into()),
            }
        }
        self.done += (filled / self.snapshot_bytes) as u64;
        if left == 0 && fill(&mut self.pipe, &mut [0]).is_ok_and(|count| count > 0) {
            self.failure = Some(anyhow!(npy::excess()));
        }
        filled / self.snapshot_bytes
    }

    fn early_end(&self, filled: usize) -> Option<anyhow::Error> {
        let size = self.snapshot_bytes;
        let (done, rest) = (self.done + (filled / size) as u64, filled % size);
        match self.steps {
            Some(steps) => {
                Some(anyhow!("it is cut short: it ended after {done} of {steps} snapshots"))
            }
            None if rest == 0 => None,
            None => Some(anyhow!(
                "it ended inside a snapshot, after {done} whole ones and {rest} of {size} bytes: \
                 it is cut short, or --shape or --dtype is wrong"
            )),
        }
    }
}

struct PipeSource {
    label: String,
    variable: Variable,
    axes: Vec<GridAxis>,
    decoder: Decoder,
    progress: Progress,
}

impl Source for PipeSource {
    fn variable(&self) -> &Variable {
        &self.variable
    }

    fn steps(&self) -> Option<u64> {
        self.progress.steps
    }

    fn read(&mut self, block: ValuesMut<'_>) -> crate::error::Result<usize> {
        let points = self.variable.points();
        let count = (self.decoder).read(block, points, |out| Ok(self.progress.read(out)))?;
        match self.progress.failure.take_if(|_| count == 0) {
            Some(failure) => Ok(Err(failure).context(format!("cannot read {}", self.label))?),
            None => Ok(count),
        }
    }

    fn can_rewind(&self) -> bool {
        false
    }

    fn rewind(&mut self) -> crate::error::Result<()> {
        Err(anyhow!("{} is a pipe and cannot be read twice", self.label).into())
    }

    fn axes(&self) -> &[GridAxis] {
        &self.axes
    }
}
