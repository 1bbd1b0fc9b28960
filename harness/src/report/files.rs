//! The files of a report.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Figure, Report, html, plot};

/// The files that every report has. Beside them are a CSV file a table and an SVG file a plot.
pub const ARTEFACTS: [&str; 2] = ["report.html", "report.json"];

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
    write_atomically(&data, &serde_json::to_vec(report)?)?;
    write_atomically(&page, html::page(report)?.as_bytes())?;
    Ok(page)
}

/// An interruption leaves the earlier file, or none.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let folder = path.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Opened by hand, to get the permissions of an ordinary file.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(bytes)?;
        Ok(file.persist(path).map(drop)?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
