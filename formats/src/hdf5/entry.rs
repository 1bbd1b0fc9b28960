//! A dataset under one of its names, on its way to being an array of the catalog.

use anyhow::Result;
use rankfold_archive::metadata::Data;

use super::attributes::Found;
use super::budget::bytes_in;
use super::file::Object;
use super::slab::View;
use super::types::Kind;
use crate::catalog::{Array, Content, MAX_LABELS, Stored};
use crate::netcdf;
use crate::scalar::{ByteOrder, Number};

/// Strings are read when a file is listed: so many bytes of one dataset, and of all together.
const MAX_LABEL_BYTES: usize = 1 << 24;
pub const MAX_TEXT_BYTES: usize = 1 << 27;

pub struct Entry {
    pub name: String,
    pub object: Object,
    pub secondary: bool,
    pub view: View,
    pub attributes: Found,
    /// One name for each axis of the dataset, or none at all.
    pub dimensions: Vec<String>,
}

impl Entry {
    pub fn text_attribute(&self, name: &str) -> Option<&str> {
        self.attributes.kept.get(name)?.text()
    }

    /// `text_left` is the room for strings that the file's earlier arrays have left.
    pub fn into_array(self, is_netcdf: bool, text_left: &mut usize) -> Array {
        let element = &self.view.dataset.element;
        let shape = [&self.view.shape[..], &element.axes].concat();
        let mut array = Array::new(&self.name, shape, Content::text());
        let is_text = matches!(element.kind, Kind::Text { .. } | Kind::VariableText);
        let is_characters = is_netcdf && is_text && element.size == 1;
        let content = match element.kind {
            Kind::Number(..) => self.numbers(is_netcdf),
            Kind::Text { .. } if is_characters && array.volume() > *text_left => {
                Ok(Content::text())
            }
            Kind::Text { .. } if is_characters => self.numbers(false),
            Kind::Text { .. } | Kind::VariableText => self.labels(array.volume(), *text_left),
            Kind::Complex => Ok(Content::complex()),
            Kind::Structured => Ok(Content::structured()),
            Kind::Addresses => Ok(unsupported("references")),
            Kind::Other(what) => Ok(unsupported(what)),
        };
        array.content = content.unwrap_or_else(unreadable);
        (array.attributes, array.lost_attributes) = (self.attributes.kept, self.attributes.lost);
        (array.dimensions, array.secondary) = (self.dimensions, self.secondary);
        if !array.dimensions.is_empty() {
            let within = array.dimensions.len()..array.shape.len();
            array.dimensions.extend(within.map(|axis| format!("dim_{axis}")));
        }
        element.add_flags(&mut array.attributes);
        if is_characters
            && matches!(array.content, Content::Numbers(_))
            && let Err(error) = netcdf::characters_to_labels(&mut array)
        {
            array.content = unreadable(error);
        }
        if let Content::Labels(labels) = &array.content {
            *text_left = text_left.saturating_sub(bytes_in(labels));
        }
        array
    }

    fn numbers(&self, is_netcdf: bool) -> Result<Content> {
        self.view.check()?;
        let (view, element) = (self.view.clone(), &self.view.dataset.element);
        let (scalar, unusual) = match element.kind {
            Kind::Number(scalar, unusual) => (scalar, unusual),
            _ => (Number::U8.stored(ByteOrder::Little), None),
        };
        let mut stored = Stored::new(scalar, false, move || view.open());
        stored.categorical = element.categorical;
        if unusual.is_some_and(|unusual| unusual.is_rounded()) {
            stored.number = Number::F128;
        }
        // Early netCDF-4 left no other trace than this value, and no float is 1e37 by chance.
        if is_netcdf || scalar.number.integer_type().is_none() {
            let fill = self.view.padding.as_ref().and_then(|fill| element.numbers(fill)?.numbers());
            let is_used = |default: &f64| fill.as_deref() == Some(&[*default]);
            stored.default_fill = netcdf::default_fill(scalar.number).filter(is_used);
        }
        Ok(Content::Numbers(stored))
    }

    fn labels(&self, count: usize, text_left: usize) -> Result<Content> {
        let (element, most) = (&self.view.dataset.element, text_left.min(MAX_LABEL_BYTES));
        if !(1..=MAX_LABELS).contains(&count) || count.saturating_mul(element.size) > most {
            return Ok(Content::text());
        }
        let strings = element.strings(&self.object.file, &self.view.read_all()?, most)?;
        Ok(strings.map_or(Content::text(), |strings| Content::Labels(Data::Strings(strings))))
    }
}

fn unsupported(what: &str) -> Content {
    Content::Unsupported(format!("of a type that is not supported: {what}"))
}

fn unreadable(error: anyhow::Error) -> Content {
    Content::Unsupported(format!("unreadable: {error:#}"))
}
