//! Cut, damaged and half-written archives: never a wrong value in silence, and never a panic.

use std::io::Cursor;

use rankfold_archive::{Error, Options, Reader, Selection};

use crate::support::{Series, Shared, open, with_memory};

const POINTS: usize = 48;

fn series() -> Series<f32> {
    Series::waves(40, &[6, 8])
        .map(|step, point, value| if step == point { f64::NAN } else { value })
}

/// Windows of about 8 steps.
fn options() -> Options {
    with_memory(Options::max_error(1e-2), 22_000)
}

fn bits(reader: &Reader, step: u64) -> Result<Vec<u32>, Error> {
    let values = reader.read::<f32>(&Selection::all().steps(step..step + 1))?;
    Ok(values.into_iter().map(f32::to_bits).collect())
}

/// Asserts that each step is either right or named as lost, and returns how many are right.
fn readable_steps(reader: &Reader, sound: &Reader) -> u64 {
    let damage = reader.check().unwrap();
    let readable = |&step: &u64| {
        let lost = damage.iter().any(|damage| damage.steps.contains(&step));
        match bits(reader, step) {
            Ok(values) => assert!(!lost && values == bits(sound, step).unwrap()),
            Err(error) => assert!(lost && matches!(error, Error::Damaged(_)), "{error}"),
        }
        !lost
    };
    (0..reader.summary().steps).filter(readable).count() as u64
}

#[test]
fn an_archive_cut_anywhere_keeps_its_complete_windows() {
    let (bytes, _) = series().compress(&options());
    let (sound, mut most) = (open(&bytes), 0);
    for len in 0..bytes.len() {
        match Reader::new(Cursor::new(bytes[..len].to_vec())) {
            Ok(reader) => {
                let steps = reader.summary().steps;
                assert!(!reader.summary().finished && steps >= most, "cut at {len}");
                assert_eq!(readable_steps(&reader, &sound), steps);
                most = steps;
            }
            Err(error) => {
                assert!(len < 80 && matches!(error, Error::NotAnArchive), "cut at {len}: {error}")
            }
        }
    }
    assert_eq!(most, 40);
}

#[test]
fn a_bit_flipped_in_any_byte_is_noticed_and_located() {
    let (bytes, _) = series().compress(&options());
    let (sound, mut survivors) = (open(&bytes), 0);
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        let reader = match Reader::new(Cursor::new(damaged)) {
            Err(Error::UnsupportedVersion(_)) if (8..10).contains(&at) => continue,
            other => other.unwrap(),
        };
        let places =
            Vec::from_iter(reader.check().unwrap().into_iter().filter_map(|damage| damage.bytes));
        assert!(
            !reader.summary().finished || places.iter().any(|bytes| bytes.contains(&(at as u64))),
            "byte {at}"
        );
        survivors += readable_steps(&reader, &sound);
    }
    assert!(survivors > 25 * bytes.len() as u64, "{survivors}");
}

#[test]
fn steps_outlive_bytes_that_are_deleted_or_zeroed() {
    let (bytes, _) = Series::<f32>::white_noise(40, &[6, 8]).compress(&options());
    let (sound, middle) = (open(&bytes), bytes.len() / 2);
    let deleted = [&bytes[..middle], &bytes[middle + 100..]].concat();
    let headless = [&[0; 120], &bytes[120..]].concat();
    for damaged in [deleted, headless] {
        assert!((24..40).contains(&readable_steps(&open(&damaged), &sound)));
    }
}

#[test]
fn a_full_disk_loses_at_most_the_open_window() {
    let series = series();
    let (bytes, summary) = series.compress(&options());
    for capacity in (100..bytes.len()).step_by(37) {
        let disk = Shared::with_capacity(capacity);
        let mut writer = series.writer(&disk, &options());
        let accepted = series
            .values
            .chunks(POINTS)
            .take_while(|snapshot| writer.push(snapshot).is_ok())
            .count();
        assert!(writer.finish().is_err());
        let reader = open(&disk.bytes());
        assert!(!reader.summary().finished);
        assert!(readable_steps(&reader, &open(&bytes)) as usize + summary.window > accepted);
    }
}

#[test]
fn a_newer_version_and_other_files_are_refused() {
    let (mut bytes, _) = series().compress(&options());
    bytes[8] += 1;
    assert!(matches!(Reader::new(Cursor::new(bytes)), Err(Error::UnsupportedVersion(3))));
    assert!(matches!(Reader::new(Cursor::new(b"\x93NUMPY and so on")), Err(Error::NotAnArchive)));
}
