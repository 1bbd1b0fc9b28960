//! `rankfold demo`.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use bytesize::ByteSize;
use indicatif::ProgressBar;
use rankfold_archive::files::TemporaryFile;
use rankfold_archive::{Dataset, IfExists, Options, Reader};
use rankfold_formats::OpenInput;

use crate::pipeline::Memory;
use crate::{console, pipeline, synth};

pub fn run() -> Result<()> {
    let flow = synth::demo_flow();
    let (variable, steps) = (flow.variable().clone(), flow.steps().unwrap_or(0));
    let dataset = Dataset::new(vec![variable.clone()], steps);
    let mut dataset = OpenInput { sources: vec![flow], dataset, notes: Vec::new() };
    let raw_bytes = steps * (variable.points() * variable.dtype.size()) as u64;
    let grid = Vec::from_iter(variable.grid.iter().map(usize::to_string)).join(" x ");
    console::print(format_args!(
        "A synthetic turbulent channel flow: {steps} snapshots of {grid} {} values, {}.\n\
         Each row compresses it in one pass as it is generated, then decodes it and measures the error.\n",
        variable.dtype,
        ByteSize(raw_bytes)
    ))?;
    console::print("asked               archive    ratio  relative error  largest error  seconds")?;
    let quiet = ProgressBar::hidden();
    let runs = [
        ("--tol 1e-2", Options::tolerance(1e-2)),
        ("--tol 1e-3", Options::tolerance(1e-3)),
        ("--tol 1e-4", Options::tolerance(1e-4)),
        ("--max-error 1e-2", Options::max_error(1e-2)),
    ];
    for (flags, mut options) in runs {
        let file = TemporaryFile::new().context("cannot create a temporary file")?;
        let (path, start) = (file.path(), Instant::now());
        options.if_exists = IfExists::Append;
        dataset.sources[0].rewind()?;
        let (summary, _) =
            pipeline::write_stream(&mut dataset, path, &options, &[], Memory::default(), &quiet)?;
        let seconds = start.elapsed().as_secs_f64();
        let (reader, original) = (Reader::open(path)?, vec![(0, synth::demo_flow())]);
        let found = pipeline::measure(&reader, original, 64 << 20, &quiet, &mut |_, _, _| ())?;
        let (error, largest) = (found[0].relative, found[0].largest);
        let (size, ratio) =
            (ByteSize(summary.bytes).to_string(), raw_bytes as f64 / summary.bytes as f64);
        console::print(format_args!(
            "{flags:<17}{size:>10}{ratio:>9.1}{error:>16.3e}{largest:>15.3e}{seconds:>9.2}"
        ))?;
        let within = |value: f64, bound: Option<f64>| bound.is_none_or(|bound| value <= bound);
        ensure!(
            within(error, options.bounds.tolerance) && within(largest, options.bounds.max_error),
            "the bound was broken; please report this"
        );
    }
    console::print("\nEvery bound held. Next: rankfold compress YOUR_FILE -o out.rkf --tol 1e-3")
}
