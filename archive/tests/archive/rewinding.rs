//! Returning to a checkpoint: an append that first drops stored steps.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rankfold_archive::*;
use tempfile::TempDir;

use crate::in_both_types;
use crate::support::*;

const GRID: [usize; 2] = [12, 20];
/// The first run has a window before this step, and one after it.
const FLUSHED: usize = 30;
const STORED: usize = 90;

pub fn from(step: usize, options: &Options) -> Options {
    let mut options = options.clone();
    (options.if_exists, options.rewind) = (IfExists::Append, Some(Rewind::FromStep(step as u64)));
    options
}

fn part<T: Element>(series: &Series<T>, steps: Range<usize>) -> &[T] {
    &series.values[steps.start * series.points()..steps.end * series.points()]
}

fn rough<T: Element>(seed: u64) -> Series<T> {
    let mut next = noise(seed);
    Series::waves(STORED, &GRID).map(|_, _, value| value + 0.05 * next())
}

fn first_run<T: Element>(series: &Series<T>, options: &Options) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.rkf");
    let mut writer =
        Writer::create(&path, std::slice::from_ref(&series.variable), options).unwrap();
    writer.push(part(series, 0..FLUSHED)).unwrap();
    writer.flush().unwrap();
    writer.push(part(series, FLUSHED..STORED)).unwrap();
    writer.finish().unwrap();
    (folder, path)
}

fn resumed<T: Element>(
    path: &Path,
    series: &Series<T>,
    steps: Range<usize>,
    options: &Options,
) -> Writer {
    let options = from(steps.start, options);
    let mut writer =
        Writer::create(path, std::slice::from_ref(&series.variable), &options).unwrap();
    assert_eq!(writer.steps(), steps.start as u64);
    writer.push(part(series, steps)).unwrap();
    writer
}

fn decoded<T: Element>(path: &Path) -> Vec<T> {
    let reader = Reader::open(path).unwrap();
    assert_eq!(reader.check().unwrap(), []);
    reader.read(&Selection::all()).unwrap()
}

fn bits<T: Element>(values: &[T]) -> &[u8] {
    bytemuck::cast_slice(values)
}

fn earlier_steps_keep_their_bits_and_the_bound_holds<T: Element>() {
    let holed = |series: Series<T>| {
        series.map(|step, point, value| if (step + point) % 97 == 0 { f64::NAN } else { value })
    };
    let (first, second) = (holed(rough(1)), holed(rough(2)));
    let mut tiled = Options::tolerance(1e-2);
    tiled.tile_points = Some(256);
    let kinds = [
        tiled,
        of_fluctuation(1e-2),
        of_snapshots(1e-2),
        Options::max_error(1e-2),
        fast(Options::tolerance(1e-2)),
    ];
    for options in kinds {
        let (_folder, path) = first_run(&first, &options);
        let mut truth = first.clone();
        // Within the last window, within it again, within the new one, at a window's end, and on.
        for (step, end) in [(70, 85), (50, 90), (60, 75), (FLUSHED, 45), (45, 60), (1, 40), (0, 20)]
        {
            let before = decoded::<T>(&path);
            let summary = resumed(&path, &second, step..end, &options).finish();
            let summary = summary.unwrap_or_else(|error| panic!("{step}, {options:?}: {error}"));
            let (after, kept) = (decoded::<T>(&path), step * first.points());
            assert_eq!(bits(&after[..kept]), bits(&before[..kept]));
            truth.values.truncate(kept);
            truth.values.extend(part(&second, step..end));

            let (error, largest) = truth.errors(&after, options.bounds.relative_to);
            let said = Reader::open(&path).unwrap().summary().variables[0].clone();
            assert!(options.bounds.tolerance.is_none_or(|most| said.relative_error <= Some(most)));
            assert!(options.bounds.max_error.is_none_or(|most| largest <= most));
            let recorded = said.relative_error.unwrap();
            // No append counts what the mean moves from one run to the next.
            let slack =
                if options.bounds.relative_to == RelativeTo::Fluctuation { f64::MAX } else { 1.25 };
            assert!((0.999999..=slack).contains(&(recorded / error)), "{step}: {error} {recorded}");
            assert_eq!(said.missing, truth.values.iter().filter(|v| !v.is_finite()).count() as u64);
            assert_eq!(
                (summary.steps, summary.bytes),
                (end as u64, fs::metadata(&path).unwrap().len())
            );
        }
    }
}

in_both_types!(earlier_steps_keep_their_bits_and_the_bound_holds);

/// The first run grows by this factor after `step`.
fn blowing_up(step: usize, factor: f64) -> Series<f32> {
    rough(1).map(|at, _, value| if at < step { value } else { factor * value })
}

#[test]
fn dropped_steps_lend_nothing_to_the_budget() {
    let options = Options::tolerance(1e-2);
    // At a window's end, and within one whose first steps erred more than their share.
    for (step, factor) in [(FLUSHED, 1e3), (40, 2.0)] {
        let (_folder, path) = first_run(&blowing_up(step, factor), &options);
        resumed(&path, &rough::<f32>(1), step..STORED, &options).finish().unwrap();
        let (error, _) = rough::<f32>(1).errors(&decoded(&path), RelativeTo::Values);
        assert!((0.8e-2..=1e-2).contains(&error), "{error}");
    }
}

#[test]
fn the_last_step_can_be_replaced_under_a_loose_tolerance() {
    let (options, series) = (Options::tolerance(0.1), Series::<f32>::white_noise(STORED, &GRID));
    let (_folder, path) = first_run(&series, &options);
    resumed(&path, &series, STORED - 1..STORED, &options).finish().unwrap();
    assert!(series.errors(&decoded(&path), RelativeTo::Values).0 <= 0.1);
}

#[test]
fn a_bound_that_cannot_be_kept_is_an_error_with_the_step_to_go_back_to() {
    let (options, calm) = (Options::tolerance(1e-2), rough::<f32>(1));
    let (_folder, path) = first_run(&blowing_up(60, 1e3), &options);
    let before = fs::read(&path).unwrap();
    let writer = resumed(&path, &calm, 50..STORED, &options);
    assert!(writer.notes()[0].starts_with("steps 30:50 of 'u'"), "{:?}", writer.notes());
    let missed = writer.finish_or_discard(|| true);
    assert!(matches!(missed, Err(Error::BoundMissed { sound_steps: 30, .. })), "{missed:?}");
    assert_eq!(fs::read(&path).unwrap(), before);

    // A solver's steps are kept all the same, and a later run still knows of the excess.
    for steps in [50..70, 70..STORED] {
        let missed = resumed(&path, &calm, steps, &options).finish();
        assert!(matches!(missed, Err(Error::BoundMissed { sound_steps: 30, .. })), "{missed:?}");
    }
    assert_eq!(decoded::<f32>(&path).len(), calm.values.len());
    resumed(&path, &calm, FLUSHED..STORED, &options).finish().unwrap();
    assert!(calm.errors(&decoded(&path), RelativeTo::Values).0 <= 1e-2);
}

#[test]
fn a_crash_at_any_byte_leaves_the_old_archive_or_the_new() {
    let options = Options::tolerance(1e-2);
    let (_folder, path) = first_run(&rough::<f32>(1), &options);
    let (old, old_len) = (decoded::<f32>(&path), fs::read(&path).unwrap().len());
    drop(resumed(&path, &rough::<f32>(2), 50..53, &options));
    let (new, bytes) = (decoded::<f32>(&path), fs::read(&path).unwrap());
    let mut seen = Vec::new();
    for len in old_len..=bytes.len() {
        let reader = open(&bytes[..len]);
        let steps = reader.summary().steps;
        // Decoding is slow, so it is done on both sides of each change.
        if seen.last() != Some(&steps)
            || open(&bytes[..bytes.len().min(len + 1)]).summary().steps != steps
        {
            let values: Vec<f32> = reader.read(&Selection::all()).unwrap();
            assert!(values == old || values == new[..values.len()]);
        }
        seen.push(steps);
    }
    seen.dedup();
    assert_eq!(seen, [STORED as u64, 50, 53]);
}

#[test]
fn damage_never_brings_dropped_steps_back() {
    let options = Options::tolerance(1e-2);
    let (_folder, path) = first_run(&rough::<f32>(1), &options);
    let old_len = fs::read(&path).unwrap().len();
    let mut writer = resumed(&path, &rough::<f32>(2), 50..60, &options);
    writer.flush().unwrap();
    let first_window = fs::read(&path).unwrap().len();
    writer.push(part(&rough::<f32>(2), 60..70)).unwrap();
    writer.finish().unwrap();
    let (mut bytes, sound) = (fs::read(&path).unwrap(), decoded::<f32>(&path));
    bytes[old_len..first_window].fill(1);
    let read = |steps| open(&bytes).read::<f32>(&Selection::all().steps(steps));
    assert!(matches!(read(55..56), Err(Error::Damaged(_))));
    assert_eq!(read(0..50).unwrap(), sound[..50 * 240]);
}

#[test]
fn dropped_frames_are_freed() {
    let (options, series) = (Options::tolerance(1e-3), rough::<f32>(1));
    let (folder, path) = first_run(&series, &options);
    let unbroken = fs::read(&path).unwrap().len() as f64;
    for _ in 0..3 {
        resumed(&path, &series, FLUSHED..STORED, &options).finish().unwrap();
    }
    assert!((fs::read(&path).unwrap().len() as f64) < 1.05 * unbroken);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_cut_that_is_refused_or_discarded_changes_nothing() {
    let (options, series) = (Options::tolerance(1e-2), rough::<f32>(1));
    let (folder, path) = first_run(&series, &options);
    let before = fs::read(&path).unwrap();
    let refusal = |path: &Path, grid: &[usize], options: &Options| {
        let variable = Variable::new("u", Dtype::F32, grid);
        Writer::create(path, &[variable], options).err().unwrap().to_string()
    };
    assert!(refusal(&path, &GRID, &from(STORED + 1, &options)).contains("has 90 steps"));
    assert!(refusal(&path, &[240], &from(10, &options)).contains("cannot append"));
    assert!(refusal(&folder.path().join("none"), &GRID, &from(1, &options)).contains("no archive"));
    let mut other = from(10, &options);
    other.if_exists = IfExists::Replace;
    assert!(refusal(&path, &GRID, &other).contains("only an append"));
    (other.if_exists, other.rewind) = (IfExists::Append, Some(Rewind::FromTime(1.0)));
    assert!(refusal(&path, &GRID, &other).contains("go back by step"));
    resumed(&path, &series, 10..20, &options).discard().unwrap();
    let unwanted = resumed(&path, &series, 10..20, &options).finish_or_discard(|| false);
    assert!(matches!(unwanted, Err(Error::Cancelled)));
    assert_eq!(fs::read(&path).unwrap(), before);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
