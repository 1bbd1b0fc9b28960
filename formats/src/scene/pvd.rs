//! Writes a `.pvd` file, and beside it a folder with a VTK file for each step of each block.

use std::fs::DirEntry;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use rankfold_archive::Reader;

use super::block::Block;
use super::names::{beside, escaped};
use super::steps::Steps;
use super::vtk_file::{TAIL, VtkFile, mesh_sections};
use crate::output::Target;
use crate::output::{FolderKind, Staging};

const FOLDER_ENDING: &str = ".d";
const STEP: &str = "step_";
const STEPS: FolderKind = FolderKind { name: "folder of steps", is_one: holds_only_steps };

pub fn write(
    (reader, blocks): (&Reader, &[Block]),
    (steps, times): (Steps, &[f64]),
    (path, force): (&Path, bool),
    advance: &mut dyn FnMut(),
) -> Result<()> {
    let (folder, folder_path) = beside(path, FOLDER_ENDING)?;
    let mut index = Target::create(path, force)?;
    let staging = Staging::beside(&folder_path, force, &STEPS)?;
    let digits = (reader.summary().steps - 1).to_string().len();
    let file = |block: usize, position: usize| {
        let own = if blocks.len() > 1 { format!("{block}_") } else { String::new() };
        format!("{STEP}{own}{:0digits$}.{}", steps.get(position), blocks[block].form.kind().1)
    };
    let label = index.cannot_write();
    for (at, block) in blocks.iter().enumerate() {
        let mut append = |position: usize, runs: &[&[u8]]| {
            staging.append(&file(at, position), runs, runs == [TAIL]).with_context(|| label.clone())
        };
        let vtk = VtkFile::new(block, &mesh_sections(&block.form), &|_| true);
        vtk.write(reader, steps, &mut append, advance)?;
    }
    let list = |xml: &mut dyn Write| {
        writeln!(
            xml,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>"
        )?;
        for (position, time) in times.iter().enumerate() {
            for (at, block) in blocks.iter().enumerate() {
                write!(xml, "  <DataSet timestep=\"{time:?}\" part=\"{at}\"")?;
                if blocks.len() > 1 {
                    write!(xml, " name=\"{}\"", escaped(&block.name))?;
                }
                writeln!(xml, " file=\"{folder}/{}\"/>", file(at, position))?;
            }
        }
        writeln!(xml, "</Collection>\n</VTKFile>")?;
        xml.flush()
    };
    list(&mut BufWriter::new(index.writer())).with_context(|| label.clone())?;
    staging.commit(&[]).context(label)?;
    index.commit()
}

/// All that is in the folder goes when it is replaced, so it must hold nothing else.
fn holds_only_steps(folder: &Path) -> bool {
    let is_step = |entry: DirEntry| {
        let name = entry.file_name();
        let (numbers, ending) = name.to_str()?.strip_prefix(STEP)?.split_once('.')?;
        let is_numbered = numbers.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_');
        Some(
            is_numbered
                && ending.len() == 3
                && ending.starts_with("vt")
                && entry.file_type().ok()?.is_file(),
        )
    };
    folder
        .read_dir()
        .is_ok_and(|mut all| all.all(|entry| entry.ok().and_then(is_step) == Some(true)))
}
