//! Keeps an output from taking the place of what is being read.

use std::path::{Path, PathBuf};

use rankfold_archive::Reader;
use rankfold_archive::files::is_same_file;

use crate::error::{Error, Result};
use crate::options::InputOptions;
use crate::{openfoam, paths, vtk, xdmf};

/// Fails if `output` is, under any name, one of the files that these files, directories or patterns
/// stand for. `-` is the file that standard input or output is redirected to.
pub fn refuse_overwriting(inputs: &[PathBuf], output: &Path) -> Result<()> {
    let redirected =
        |path: &Path, to: &str| if path == Path::new("-") { to.into() } else { path.to_owned() };
    let written = redirected(output, "/dev/stdout");
    if !written.is_file() {
        return Ok(());
    }
    // An input that cannot be listed is reported by whoever opens it.
    let listed = |input: &PathBuf| {
        if let Some(case) = openfoam::case_at(input) {
            // An archive may lie in its case.
            let real = |path: &Path| path.canonicalize().ok();
            let within =
                real(&written).zip(real(&case)).is_some_and(|(file, case)| file.starts_with(case));
            let is_input = within && !Reader::is_archive(&written).unwrap_or(false);
            return Vec::from_iter(is_input.then(|| written.clone()));
        }
        paths::expand(&[redirected(input, "/dev/stdin")], &mut Vec::new()).unwrap_or_default()
    };
    let with_named =
        |file: PathBuf| [vtk::named_files(&file), xdmf::named_files(&file), vec![file]].concat();
    match inputs
        .iter()
        .flat_map(listed)
        .flat_map(with_named)
        .find(|input| is_same_file(input, &written))
    {
        Some(input) => Err(Error::usage(format!(
            "{} is both input and output; choose another name",
            input.display()
        ))),
        None => Ok(()),
    }
}

impl InputOptions {
    /// The existing files that `coords` names, which are read beside the input.
    pub fn coordinate_files(&self) -> Vec<PathBuf> {
        let readings = self.coords.iter().filter(|&entry| entry != "uniform").flat_map(|entry| {
            [entry.as_str(), entry.rsplit_once(':').map_or("", |(file, _)| file)]
        });
        readings.map(PathBuf::from).filter(|path| path.is_file()).collect()
    }
}
