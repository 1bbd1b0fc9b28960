//! The stream method on any values: the bounds hold, or there is a typed error.

#![no_main]

use std::fs::File;

use arbitrary::Arbitrary;
use rankfold_archive::*;
use rankfold_fuzz::{Numbers, force_instruction_set, in_either_type};

#[derive(Arbitrary, Debug)]
struct Case {
    single: bool,
    sets: [u8; 2],
    steps: u8,
    grid: [u8; 3],
    tolerance: Option<u8>,
    /// As a share of the first value's size.
    max_error: Option<u8>,
    of_fluctuation: bool,
    memory: u16,
    flush_after: u8,
    /// Marks this entry, and its multiples, as missing.
    fill: Option<u16>,
    /// Carries the first snapshot along its last axis, by this many cells a step.
    carried: Option<u8>,
    /// Gives the grid as one list of cells.
    listed: bool,
    fast: bool,
    numbers: Numbers,
}

libfuzzer_sys::fuzz_target!(|case: Case| in_either_type!(case.single, check(&case)));

fn check<T: Element>(case: &Case) {
    let grid = Vec::from_iter(
        case.grid
            .iter()
            .zip([5, 16, 24])
            .filter(|(len, _)| **len > 0)
            .map(|(&len, most)| 1 + usize::from(len % most)),
    );
    let (mut variable, steps) =
        (Variable::new("u", T::DTYPE, &grid), 1 + usize::from(case.steps % 70));
    let points = variable.points();
    let mut values = case.numbers.matrix::<T>(steps, points).into_vec();
    let width = grid.last().copied().unwrap_or(1);
    if let Some(speed) = case.carried.map(usize::from) {
        // Averaged over a few cells, any row is smooth and wraps around.
        let first = values[..points].to_vec();
        for (at, value) in values.iter_mut().enumerate() {
            let row = &first[at % points / width * width..][..width];
            let near =
                |cell: usize| row[(at + at / points * speed + cell) % width] / T::from_f64(4.0);
            *value = (0..4).map(near).sum();
        }
    }
    if case.listed {
        variable.grid = vec![points];
    }
    let share = |level: u8| (-f64::from(level) / 4.0 - 0.01).exp2();
    let mut options = Options::default();
    options.bounds.tolerance = case.tolerance.map(share);
    options.bounds.max_error = case.max_error.map(|level| share(level) * values[0].as_f64().abs());
    options.bounds.relative_to =
        if case.of_fluctuation { RelativeTo::Fluctuation } else { RelativeTo::Values };
    (options.memory, options.fast) = (100 * u64::from(case.memory), case.fast);
    if let Some(at) = case.fill.map(|at| usize::from(at) % values.len()) {
        let fill = values[at];
        values.iter_mut().step_by(at.max(2)).for_each(|value| *value = fill);
        variable.fill_values.push(fill.as_f64());
    }

    force_instruction_set(case.sets[0]);
    let file = tempfile::tempfile().unwrap();
    let mut writer = match Writer::new(file.try_clone().unwrap(), &[variable.clone()], &options) {
        Err(Error::InvalidArgument(_) | Error::MemoryTooSmall { .. }) => return,
        other => other.unwrap(),
    };
    let (early, late) = values.split_at(points * usize::from(case.flush_after).min(steps));
    writer.push(early).and_then(|()| writer.flush()).and_then(|()| writer.push(late)).unwrap();
    assert!(writer.finish().unwrap().bytes as usize <= size_of_val(&values[..]) * 101 / 100 + 4096);
    force_instruction_set(case.sets[1]);
    verify(file, &variable, &values, options.bounds);
}

fn verify<T: Element>(file: File, variable: &Variable, values: &[T], bounds: Bounds) {
    let decoded: Vec<T> = Reader::new(file).unwrap().read(&Selection::all()).unwrap();
    let is_present =
        |value: T| value.is_finite() && !variable.fill_values.contains(&value.as_f64());
    let (mut errors, mut references) = (Vec::new(), Vec::new());
    for point in 0..variable.points() {
        let mut present = Vec::new();
        for (&raw, &found) in values.iter().zip(&decoded).skip(point).step_by(variable.points()) {
            if is_present(raw) {
                assert!(is_present(found));
                errors.push((raw.as_f64() - found.as_f64()).abs());
                present.push(raw.as_f64());
            } else {
                assert_eq!(bytemuck::bytes_of(&raw), bytemuck::bytes_of(&found));
            }
        }
        // Measured from the first value, a small fluctuation keeps its digits.
        let shifted = Vec::from_iter(present.iter().map(|value| value - present[0]));
        let mean: f64 = shifted.iter().map(|value| value / shifted.len() as f64).sum();
        let fluctuation = shifted.iter().map(|value| value - mean).collect();
        references.extend(if bounds.relative_to == RelativeTo::Values {
            present
        } else {
            fluctuation
        });
    }
    assert!(bounds.max_error.is_none_or(|most| errors.iter().all(|&error| error <= most)));
    let [error, reference] = [errors, references].map(|all| all.into_iter().fold(0.0, f64::hypot));
    // The slack is for this check's own rounding and underflow.
    let holds = |tolerance: f64| {
        !reference.is_finite() || error <= tolerance * reference * (1.0 + 1e-9) + 1e-318
    };
    assert!(bounds.tolerance.is_none_or(holds), "{error:e} of {reference:e}");
}
