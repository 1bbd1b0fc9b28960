//! One step of a block as a VTK XML file, with its arrays appended raw.

use std::fmt::Write;

use anyhow::Result;
use rankfold_archive::Reader;

use super::array::{Array, Place};
use super::block::{Block, Form, Frame};
use super::names::{escaped, floats, spaced};
use super::steps::Steps;
use super::vtk_cells::{self, POLY_SECTIONS};
use crate::mesh::Cells;
use crate::output::strings;
use crate::scalar::Number;

/// The last that is appended to a file.
pub const TAIL: &[u8] = b"\n</AppendedData>\n</VTKFile>\n";
const FIELD_DATA: &str = "FieldData";
/// What an array can be to its section.
const ROLES: [&str; 11] = [
    "Scalars",
    "Vectors",
    "Normals",
    "TCoords",
    "Tensors",
    "GlobalIds",
    "PedigreeIds",
    "Tangents",
    "RationalWeights",
    "HigherOrderDegrees",
    "ProcessIds",
];
/// The points of these cells are read in another order from files before version 2.1.
const HIGH_ORDER_HEXAHEDRA: [u8; 2] = [72, 79];

pub struct VtkFile<'a> {
    block: &'a Block,
    sections: Vec<(&'static str, Vec<Array>)>,
    /// The attributes of the piece.
    size: String,
}

/// The sections with a block's points and cells.
pub fn mesh_sections(form: &Form) -> Vec<(&'static str, Vec<Array>)> {
    let named = |array: &Array, name: &str| {
        let mut array = array.clone();
        array.name = name.into();
        array
    };
    let mut sections =
        Vec::from_iter(form.points().map(|all| ("Points", vec![named(all, "Points")])));
    match form {
        Form::Rectilinear(_, axes) => sections.push(("Coordinates", axes.to_vec())),
        Form::Unstructured(_, cells) => sections.push(("Cells", vtk_cells::unstructured(cells))),
        Form::Poly(_, cells) => {
            sections.extend((0..4).map(|at| (POLY_SECTIONS[at], vtk_cells::poly(cells, at))));
        }
        Form::Image(..) | Form::Structured(..) => {}
    }
    sections
}

impl<'a> VtkFile<'a> {
    pub fn new(
        block: &'a Block,
        mesh: &[(&'static str, Vec<Array>)],
        wanted: &dyn Fn(&Array) -> bool,
    ) -> Self {
        let places =
            [(FIELD_DATA, Place::Block), ("PointData", Place::Points), ("CellData", Place::Cells)];
        let mut sections = Vec::from(places.map(|(section, place)| {
            let own = block.arrays.iter().filter(|array| array.place == place && wanted(array));
            (section, own.cloned().collect())
        }));
        sections.extend_from_slice(mesh);
        let size = block.form.ends().map(|ends| format!("Extent=\"{}\"", spaced(ends)));
        let size = size.unwrap_or_else(|| {
            let counts = mesh.iter().map(|(section, arrays)| match &arrays[..] {
                [_, offsets, ..] => format!("NumberOf{section}=\"{}\"", offsets.count()),
                points => format!("NumberOfPoints=\"{}\"", points[0].count() / 3),
            });
            spaced(counts)
        });
        Self { block, sections, size }
    }

    /// Gives the bytes of each step's file in their order, though not one file after another, so that
    /// each variable is decoded on its own.
    pub fn write(
        &self,
        reader: &Reader,
        steps: Steps,
        append: &mut impl FnMut(usize, &[&[u8]]) -> Result<()>,
        advance: &mut dyn FnMut(),
    ) -> Result<()> {
        for (position, step) in steps.iter().enumerate() {
            append(position, &[self.head(step)?.as_bytes()])?;
        }
        for array in self.sections.iter().flat_map(|(_, arrays)| arrays) {
            array.read(reader, steps, &mut |position, bytes| {
                let packed = is_bits(array).then(|| Vec::from_iter(bytes.chunks(8).map(pack)));
                let bytes = packed.as_deref().unwrap_or(bytes);
                if array.is_decoded() {
                    advance();
                }
                append(position, &[&(bytes.len() as u64).to_ne_bytes(), bytes])
            })?;
        }
        (0..steps.count).try_for_each(|position| append(position, &[TAIL]))
    }

    fn head(&self, step: u64) -> Result<String> {
        let (kind, version) = (self.block.form.kind().0, self.version());
        let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
        let mut xml = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"{version}\" byte_order=\"{order}\" header_type=\"UInt64\">\n<{kind}"
        );
        if self.block.form.ends().is_some() {
            write!(xml, " Whole{}", self.size)?;
        }
        if let Form::Image(_, frame) = &self.block.form {
            let [origin, spacing, direction] = frame.at(step);
            write!(xml, " Origin=\"{}\" Spacing=\"{}\"", floats(origin), floats(spacing))?;
            if direction != Frame::UNTURNED {
                write!(xml, " Direction=\"{}\"", floats(direction))?;
            }
        }
        xml += ">\n";
        let mut offset = 0;
        for (section, arrays) in &self.sections {
            if !arrays.is_empty() {
                writeln!(xml, "  <{section}{}>", roles(arrays))?;
                for array in arrays {
                    xml += &element(array, offset)?;
                    let bytes = array.byte_count(step);
                    offset +=
                        size_of::<u64>() + if is_bits(array) { bytes.div_ceil(8) } else { bytes };
                }
                writeln!(xml, "  </{section}>")?;
            }
            if *section == FIELD_DATA {
                writeln!(xml, "<Piece {}>", self.size)?;
            }
        }
        Ok(xml + &format!("</Piece>\n</{kind}>\n<AppendedData encoding=\"raw\">\n_"))
    }

    /// The version that most programs read, unless that would change the cells.
    fn version(&self) -> &'static str {
        let was_old = self.block.vtk_version.as_deref().is_some_and(|version| version < "2.1");
        let depends =
            |cells: &Cells| cells.types.iter().any(|kind| HIGH_ORDER_HEXAHEDRA.contains(kind));
        match &self.block.form {
            Form::Unstructured(_, cells) if !was_old && depends(cells) => "2.2",
            _ => "1.0",
        }
    }
}

fn roles(arrays: &[Array]) -> String {
    let holder = |role: &'static str| {
        let has_role = |array: &&Array| {
            array.text("vtk_attribute").is_some_and(|own| own.split(' ').any(|own| own == role))
        };
        Some(format!(" {role}=\"{}\"", escaped(&arrays.iter().find(has_role)?.name)))
    };
    ROLES.into_iter().filter_map(holder).collect()
}

fn is_bits(array: &Array) -> bool {
    array.text("vtk_type") == Some("Bit") && array.number().is_some_and(|own| own.size() == 1)
}

fn pack(bits: &[u8]) -> u8 {
    bits.iter().zip((0..8).rev()).map(|(&bit, shift)| u8::from(bit != 0) << shift).sum()
}

fn element(array: &Array, offset: usize) -> Result<String> {
    let (tag, kind) = match array.number() {
        None => ("Array", "String".into()),
        Some(_) if is_bits(array) => ("DataArray", "Bit".into()),
        Some(number) => ("DataArray", type_name(number)),
    };
    let mut xml = format!("    <{tag} type=\"{kind}\" Name=\"{}\"", escaped(&array.name));
    if array.components > 1 {
        write!(xml, " NumberOfComponents=\"{}\"", array.components)?;
    }
    if array.place == Place::Block {
        write!(xml, " NumberOfTuples=\"{}\"", array.count() / array.components)?;
    }
    if array.text("vtk_type") == Some("IdType") {
        xml += " IdType=\"1\"";
    }
    let names = array.attributes.get("component_names").map(strings).unwrap_or_default();
    for (at, name) in
        names.iter().enumerate().take(array.components).filter(|own| !own.1.is_empty())
    {
        write!(xml, " ComponentName{at}=\"{}\"", escaped(name))?;
    }
    write!(xml, " format=\"appended\" offset=\"{offset}\"")?;
    Ok(xml
        + &match array.text("units").filter(|units| tag == "DataArray" && !units.trim().is_empty())
        {
            Some(units) => format!(
                "><InformationKey name=\"UNITS_LABEL\" location=\"vtkDataArray\">{}</InformationKey></{tag}>\n",
                escaped(units)
            ),
            None => "/>\n".into(),
        })
}

fn type_name(number: Number) -> String {
    let family = match number.integer_type() {
        None => "Float",
        Some(kind) if *kind.range().start() == 0 => "UInt",
        Some(_) => "Int",
    };
    format!("{family}{}", 8 * number.size())
}
