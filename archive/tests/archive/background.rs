//! A writer in the background keeps the promises of one in the foreground.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, channel};

use rankfold_archive::{Error, IfExists, Metadata, Options, Reader, Values, Writer};

use crate::support::{Series, Shared, open, with_memory};

fn behind(mut options: Options) -> Options {
    options.background = true;
    options
}

/// Short windows, for snapshots of 48 values.
fn tight() -> Options {
    behind(with_memory(Options::tolerance(1e-3), 24_000))
}

/// A sink that lets so many bytes pass, and then calls `beyond` at each write.
struct Limited<F>(usize, F);

impl<F: FnMut()> Write for Limited<F> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.0 = self.0.saturating_sub(buffer.len());
        if self.0 == 0 {
            self.1();
        }
        Ok(buffer.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Enough for the schema, and not for a window.
const HEADER_BYTES: usize = 120;

#[test]
fn the_archive_is_that_of_the_foreground() {
    let u = Series::<f32>::waves(600, &[10, 12]);
    let mut p = Series::<f64>::low_rank(600, 7, 3);
    p.variable.name = "p".into();
    let mut metadata = Metadata::default();
    metadata.fields.entry("u".into()).or_default();
    let write = |options: &Options, rows: usize| {
        let (sink, variables) = (Shared::default(), [u.variable.clone(), p.variable.clone()]);
        let mut writer = Writer::new(sink.clone(), &variables, options).unwrap();
        for (u, p) in u.values.chunks(rows * 120).zip(p.values.chunks(rows * 7)) {
            writer.push_variables(&[Values::F32(u), Values::F64(p)]).unwrap();
            if writer.steps() == 300 {
                writer.set_metadata(metadata.clone()).unwrap();
                writer.flush().unwrap();
                assert_eq!(open(&sink.bytes()).summary().steps, 300);
            }
        }
        assert_eq!((writer.steps(), writer.metadata()), (600, &metadata));
        writer.finish().unwrap();
        sink.bytes()
    };
    let options = Options::tolerance(1e-3);
    let expected = write(&options, 300);
    for rows in [1, 25, 300] {
        assert!(write(&behind(options.clone()), rows) == expected, "{rows} rows");
    }
}

#[test]
fn the_queue_comes_out_of_the_budget() {
    let series = Series::<f32>::waves(60, &[100, 100]);
    let options = with_memory(Options::tolerance(1e-2), 3 << 20);
    let window = |options: &Options| series.round_trip(options).summary.window;
    assert!(window(&behind(options.clone())) < window(&options));
}

#[test]
fn a_whole_window_is_taken_while_the_disk_stands_still() {
    let series = Series::<f32>::waves(100, &[6, 8]);
    let window = series.compress(&tight()).1.window;
    let (release, held): (_, Receiver<()>) = channel();
    let sink = Limited(HEADER_BYTES, move || assert!(held.recv().is_err()));
    let mut writer = Writer::new(sink, std::slice::from_ref(&series.variable), &tight()).unwrap();
    writer.push(&series.values[..2 * window * 48]).unwrap();
    drop(release);
    assert_eq!(writer.finish().unwrap().steps, 2 * window as u64);
}

#[test]
fn a_failure_is_reported_once_with_its_cause_and_ends_the_writer() {
    let series = Series::<f32>::waves(100, &[6, 8]);
    let start = || series.writer(&Shared::with_capacity(HEADER_BYTES), &tight());
    // More than the queue holds, so the push cannot end before the failure.
    let mut writer = start();
    assert!(matches!(writer.push(&series.values), Err(Error::Io(_))));
    assert!(matches!(writer.push(&series.values[..48]), Err(Error::WriterFailed)));
    assert!(matches!(writer.finish(), Err(Error::WriterFailed)));

    let mut writer = start();
    writer.push(&series.values[..48]).unwrap();
    assert!(matches!(writer.flush(), Err(Error::Io(_))));
    assert!(matches!(writer.push(&series.values[..48]), Err(Error::WriterFailed)));
    writer.discard().unwrap();
}

#[test]
fn a_panic_of_the_worker_is_an_error_of_the_next_call() {
    let series = Series::<f32>::waves(100, &[6, 8]);
    let window = series.compress(&tight()).1.window;
    let mut first = true;
    let sink = Limited(HEADER_BYTES, move || assert!(!std::mem::take(&mut first), "on fire"));
    let mut writer = Writer::new(sink, std::slice::from_ref(&series.variable), &tight()).unwrap();
    writer.push(&series.values[..window * 48]).unwrap();
    assert!(matches!(writer.finish(), Err(Error::Panicked(cause)) if cause == "on fire"));
}

#[test]
fn a_wrong_push_is_refused_by_its_own_call_and_harms_nothing() {
    let series = Series::<f32>::waves(3, &[10]);
    let mut writer = series.writer(&Shared::default(), &behind(Options::tolerance(1e-3)));
    writer.push(&series.values).unwrap();
    for refused in [writer.push(&[0f32; 15]), writer.push(&[0f64; 10]), writer.push_variables(&[])]
    {
        assert!(matches!(refused, Err(Error::InvalidArgument(_))));
    }
    writer.push(&series.values).unwrap();
    assert_eq!((writer.steps(), writer.finish().unwrap().steps), (6, 6));
}

#[test]
fn dropping_keeps_all_that_was_pushed_and_discarding_none() {
    let series = Series::<f32>::waves(45, &[6, 8]);
    let (folder, mut options) = (tempfile::tempdir().unwrap(), tight());
    let path = folder.path().join("run.rkf");
    options.if_exists = IfExists::Append;
    let fill = || {
        let variables = std::slice::from_ref(&series.variable);
        let mut writer = Writer::create(&path, variables, &options).unwrap();
        writer.push(&series.values).unwrap();
        writer
    };
    drop(fill());
    let (summary, bytes) = (Reader::open(&path).unwrap().summary().clone(), std::fs::read(&path));
    assert_eq!((summary.steps, summary.finished), (45, false));
    let second = fill();
    assert_eq!(second.steps(), 90);
    second.discard().unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), bytes.unwrap());
}
