//! The arrays of an XML file.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::content::{Item, Key, Piece, Place};
use crate::bytes::read_vec;
use crate::scalar::{ByteOrder, Number};
use crate::vtk::array::{Coding, Compressor, Element, Encoded, Framing, Origin};
use crate::xml::{self, Document};

pub const APPENDED: &str = "AppendedData";
/// The mark that begins appended data, and the tags that end it, lie within so many bytes.
const MARGIN: u64 = 4096;

pub struct Arrays {
    pub origin: Arc<Origin>,
    framing: Framing,
    /// Where the appended data begins, and whether it is raw.
    appended: Option<(u64, bool)>,
}

impl Arrays {
    pub fn new(origin: Arc<Origin>, Document { root, rest }: &Document) -> Result<Self> {
        let order = match root.attribute("byte_order") {
            None | Some("LittleEndian") => ByteOrder::Little,
            Some("BigEndian") => ByteOrder::Big,
            Some(other) => bail!("its byte order, {other:.80}, is unknown"),
        };
        let width = match root.attribute("header_type") {
            None | Some("UInt32") => 4,
            Some("UInt64") => 8,
            Some(other) => bail!("its header type, {other:.80}, is neither UInt32 nor UInt64"),
        };
        let compressor = Compressor::named(root.attribute("compressor").unwrap_or_default())?;
        let appended = rest.zip(root.child(APPENDED));
        let appended = appended.map(|(rest, element)| find_appended(&origin, rest, element));
        let appended = appended.transpose()?.flatten();
        Ok(Self { origin, framing: Framing { order, width, compressor }, appended })
    }

    pub fn encoded(&self, array: &xml::Element, count: Option<usize>) -> Result<Encoded> {
        let name = array.attribute("Name").unwrap_or_default().to_owned();
        let found = self.coding(array).and_then(|coding| Ok((coding, element(array)?)));
        let (coding, element) = found.with_context(|| format!("in '{name}'"))?;
        Ok(Encoded { origin: self.origin.clone(), name, element, count, coding })
    }

    fn coding(&self, array: &xml::Element) -> Result<Coding> {
        ensure!(
            array.attribute("TimeStep").is_none(),
            "several steps in one file are not read; save each to a file of its own"
        );
        let unsaid = if array.attribute("offset").is_some() { "appended" } else { "ascii" };
        Ok(match array.attribute("format").unwrap_or(unsaid).trim().to_lowercase().as_str() {
            "ascii" => Coding::Ascii(array.text.clone()),
            "binary" => Coding::Inline(array.text.clone(), self.framing),
            "appended" => {
                let (start, is_raw) = self.appended.context("the file has no appended data")?;
                let offset: u64 = array.number("offset")?.context("it has no offset")?;
                let start = start.checked_add(offset).filter(|&start| start < self.origin.len);
                let start = start.context("its offset lies beyond the end of the file")?;
                match is_raw {
                    true => Coding::AppendedRaw(start, self.framing),
                    false => Coding::AppendedBase64(start, self.framing),
                }
            }
            other => bail!("the format {other:.80} is unknown"),
        })
    }

    pub fn item(&self, array: &xml::Element, place: Place, piece: &Piece) -> Result<Item> {
        let tuples = match piece.tuples(place) {
            None => array.number("NumberOfTuples")?,
            known => known,
        };
        let components = match array.attribute("NumberOfComponents") {
            None | Some("" | "0") => None,
            _ => array.number("NumberOfComponents")?,
        };
        let mut item = Item::new(place, components.unwrap_or(1), self.encoded(array, tuples)?)?;
        if array.attributes.iter().any(|(key, _)| key.starts_with("ComponentName")) {
            // No more can be named than a tag has attributes.
            let name = |at| array.attribute(&format!("ComponentName{at}")).unwrap_or("").to_owned();
            item.name_components((0..item.components.min(256)).map(name).collect());
        }
        if array.attribute("IdType") == Some("1") {
            item.set("vtk_type", "IdType");
        }
        for key in array.children_named("InformationKey") {
            let name = key.required("name")?;
            if !name.ends_with("_RANGE") {
                let runs = key.children.iter().chain([key]).flat_map(|part| part.text.clone());
                let text = self.origin.text(&Vec::from_iter(runs))?;
                let text = String::from_utf8_lossy(&text);
                item.inform(name, &Vec::from_iter(text.split_whitespace()).join(" "));
            }
        }
        Ok(item)
    }

    /// Adds the arrays of the sections of `owner` that are named as this place is.
    pub fn add_data(&self, owner: &xml::Element, place: Place, piece: &mut Piece) -> Result<()> {
        for section in owner.children_named(&format!("{place:?}")) {
            for array in arrays(section) {
                piece.add(self.item(array, place, piece)?);
            }
            activate(section, place, piece);
        }
        Ok(())
    }
}

/// Marks the arrays that a section names as its active scalars, vectors and so on.
pub fn activate(section: &xml::Element, place: Place, piece: &mut Piece) {
    for (_, name) in &section.attributes {
        let roles = section.attributes.iter().filter(|(_, other)| other == name);
        let roles = Vec::from_iter(roles.map(|(role, _)| role.as_str()));
        if let Some(item) = piece.get_mut(&Key::new(place, name)) {
            item.set("vtk_attribute", &roles.join(" "));
        }
    }
}

pub fn arrays(section: &xml::Element) -> impl Iterator<Item = &xml::Element> {
    section.children.iter().filter(|child| ["DataArray", "Array"].contains(&&*child.name))
}

fn find_appended(origin: &Origin, rest: u64, tag: &xml::Element) -> Result<Option<(u64, bool)>> {
    let is_raw = match tag.attribute("encoding") {
        Some("raw") => true,
        None | Some("base64") => false,
        Some(other) => bail!("the encoding {other:.80} is unknown"),
    };
    let len = MARGIN.min(origin.len.saturating_sub(rest));
    let tail = read_vec(&mut origin.at(origin.len - len)?, len)?;
    let has = |tag: &[u8]| tail.windows(tag.len()).any(|window| window == tag);
    ensure!(
        has(b"</AppendedData") || has(b"</VTKFile"),
        "the file is cut short: it ends within its appended data"
    );
    let head = read_vec(&mut origin.at(rest)?, len)?;
    let blanks = head.len() - head.trim_ascii_start().len();
    Ok((head.get(blanks) == Some(&b'_')).then_some((rest + blanks as u64 + 1, is_raw)))
}

fn element(array: &xml::Element) -> Result<Element> {
    Ok(Element::Number(match array.required("type")? {
        "Float32" => Number::F32,
        "Float64" => Number::F64,
        "Int8" => Number::I8,
        "Int16" => Number::I16,
        "Int32" => Number::I32,
        "Int64" => Number::I64,
        "UInt8" => Number::U8,
        "UInt16" => Number::U16,
        "UInt32" => Number::U32,
        "UInt64" => Number::U64,
        "Bit" => return Ok(Element::Bit),
        "String" => return Ok(Element::Text),
        other => bail!("the type {other:.80} is not read"),
    }))
}
