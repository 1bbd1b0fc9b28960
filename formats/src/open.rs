//! Opens what the user names: files, directories, patterns and pipes.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::bytes::{Stream, is_pipe};
use crate::describe::Description;
use crate::error::usage;
use crate::files::InputFile;
use crate::layout::Spool;
use crate::options::InputOptions;
use crate::source::OpenInput;
use crate::{detect, openfoam, paths, pipe, survey};

/// Opens the chosen variables of these files, directories or patterns as one series; `-` is
/// standard input. Together the sources hold about `memory` bytes of buffers.
pub fn open(
    paths: &[PathBuf],
    args: &InputOptions,
    memory: usize,
) -> crate::error::Result<OpenInput> {
    if let Some(case) = paths.iter().find_map(|path| openfoam::case_at(path)) {
        if paths.len() > 1 {
            return Err(usage(format!(
                "{} is an OpenFOAM case, which must be the only input",
                case.display()
            ))
            .into());
        }
        return Ok(open_case(&case, args)?);
    }
    let mut notes = Vec::new();
    let files = match paths {
        [] => return Err(usage("no input is named").into()),
        [path] if is_pipe(path) => {
            let (pipe, label) = open_pipe(path)?;
            match pipe::open(pipe, &label, args).with_context(|| format!("cannot read {label}"))? {
                pipe::Opened::Streaming(input) => return Ok(*input),
                pipe::Opened::NeedsSeeking(pipe) => vec![copy_to_file(pipe, label)?],
            }
        }
        _ if paths.iter().any(|path| is_pipe(path)) => {
            return Err(usage("a pipe must be the only input").into());
        }
        _ => paths::expand(paths, &mut notes)?.into_iter().map(InputFile::new).collect(),
    };
    Ok(survey::open(files, args, memory, notes)?)
}

/// Lists the variables of a file, or of the first file of a directory or pattern.
pub fn describe(path: &Path, args: &InputOptions) -> crate::error::Result<Description> {
    if let Some(case) = openfoam::case_at(path) {
        let mut args = args.clone();
        args.var = vec![InputOptions::ALL.into()];
        let OpenInput { dataset, notes, .. } = open_case(&case, &args)?;
        return Ok(Description::of_dataset("OpenFOAM", &dataset, notes));
    }
    let (file, count) = if is_pipe(path) {
        let (pipe, label) = open_pipe(path)?;
        (copy_to_file(pipe, label)?, 1)
    } else {
        let files = paths::expand(&[path.to_owned()], &mut Vec::new())?;
        (InputFile::new(files[0].clone()), files.len())
    };
    let catalog = detect::catalog(&file.path, args, 1 << 24).with_context(|| file.cannot_read())?;
    Ok(Description::new(file.label, count, &catalog))
}

fn open_case(case: &Path, args: &InputOptions) -> Result<OpenInput> {
    openfoam::open(case, args).with_context(|| format!("cannot read the case {}", case.display()))
}

fn open_pipe(path: &Path) -> Result<(Stream, String)> {
    if path != Path::new("-") {
        let label = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot read {label}"))?;
        return Ok((Box::new(file), label));
    }
    if io::stdin().is_terminal() {
        return Err(usage("the input is -, but nothing is piped in"));
    }
    Ok((Box::new(io::stdin()), "standard input".into()))
}

fn copy_to_file(mut pipe: Stream, label: String) -> Result<InputFile> {
    let copy = rankfold_archive::files::TemporaryFile::new().with_context(Spool::trouble)?;
    io::copy(&mut pipe, &mut copy.as_file())
        .with_context(|| format!("cannot copy {label} to {}", copy.path().display()))?;
    Ok(InputFile { path: copy.path().to_owned(), label, _copy: Some(copy) })
}
