//! Writes an XDMF file. Its steps all refer to one copy of what does not change.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use rankfold_archive::Reader;

use super::array::{Array, Place};
use super::block::Block;
use super::names::{TENSOR_6, XDMF_TYPE, beside, escaped, listed};
use super::picks::Pick;
use super::steps::Steps;
use super::xdmf_heavy::{Elements, Heavy, holding};
use super::xdmf_mesh::{self, Mesh};
use crate::output::Target;

const MATRIX: &str = "Matrix";
/// The field data in which VTK repeats the time.
const TIME_VALUE: &str = "TimeValue";

/// Returns notes on what was left out.
pub fn write(
    (reader, blocks): (&Reader, &[Block]),
    (steps, times): (Steps, &[f64]),
    (path, force): (&Path, bool),
    advance: &mut dyn FnMut(),
) -> Result<Vec<String>> {
    beside(path, "")?;
    let mut index = Target::create(path, force)?;
    let mut heavy = Heavy::create((path, force), (reader, steps), advance)?;
    let (mut grids, mut left_out, mut were_split) = (Vec::new(), Vec::new(), Vec::new());
    for block in blocks {
        let mut mesh = xdmf_mesh::write(block, &mut heavy)?;
        for array in block.arrays.iter().filter(|array| !repeats_time(array)) {
            if array.number().is_none() || array.count() == 0 {
                left_out.push(&*array.name);
                continue;
            }
            let parts = split(array, &mesh).inspect(|_| were_split.push(&*array.name));
            for part in parts.unwrap_or_else(|| vec![array.clone()]) {
                let element = attribute(&part, &mesh, &mut heavy)?;
                mesh.elements.push(element);
            }
        }
        grids.push((escaped(&block.name), mesh.elements));
    }
    let label = index.cannot_write();
    list(&mut BufWriter::new(index.writer()), &grids, steps, times).context(label)?;
    heavy.commit()?;
    index.commit()?;
    let notes = [
        ("left out", left_out, "XDMF holds no text and no empty array; .pvd does"),
        (
            "split into components",
            were_split,
            "some readers of XDMF take no matrix on a grid; .pvd keeps it whole",
        ),
    ];
    let notes = notes.into_iter().filter(|(_, names, _)| !names.is_empty());
    Ok(notes.map(|(what, names, why)| format!("{what}: {}, as {why}", listed(&names))).collect())
}

fn repeats_time(array: &Array) -> bool {
    array.place == Place::Block && array.name == TIME_VALUE
}

fn list(
    xml: &mut dyn Write,
    grids: &[(String, Vec<Elements<'_>>)],
    steps: Steps,
    times: &[f64],
) -> io::Result<()> {
    writeln!(xml, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>")?;
    writeln!(xml, "<Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">")?;
    for (step, time) in steps.iter().zip(times) {
        let (time, has_blocks) = (format!("<Time Value=\"{time:?}\"/>"), grids.len() > 1);
        if has_blocks {
            writeln!(
                xml,
                "<Grid Name=\"blocks\" GridType=\"Collection\" CollectionType=\"Spatial\">\n  {time}"
            )?;
        }
        for (name, all) in grids {
            writeln!(xml, "  <Grid Name=\"{name}\" GridType=\"Uniform\">\n    {time}")?;
            all.iter().try_for_each(|elements| writeln!(xml, "    {}", elements(step)))?;
            writeln!(xml, "  </Grid>")?;
        }
        if has_blocks {
            writeln!(xml, "</Grid>")?;
        }
    }
    writeln!(xml, "</Grid>\n</Domain>\n</Xdmf>")?;
    xml.flush()
}

/// VTK's older reader takes no matrix on a grid, so there each component becomes an array.
fn split(array: &Array, mesh: &Mesh<'_>) -> Option<Vec<Array>> {
    let is_on_grid = array.place != Place::Block && mesh.shapes[0].len() > 1;
    let last = array.picks.last().filter(|pick| pick.range.len() == array.components);
    let last = last.filter(|_| is_on_grid && kind(array) == MATRIX)?;
    let component = |(at, index): (usize, usize)| {
        let mut own = array.clone();
        (own.name, own.components) = (format!("{}_{at}", array.name), 1);
        own.picks.splice(array.picks.len() - 1.., [Pick::new(last.axis, index..index + 1)]);
        own
    };
    Some(last.indices().enumerate().map(component).collect())
}

fn kind(array: &Array) -> &'static str {
    match array.components {
        1 => "Scalar",
        2 | 3 => "Vector",
        6 if array.text(XDMF_TYPE) == Some(TENSOR_6) => TENSOR_6,
        9 => "Tensor",
        _ => MATRIX,
    }
}

fn attribute<'a>(array: &Array, mesh: &Mesh<'_>, heavy: &mut Heavy<'_>) -> Result<Elements<'a>> {
    let (centre, mut shape) = match array.place {
        Place::Points => ("Node", mesh.shapes[0].clone()),
        Place::Cells => ("Cell", mesh.shapes[1].clone()),
        Place::Block => ("Grid", vec![array.count() / array.components]),
    };
    let (kind, mut array) = (kind(array), array.clone());
    // A matrix has rows and columns.
    shape.extend((kind == MATRIX).then_some(1));
    shape.extend(Some(array.components).filter(|&count| count > 1));
    if let Some(pick) = array.picks.last_mut().filter(|_| kind == TENSOR_6) {
        // XDMF lists it by rows, as the archive does.
        pick.order = None;
    }
    let attributes =
        format!("Name=\"{}\" AttributeType=\"{kind}\" Center=\"{centre}\"", escaped(&array.name));
    Ok(holding("Attribute", attributes, vec![heavy.add(&array, &shape)?]))
}
