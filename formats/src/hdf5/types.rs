//! HDF5's types, as ours.

use anyhow::{Result, ensure};
use rankfold_archive::metadata::{Attributes, Data};
use rust_hdf5::DatatypeMessage;

use super::bits::{self, Unusual};
use super::file::File;
use super::internals;
use super::space::{DAMAGED, Space};
use crate::catalog::{byte_count, trimmed_text};
use crate::scalar::Scalar;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Numbers that are read as this scalar, after widening if they are unusual.
    Number(Scalar, Option<Unusual>),
    Text {
        is_space_padded: bool,
    },
    VariableText,
    /// Lists of the addresses of objects.
    Addresses,
    Complex,
    Structured,
    /// The name of a type that is not supported.
    Other(&'static str),
}

#[derive(Clone, PartialEq)]
pub struct Type {
    pub kind: Kind,
    /// The bytes in one number or string.
    pub size: usize,
    /// The axes that an array type gives each element.
    pub axes: Vec<usize>,
    pub categorical: bool,
    /// The name and the stored value of each member of an enumeration.
    members: Vec<(String, Vec<u8>)>,
}

impl Type {
    pub fn read(space: &Space, message: &[u8]) -> Result<Self> {
        let mut fields = space.fields(message);
        let (head, size) = (fields.take(4)?, fields.size(4)?);
        ensure!(size > 0, DAMAGED);
        let (version, class) = (head[0] >> 4, head[0] & 15);
        let kind = match (class, internals::datatype(space, message)) {
            (1, _) if head[1] & 0x40 != 0 => Kind::Other("VAX floats"),
            // The crate drops these bits. Only x87's long double goes without a hidden one.
            (1, _) if head[1] >> 4 & 3 != 2 && size <= 8 => Kind::Other("unnormalized floats"),
            (_, Ok(datatype)) => return Self::new(space, &datatype),
            (2, _) => Kind::Other("time types"),
            (6, _) => Kind::Structured,
            (9, _) => Kind::Other("sequences of variable length"),
            // Early libraries gave array types a version that only later ones refuse.
            (10, _) if version == 1 => {
                return Self::read(space, &[&[0x2a], &message[1..]].concat());
            }
            (10, _) => Kind::Other("array types of this kind"),
            (11, _) => Kind::Complex,
            (_, Err(error)) => return Err(error),
        };
        Ok(Self::plain(kind, size))
    }

    fn plain(kind: Kind, size: usize) -> Self {
        Self { kind, size, axes: Vec::new(), categorical: false, members: Vec::new() }
    }

    fn new(space: &Space, datatype: &DatatypeMessage) -> Result<Self> {
        use DatatypeMessage as Stored;
        let in_heap = |kind| Ok(Self::plain(kind, space.address_bytes + 8));
        let kind = match datatype {
            Stored::Array { dims, base } => {
                let mut inner = Self::new(space, base)?;
                inner.axes.splice(..0, dims.iter().map(|&len| len as usize));
                let bytes = byte_count(&[&inner.axes[..], &[inner.size]].concat(), 1);
                ensure!(bytes.is_ok_and(|bytes| (1..1 << 32).contains(&bytes)), DAMAGED);
                return Ok(inner);
            }
            Stored::Enum { base, members } => {
                let members =
                    members.iter().map(|it| (it.name.clone(), it.value.clone())).collect();
                return Ok(Self { categorical: true, members, ..Self::new(space, base)? });
            }
            Stored::VarLenString { .. } => return in_heap(Kind::VariableText),
            Stored::VarLenSequence { base } => {
                return in_heap(match **base {
                    Stored::Reference { size: 8, .. } => Kind::Addresses,
                    _ => Kind::Other("sequences of variable length"),
                });
            }
            Stored::FixedString { padding, .. } => Kind::Text { is_space_padded: *padding == 2 },
            Stored::Compound { members, .. } => match members.as_slice() {
                [first, _] if ["r", "re", "real"].contains(&first.name.to_lowercase().as_str()) => {
                    Kind::Complex
                }
                _ => Kind::Structured,
            },
            Stored::Reference { .. } => Kind::Other("references"),
            Stored::Opaque { .. } => Kind::Other("opaque types"),
            _ => match bits::number(datatype)? {
                Ok((scalar, unusual)) => Kind::Number(scalar, unusual),
                Err(what) => Kind::Other(what),
            },
        };
        let categorical = matches!(datatype, Stored::BitField { .. });
        Ok(Self { categorical, ..Self::plain(kind, datatype.element_size() as usize) })
    }

    /// The bytes in one element of a dataset.
    pub fn element_bytes(&self) -> usize {
        self.axes.iter().product::<usize>() * self.size
    }

    /// An element as an array of units that can be copied: its axes, and the bytes in a unit.
    pub fn units(&self) -> (Vec<usize>, usize) {
        match self.kind {
            Kind::Number(_, None) => (self.axes.clone(), self.size),
            _ if self.size == 1 => (self.axes.clone(), 1),
            _ => ([&self.axes[..], &[self.size]].concat(), 1),
        }
    }

    /// The values, if these are numbers.
    pub fn numbers(&self, stored: &[u8]) -> Option<Data> {
        match self.kind {
            Kind::Number(scalar, None) => Some(scalar.data(stored)),
            Kind::Number(scalar, Some(unusual)) => {
                let mut wide = vec![0; stored.len() / self.size * scalar.size()];
                unusual.widen(stored, scalar.number, &mut wide);
                Some(scalar.data(&wide))
            }
            _ => None,
        }
    }

    /// The values of a type of text, unless they have more than `most` bytes.
    pub fn strings(&self, file: &File, stored: &[u8], most: usize) -> Result<Option<Vec<String>>> {
        let (mut strings, mut total) = (Vec::new(), 0);
        for value in stored.chunks_exact(self.size) {
            let text = match self.kind {
                Kind::VariableText => trimmed_text(&file.sequence(value, 1)?),
                Kind::Text { is_space_padded: true } => trimmed_text(value.trim_ascii_end()),
                _ => trimmed_text(value),
            };
            total += text.len();
            if total > most {
                return Ok(None);
            }
            strings.push(text);
        }
        Ok(Some(strings))
    }

    /// Describes an enumeration as CF does, unless it is h5py's boolean or is described already.
    pub fn add_flags(&self, attributes: &mut Attributes) {
        let word = |(name, _): &(String, _)| name.replace(char::is_whitespace, "_");
        let names: Vec<String> = self.members.iter().map(word).collect();
        let is_described = attributes.keys().any(|name| name.starts_with("flag_"));
        if names.is_empty() || names == ["FALSE", "TRUE"] || is_described {
            return;
        }
        let stored = Vec::from_iter(self.members.iter().flat_map(|(_, value)| value.clone()));
        if let Some(values) = self.numbers(&stored) {
            attributes.insert("flag_values".into(), values);
            attributes.insert("flag_meanings".into(), Data::Text(names.join(" ")));
        }
    }
}
