//! The files of a report.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rankfold_archive::files::OutputFile;
use rankfold_formats::printable;

use super::{Figure, Report, html, plot};

/// The files that every report has. Beside them are a CSV file a table and an SVG file a plot.
const ARTEFACTS: [&str; 2] = ["report.html", "report.json"];

/// What is in `folder` that a report with such sections could replace.
pub fn files_in(folder: &Path, is_section: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let is_part = |name: &str| {
        let stem = name.strip_suffix(".csv").or(name.strip_suffix(".svg"));
        stem.and_then(|stem| stem.rsplit_once('-'))
            .is_some_and(|(section, count)| is_section(section) && count.parse::<usize>().is_ok())
    };
    let is_report = |name: &str| ARTEFACTS.contains(&name) || is_part(name);
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let taken = entries.filter(|entry| entry.file_name().to_str().is_some_and(is_report));
    taken.map(|entry| entry.path()).collect()
}

/// Writes all forms of the report into `folder`, and returns the path of its page.
pub fn write(report: &Report, folder: &Path) -> Result<PathBuf> {
    for section in &report.sections {
        let path = |index: usize, kind: &str| {
            folder.join(format!("{}-{}.{kind}", section.name, index + 1))
        };
        for (index, table) in section.tables.iter().enumerate() {
            write_atomically(&path(index, "csv"), &table.to_csv()?)?;
        }
        let plots = section.figures.iter().filter(|figure| !matches!(figure, Figure::Image { .. }));
        for (index, figure) in plots.enumerate() {
            write_atomically(&path(index, "svg"), plot::markup(figure)?.as_bytes())?;
        }
    }
    let [page, data] = ARTEFACTS.map(|name| folder.join(name));
    write_atomically(&data, printable(serde_json::to_string(report)?).as_bytes())?;
    write_atomically(&page, html::page(report)?.as_bytes())?;
    Ok(page)
}

/// An interruption leaves the earlier file, or none.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
        let mut file = OutputFile::create(path, true)?;
        file.write_all(bytes)?;
        Ok(file.commit()?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
