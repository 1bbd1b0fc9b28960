//! The arrays of a legacy file: its attributes and fields.

use anyhow::{Context, Result, bail};

use super::content::{Item, Piece, Place};
use super::words::{Words, unescaped};
use crate::bytes::cut_short;
use crate::catalog::trimmed_text;
use crate::scalar::{ByteOrder, Number};
use crate::vtk::array::{Coding, Element, Encoded, Values};

/// The attributes that are followed by a name and a type: their components, and their names in XML.
const PLAIN_ATTRIBUTES: [(&str, usize, &str); 9] = [
    ("VECTORS", 3, "Vectors"),
    ("NORMALS", 3, "Normals"),
    ("TANGENTS", 3, "Tangents"),
    ("TENSORS", 9, "Tensors"),
    ("TENSORS6", 6, "Tensors"),
    ("GLOBAL_IDS", 1, "GlobalIds"),
    ("PEDIGREE_IDS", 1, "PedigreeIds"),
    ("EDGE_FLAGS", 1, "EdgeFlag"),
    ("PROCESS_IDS", 1, "ProcessIds"),
];

pub struct Arrays {
    pub words: Words,
    pub is_binary: bool,
}

impl Arrays {
    /// The array whose type and values come next.
    pub fn typed(&mut self, name: &str, place: Place, shape: [usize; 2]) -> Result<Item> {
        let kind = self.words.word()?;
        self.item(name, &kind, place, shape)
    }

    /// The array of so many tuples and components whose values come next.
    pub fn item(
        &mut self,
        name: &str,
        kind: &str,
        place: Place,
        shape: [usize; 2],
    ) -> Result<Item> {
        let mut read = || {
            let [tuples, components] = shape;
            let element = element(kind)?;
            let coding = self.coding(element, tuples.saturating_mul(components))?;
            let (origin, name) = (self.words.origin.clone(), unescaped(name));
            let values = Encoded { origin, name, element, count: Some(tuples), coding };
            let mut item = Item::new(place, components, values)?;
            if kind.eq_ignore_ascii_case("vtkIdType") {
                item.set("vtk_type", "IdType");
            }
            if self.words.takes("METADATA")? {
                self.describe(&mut item)?;
            }
            anyhow::Ok(item)
        };
        read().with_context(|| format!("in '{name:.80}'"))
    }

    fn coding(&mut self, element: Element, count: usize) -> Result<Coding> {
        if self.is_binary || element == Element::Text {
            self.words.line()?;
        }
        Ok(match (element, self.is_binary) {
            (Element::Text, _) => {
                let strings = (0..count).map(|_| self.string()).collect::<Result<_>>()?;
                Coding::Decoded(Values::Strings(strings))
            }
            (_, false) => Coding::Ascii(vec![self.words.skip_words(count)?]),
            (Element::Bit, _) => Coding::Bare(self.words.skip_bytes(count.div_ceil(8) as u64)?),
            (Element::Number(number), _) => {
                Coding::Bare(self.words.skip_bytes(count.saturating_mul(number.size()) as u64)?)
            }
        })
    }

    fn string(&mut self) -> Result<String> {
        if !self.is_binary {
            return Ok(unescaped(&self.words.line()?.ok_or_else(cut_short)?));
        }
        // The first two bits tell how many more bytes the length has.
        let mut len = self.words.bytes(1)?;
        len.extend(self.words.bytes([7, 3, 1, 0][usize::from(len[0] >> 6)])?);
        len[0] &= 0x3f;
        Ok(trimmed_text(&self.words.bytes(ByteOrder::Big.unsigned(&len) as u64)?))
    }

    /// Reads what follows `METADATA`, up to an empty line.
    fn describe(&mut self, item: &mut Item) -> Result<()> {
        self.words.line()?;
        let mut key = String::new();
        while let Some(line) = self.words.line()?.filter(|line| !line.is_empty()) {
            let (first, rest) = line.split_once(' ').unwrap_or((&line, ""));
            match first.to_uppercase().as_str() {
                "COMPONENT_NAMES" => {
                    let name = |_| Ok(unescaped(&self.words.line()?.ok_or_else(cut_short)?));
                    item.name_components((0..item.components).map(name).collect::<Result<_>>()?);
                }
                "NAME" => key = rest.split(' ').next().unwrap_or_default().to_owned(),
                "DATA" => item.inform(&key, &unescaped(rest)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Reads what follows `FIELD`.
    pub fn field(&mut self, place: Place, piece: &mut Piece) -> Result<()> {
        self.words.word()?;
        for _ in 0..self.words.number::<usize>()? {
            let name = self.words.word()?;
            if name != "NULL_ARRAY" {
                let [components, tuples] = self.words.numbers()?;
                piece.add(self.typed(&name, place, [tuples, components])?);
            }
        }
        Ok(())
    }

    /// Reads what follows this keyword among the data of so many points or cells. The first
    /// attribute of each kind there is the active one, and `roles` are those that are taken.
    pub fn attribute(
        &mut self,
        keyword: &str,
        (place, tuples): (Place, usize),
        roles: &mut Vec<(Place, &'static str)>,
    ) -> Result<Item> {
        let colour = if self.is_binary { "unsigned_char" } else { "float" };
        let (mut item, role) = match keyword {
            "SCALARS" => (self.scalars(place, tuples)?, "Scalars"),
            "COLOR_SCALARS" => {
                let (name, components) = (self.words.word()?, self.words.number()?);
                let mut item = self.item(&name, colour, place, [tuples, components])?;
                item.set("vtk_type", "Color");
                (item, "Scalars")
            }
            "LOOKUP_TABLE" => {
                let (name, count) = (self.words.word()?, self.words.number()?);
                let mut item = self.item(&name, colour, Place::FieldData, [count, 4])?;
                item.set("vtk_type", "LookupTable");
                return Ok(item);
            }
            "TEXTURE_COORDINATES" => {
                let (name, components) = (self.words.word()?, self.words.number()?);
                (self.typed(&name, place, [tuples, components])?, "TCoords")
            }
            _ => {
                let found = PLAIN_ATTRIBUTES.into_iter().find(|found| found.0 == keyword);
                let (_, components, role) = found.with_context(|| unknown(keyword))?;
                let name = self.words.word()?;
                (self.typed(&name, place, [tuples, components])?, role)
            }
        };
        if !roles.contains(&(place, role)) {
            roles.push((place, role));
            item.set("vtk_attribute", role);
        }
        Ok(item)
    }

    fn scalars(&mut self, place: Place, tuples: usize) -> Result<Item> {
        let (name, kind, mut components) = (self.words.word()?, self.words.word()?, 1);
        if !self.words.takes("LOOKUP_TABLE")? {
            components = self.words.number()?;
            self.words.expect("LOOKUP_TABLE")?;
        }
        let table = self.words.word()?;
        let mut item = self.item(&name, &kind, place, [tuples, components])?;
        if table != "default" {
            item.set("vtk_lookup_table", &unescaped(&table));
        }
        Ok(item)
    }
}

pub fn unknown(keyword: &str) -> String {
    format!("it has \"{keyword:.40}\" where a keyword is due; a count before that may be wrong")
}

fn element(name: &str) -> Result<Element> {
    Ok(Element::Number(match name.to_lowercase().as_str() {
        "float" | "vtktypefloat32" => Number::F32,
        "double" | "vtktypefloat64" => Number::F64,
        "char" | "signed_char" | "vtktypeint8" => Number::I8,
        "short" | "vtktypeint16" => Number::I16,
        // VTK writes its identifiers in 32 bits, whatever they have in memory.
        "int" | "vtkidtype" | "vtktypeint32" => Number::I32,
        "long" | "vtktypeint64" => Number::I64,
        "unsigned_char" | "vtktypeuint8" => Number::U8,
        "unsigned_short" | "vtktypeuint16" => Number::U16,
        "unsigned_int" | "vtktypeuint32" => Number::U32,
        "unsigned_long" | "vtktypeuint64" => Number::U64,
        "bit" => return Ok(Element::Bit),
        "string" | "utf8_string" => return Ok(Element::Text),
        _ => bail!("the type {name:.80} is not read"),
    }))
}
