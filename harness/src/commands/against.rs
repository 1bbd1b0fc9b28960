//! `--against`: opens what an archive was made from, and judges how they differ.

use std::path::{Path, PathBuf};

use anyhow::Result;
use rankfold_archive::{Dtype, ErrorKind, Reader, RelativeTo, VariableSummary};
use rankfold_formats::{self as formats, InputOptions, OpenInput};

use super::archive_file::choose;
use super::file_flags::InputArgs;
use super::resources::Resources;
use crate::pipeline::{self, Errors, Original};

/// The variables of the input, each with its position in the archive at `path`, and the files and
/// arrays of the input that this does not keep as they are.
pub fn originals(
    (reader, path): (&Reader, &Path),
    against: &[PathBuf],
    input: &InputArgs,
    resources: Resources,
) -> Result<(Vec<Original>, Vec<String>)> {
    let (summary, OpenInput { sources, dataset, .. }) =
        (reader.summary(), open_input(reader, against, input, resources)?);
    // Damaged metadata is reported as damage.
    let stored = reader.dataset().ok();
    let arrays = stored.iter().flat_map(|stored| stored.unlike_arrays(&dataset));
    let mut unlike = Vec::from_iter(arrays.map(|name| format!("'{name}'")));
    for source in &sources {
        unlike.extend(formats::differing_files(reader, path, &**source)?);
    }
    let problems = unlike.iter().map(|name| format!("{name} is not kept as the input has it"));
    let names = Vec::from_iter(sources.iter().map(|source| source.variable().name.clone()));
    // A bare array has no name to match.
    let indices = if summary.variables.len() == 1 && names.len() == 1 {
        vec![0]
    } else {
        choose(summary, &names)?
    };
    Ok((indices.into_iter().zip(sources).collect(), problems.collect()))
}

/// Takes the variables and the time axis from the archive, where the flags name none and the
/// input has such.
fn open_input(
    reader: &Reader,
    against: &[PathBuf],
    input: &InputArgs,
    resources: Resources,
) -> Result<OpenInput> {
    let (summary, mut given) = (reader.summary(), input.options());
    given.like = reader.dataset().ok().map(|mut like| {
        // Only the fields tell how values are marked.
        like.metadata.coordinates.clear();
        like.metadata.arrays.clear();
        like
    });
    let memory = resources.memory().for_files();
    let open = |args: &InputOptions| formats::open(against, args, memory);
    let first = &summary.variables[0].variable;
    let (mut named, mut whole) = (given.clone(), given.clone());
    if given.var.is_empty() && given.like.as_ref().is_some_and(|like| like.metadata.whole) {
        whole.var = vec![InputOptions::ALL.into()];
    }
    if named.var.is_empty() {
        named.var = summary.variables.iter().map(|stored| stored.variable.name.clone()).collect();
    }
    let with_axis = |args: &InputOptions| {
        let mut args = args.clone();
        args.time_axis = args.time_axis.or(Some(first.time_axis));
        args
    };
    // A pipe can be opened only once.
    if against.iter().all(|path| {
        path.is_file() || path.is_dir() || !path.exists() && !pipeline::is_standard_stream(path)
    }) {
        let fits = |dataset: &OpenInput| dataset.sources[0].variable().grid == first.grid;
        for args in [with_axis(&named), named, with_axis(&given), whole] {
            if let Some(dataset) = open(&args).ok().filter(fits) {
                return Ok(dataset);
            }
        }
    }
    Ok(open(&given)?)
}

/// The promises of the archive that the comparison shows to be broken.
pub fn judge(stored: &VariableSummary, found: &Errors) -> Vec<String> {
    let (name, error, largest) = (&stored.variable.name, found.relative, found.largest);
    let (bounds, mut problems) = (stored.bounds, Vec::new());
    if let Some(tolerance) = bounds.tolerance.filter(|&tolerance| error > tolerance) {
        problems.push(match bounds.relative_to {
            RelativeTo::Snapshot if error > found.worst.relative_error => {
                format!("'{name}' has a snapshot of zeros that did not come back as zeros")
            }
            RelativeTo::Snapshot => format!(
                "step {} of '{name}' has a relative error of {error:.3e}, above the tolerance {tolerance:e}",
                found.worst.step
            ),
            _ => format!(
                "'{name}' has a relative error of {error:.3e}, above the tolerance {tolerance:e}"
            ),
        });
    }
    if let Some(bound) = bounds.max_error.filter(|&bound| largest > bound) {
        problems.push(format!(
            "'{name}' has an error of {largest:.3e} in a value, above the bound {bound:e}"
        ));
    }
    if let Some(bound) = bounds.max_relative_error.filter(|&bound| found.largest_relative > bound) {
        problems.push(match found.largest_relative {
            f64::MAX => format!("'{name}' has a zero that did not come back as zero"),
            share => format!(
                "'{name}' has a value that errs by {share:.3e} of itself, above the bound {bound:e}"
            ),
        });
    }
    if found.mismatches > 0 {
        problems.push(format!("'{name}' differs in {} missing values", found.mismatches));
    }
    let slack = if stored.error_kind == ErrorKind::Measured { 1.05 } else { 3.0 };
    let rounding = if stored.variable.dtype == Dtype::F32 { 1e-5 } else { 1e-13 };
    if let Some(recorded) = stored
        .relative_error
        .filter(|recorded| problems.is_empty() && error > slack * recorded + rounding)
    {
        problems.push(format!("'{name}' has a relative error of {error:.3e}, but {recorded:.3e} is recorded; is this the right input?"));
    }
    problems
}
