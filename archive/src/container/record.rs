//! The framing of records.

use std::ops::Range;

use crate::bytes::{Fields, Put};
use crate::error::{Malformed, Parsed, require};
use crate::tiling::Region;
use crate::variable::Variable;

/// The version of the archive format that this release writes.
pub const FORMAT_VERSION: u16 = 2;

pub const MAGIC: [u8; 8] = *b"\x89RKF\r\n\x1a\n";
pub const PREAMBLE_LEN: usize = MAGIC.len() + 2;
/// The first byte of a record.
const SYNC: u8 = 0xf6;
/// Added to the kind of a commit or an end that names the last cut.
const AFTER_A_CUT: u8 = 0x80;
const FORMAT_1_SYNC: [u8; 3] = [0xf5, b'r', b'k'];
/// Up to this length, the payload of a small kind of record shares its header's checksum.
const SHORT_PAYLOAD: u64 = 64;
/// Enough for the header of almost any record.
pub const USUAL_HEADER_LEN: usize = 48;
/// The sync mark, the kind, the numbers of a frame on the most axes, and two checksums.
pub const MAX_HEADER_LEN: usize = 2 + (5 + 2 * Variable::MAX_GRID_AXES) * 10 + 8;

pub fn preamble() -> Vec<u8> {
    [&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat()
}

pub fn may_start_record(byte: u8) -> bool {
    byte == SYNC || byte == FORMAT_1_SYNC[0]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Schema,
    Metadata,
    Frame,
    Commit,
    End,
    Piece,
    Listing,
}

impl Kind {
    /// With whether the address names a cut.
    fn parse(fields: &mut Fields<'_>) -> Parsed<(Self, bool)> {
        let code = fields.byte()?;
        let all = [
            Self::Schema,
            Self::Metadata,
            Self::Frame,
            Self::Commit,
            Self::End,
            Self::Piece,
            Self::Listing,
        ];
        let (kind, is_cut) = (Fields(&[code & !AFTER_A_CUT]).choice(&all)?, code >= AFTER_A_CUT);
        require(
            !is_cut || matches!(kind, Self::Commit | Self::End),
            "a field has an unknown code",
        )?;
        Ok((kind, is_cut))
    }

    /// Any other record that is damaged must still be known for what it was.
    fn is_short(self, payload_len: u64) -> bool {
        matches!(self, Self::Schema | Self::Commit | Self::End) && payload_len <= SHORT_PAYLOAD
    }
}

/// The points that a frame holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Place {
    #[default]
    Everywhere,
    Box(Region),
    /// A tile of the schema's tiling, as format 1 has it.
    Numbered(usize),
}

/// The latest time that an archive was cut back. Every later commit repeats it, so that damage
/// cannot bring dropped steps back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LastCut {
    /// From 1; 0 if there was none.
    pub number: u64,
    /// The first that it dropped.
    pub step: u64,
}

/// Which values a record is about. Only a frame has a variable, a place and steps of its own; a
/// commit or an end has the number of steps before it as `steps.start`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Address {
    pub variable: usize,
    pub place: Place,
    pub steps: Range<u64>,
    pub last_cut: LastCut,
}

impl Address {
    pub fn after(steps: u64, last_cut: LastCut) -> Self {
        Self { steps: steps..steps, last_cut, ..Self::default() }
    }

    pub fn step_count(&self) -> usize {
        (self.steps.end - self.steps.start) as usize
    }

    fn write(&self, kind: Kind, bytes: &mut Vec<u8>) {
        match kind {
            Kind::Schema | Kind::Metadata | Kind::Piece | Kind::Listing => {}
            Kind::Commit | Kind::End => bytes.put_number(self.steps.start),
            Kind::Frame => {
                bytes.put_count(self.variable);
                bytes.put_region(if let Place::Box(region) = &self.place { region } else { &[] });
                bytes.put_number(self.steps.start);
                bytes.put_count(self.step_count());
            }
        }
        if self.last_cut.number > 0 {
            bytes.put_number(self.last_cut.number);
            bytes.put_number(self.last_cut.step);
        }
    }

    fn parse(kind: Kind, fields: &mut Fields<'_>) -> Parsed<Self> {
        match kind {
            Kind::Schema | Kind::Metadata | Kind::Piece | Kind::Listing => Ok(Self::default()),
            Kind::Commit | Kind::End => Ok(Self::after(parse_step(fields)?, LastCut::default())),
            Kind::Frame => {
                let (variable, region) = (fields.count(usize::MAX)?, fields.region()?);
                let place = if region.is_empty() { Place::Everywhere } else { Place::Box(region) };
                Ok(Self { variable, place, steps: parse_steps(fields)?, ..Self::default() })
            }
        }
    }

    fn parse_format_1(fields: &mut Fields<'_>) -> Parsed<Self> {
        let (variable, tile) = (fields.count(usize::MAX)?, fields.count(usize::MAX)?);
        let (place, steps) = (Place::Numbered(tile), parse_steps(fields)?);
        Ok(Self { variable, place, steps, ..Self::default() })
    }
}

fn parse_step(fields: &mut Fields<'_>) -> Parsed<u64> {
    let step = fields.number()?;
    require(step < 1 << 62, "a record claims an impossible step").map(|()| step)
}

fn parse_steps(fields: &mut Fields<'_>) -> Parsed<Range<u64>> {
    let first = parse_step(fields)?;
    Ok(first..first + fields.count(u32::MAX as usize)? as u64)
}

/// A record's header, and where its bytes lie in the file.
#[derive(Clone, Debug)]
pub struct Record {
    /// The format that it was written in. A continued archive has records of several.
    pub version: u16,
    pub kind: Kind,
    pub address: Address,
    pub start: u64,
    pub payload: Range<u64>,
    pub checksum: u32,
}

/// The header that goes before `payload`.
pub fn header(kind: Kind, address: &Address, payload: &[u8]) -> Vec<u8> {
    let mut bytes =
        vec![SYNC, kind as u8 | if address.last_cut.number > 0 { AFTER_A_CUT } else { 0 }];
    address.write(kind, &mut bytes);
    bytes.put_count(payload.len());
    if kind.is_short(payload.len() as u64) {
        bytes.extend(crc32fast::hash(&[&bytes, payload].concat()).to_le_bytes());
    } else {
        bytes.extend(crc32fast::hash(payload).to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    }
    bytes
}

impl Record {
    /// Reads the header at the front of `bytes`, which lie at `start` in the file.
    pub fn parse(bytes: &[u8], start: u64) -> Parsed<Self> {
        let (version, rest) = match (bytes.strip_prefix(&FORMAT_1_SYNC), bytes.split_first()) {
            (Some(rest), _) => (1, rest),
            (_, Some((&SYNC, rest))) => (FORMAT_VERSION, rest),
            _ => return Err(Malformed("a record has no sync mark")),
        };
        let mut fields = Fields(rest);
        let (kind, is_cut) = Kind::parse(&mut fields)?;
        let mut address = match version {
            1 => Address::parse_format_1(&mut fields)?,
            _ => Address::parse(kind, &mut fields)?,
        };
        if is_cut {
            address.last_cut =
                LastCut { number: parse_step(&mut fields)?, step: parse_step(&mut fields)? };
        }
        let payload_len = fields.number()?;
        let short = version > 1 && kind.is_short(payload_len);
        let own_checksum = (!short).then(|| fields.array().map(u32::from_le_bytes)).transpose()?;
        let checked = &bytes[..bytes.len() - fields.0.len()];
        let sum = u32::from_le_bytes(fields.array()?);
        let included = fields.take(if short { payload_len as usize } else { 0 })?;
        let intact = sum == crc32fast::hash(&[checked, included].concat());
        require(intact, "a record's header fails its checksum")?;
        let payload_start = start + checked.len() as u64 + 4;
        Ok(Self {
            version,
            kind,
            address,
            start,
            payload: payload_start..payload_start.saturating_add(payload_len),
            checksum: own_checksum.unwrap_or_else(|| crc32fast::hash(included)),
        })
    }

    pub fn bytes(&self) -> Range<u64> {
        self.start..self.payload.end
    }
}
