//! What one walk over the record headers finds.

use std::collections::HashMap;

use super::cuts::Cuts;
use super::index::Index;
use super::record::{FORMAT_VERSION, Kind, LastCut, MAGIC, PREAMBLE_LEN, Record};
use super::schema::{Method, Schema};
use super::storage::Storage;
use super::totals::Totals;
use crate::bytes::Fields;
use crate::error::{Damage, Error, Malformed, Result};
use crate::frame::{MAX_STEPS, MAX_VALUES};
use crate::kept::piece::Digest;
use crate::metadata::{Metadata, record as changes};

/// How far from the end an intact record must lie for a file with no magic to be an archive.
const TAIL_LEN: u64 = 1 << 16;
/// So many zeros in a row end no header and no commit: these bytes were never written.
const HOLE_LEN: u64 = 16;

pub struct Catalog {
    /// The latest format that any part of it is in.
    pub version: u16,
    pub schema: Schema,
    /// The steps that were committed.
    pub steps: u64,
    /// Whether the file closes with an end record.
    pub finished: bool,
    /// The account of all committed steps, unless its record is damaged.
    pub totals: Option<Vec<Totals>>,
    /// Where the records of the open window start, or the file ends.
    pub committed_len: u64,
    pub last_cut: LastCut,
    pub frames: Index,
    /// All records but frames, in the file's order.
    pub bookkeeping: Vec<Record>,
    /// Bytes that belong to no record.
    pub gaps: Vec<Damage>,
}

/// Whether `storage` starts like an archive, or ends like one that has lost its start.
pub fn recognize(storage: &Storage) -> Result<bool> {
    if storage.read(0, MAGIC.len() as u64)? == MAGIC {
        return Ok(true);
    }
    let mut position = storage.len.saturating_sub(TAIL_LEN);
    while let Some(record) = storage.next_record(position)? {
        if record.kind == Kind::End && record.payload.end == storage.len {
            return Ok(true);
        }
        position = record.payload.start;
    }
    Ok(false)
}

impl Catalog {
    pub fn scan(storage: &Storage) -> Result<Self> {
        let mut gaps = Vec::new();
        let declared = check_preamble(storage, &mut gaps)?;
        let records = walk(storage, &mut gaps)?;
        let version = records.iter().map(|record| record.version).fold(declared, u16::max);
        let last = records.last().filter(|last| last.payload.end == storage.len);
        let finished = last.is_some_and(|last| last.kind == Kind::End);
        let (frames, bookkeeping): (Vec<_>, Vec<_>) =
            records.into_iter().partition(|record| record.kind == Kind::Frame);
        let schema = find_schema(storage, &bookkeeping)?;

        let closing = bookkeeping.iter().rfind(|r| matches!(r.kind, Kind::Commit | Kind::End));
        let steps = closing.map_or(0, |record| record.address.steps.start);
        if let Some(record) = closing.filter(|_| !plausible(&schema, steps, storage.len)) {
            return Err(record.damaged(Malformed("the archive claims more than it can hold")));
        }
        let totals = find_totals(storage, &bookkeeping, steps, schema.variables.len())?;
        // Before the first commit, all counts but a listing, whose steps never came.
        let opening = bookkeeping.iter().rfind(|record| record.kind != Kind::Listing);
        let committed_len = closing.or(opening).map_or(0, |record| record.payload.end);
        let gaps = without_holes(storage, gaps, committed_len)?;
        let last_cut = closing.map(|record| record.address.last_cut).unwrap_or_default();
        let frames = Index::new(&schema, frames, &Cuts::among(&bookkeeping), steps);
        Ok(Self {
            version,
            schema,
            steps,
            finished,
            totals,
            committed_len,
            last_cut,
            frames,
            bookkeeping,
            gaps,
        })
    }

    /// The records of a kind, other than frames, that come before the open window.
    pub fn committed(&self, kind: Kind) -> impl DoubleEndedIterator<Item = &Record> {
        let counts = move |r: &&Record| r.kind == kind && r.payload.end <= self.committed_len;
        self.bookkeeping.iter().filter(counts)
    }

    /// The pieces of kept files, by the digests that they claim.
    pub fn pieces(&self, storage: &Storage) -> Result<HashMap<Digest, Record>> {
        let mut pieces = HashMap::new();
        for record in self.committed(Kind::Piece) {
            let digest = storage.read(record.payload.start, size_of::<Digest>() as u64)?;
            pieces.extend(Digest::try_from(digest).map(|digest| (digest, record.clone())));
        }
        Ok(pieces)
    }

    /// The account that a commit holds, unless it is damaged.
    pub fn totals_of(&self, storage: &Storage, commit: &Record) -> Result<Option<Vec<Totals>>> {
        parse_totals(storage, commit, self.schema.variables.len())
    }

    /// The latest metadata in the first `len` bytes, and how many values were decoded to reach it.
    pub fn metadata(&self, storage: &Storage, len: u64) -> Result<(Metadata, usize)> {
        let counts = |record: &&Record| record.kind == Kind::Metadata && record.payload.end <= len;
        let mut chain = Vec::new();
        for record in self.bookkeeping.iter().rev().filter(counts) {
            let payload = storage.payload(record)?;
            let continues = record.version > 1 && changes::continues(&payload);
            chain.push((record, payload));
            if !continues {
                break;
            }
        }
        let (mut metadata, mut replayed) = (Metadata::default(), 0);
        for (record, payload) in chain.into_iter().rev() {
            let parsed = match record.version {
                1 => changes::parse_format_1(&payload),
                _ => changes::parse(&payload, metadata, &mut replayed),
            };
            metadata = parsed.map_err(|cause| record.damaged(cause))?;
        }
        Ok((metadata, replayed))
    }
}

/// The version that the file declares, or the first if its start is lost.
fn check_preamble(storage: &Storage, gaps: &mut Vec<Damage>) -> Result<u16> {
    let preamble = storage.read(0, PREAMBLE_LEN as u64)?;
    match preamble.strip_prefix(&MAGIC) {
        Some(version) => check_version(&mut Fields(version)),
        None if recognize(storage)? => {
            gaps.push(Damage::at(0..PREAMBLE_LEN as u64, Malformed("the magic number is wrong")));
            Ok(1)
        }
        None => Err(Error::NotAnArchive),
    }
}

fn check_version(fields: &mut Fields<'_>) -> Result<u16> {
    match fields.array().map(u16::from_le_bytes) {
        Ok(version @ 1..=FORMAT_VERSION) => Ok(version),
        Ok(version) => Err(Error::UnsupportedVersion(version)),
        Err(_) => Err(Error::NotAnArchive),
    }
}

/// Every record that lies whole in the file. What follows the last one is an interrupted write.
fn walk(storage: &Storage, gaps: &mut Vec<Damage>) -> Result<Vec<Record>> {
    let mut records: Vec<Record> = Vec::new();
    let mut expected = PREAMBLE_LEN as u64;
    let mut position = expected;
    // Going back is rationed, so that no file makes the walk take quadratic time.
    let mut may_reread = storage.len;
    loop {
        let found = storage.next_record(position)?;
        let in_step = found.as_ref().is_some_and(|record| record.start == expected);
        if let Some(last) = records.last().filter(|_| !in_step && position == expected) {
            // If bytes were deleted, the next record starts before the last one claims to end.
            may_reread = may_reread.saturating_sub(last.payload.end - last.start);
            if may_reread > 0 && intact(storage, last)?.is_none() {
                position = last.payload.start;
                continue;
            }
        }
        let Some(record) = found else { return Ok(records) };
        if record.payload.end > storage.len {
            position = record.payload.start;
            continue;
        }
        if record.start > expected {
            gaps.push(Damage::at(expected..record.start, Malformed("a record's header is lost")));
        }
        (expected, position) = (record.payload.end, record.payload.end);
        records.push(record);
    }
}

/// Processes that write a window side by side leave holes in it if they die. That is no damage.
fn without_holes(storage: &Storage, gaps: Vec<Damage>, committed_len: u64) -> Result<Vec<Damage>> {
    let mut kept = Vec::new();
    for gap in gaps {
        if let Some(bytes) = gap.bytes.as_ref().filter(|bytes| bytes.start >= committed_len) {
            let len = HOLE_LEN.min(bytes.end - bytes.start);
            if storage.read(bytes.end - len, len)?.iter().all(|&byte| byte == 0) {
                continue;
            }
        }
        kept.push(gap);
    }
    Ok(kept)
}

/// The schema from its own record, or from the copy in an end record.
fn find_schema(storage: &Storage, records: &[Record]) -> Result<Schema> {
    for record in records.iter().filter(|r| matches!(r.kind, Kind::Schema | Kind::End)) {
        let Some(payload) = intact(storage, record)? else { continue };
        let mut fields = Fields(&payload);
        let version = check_version(&mut fields)?;
        return Schema::parse(fields, version).map_err(|cause| record.damaged(cause));
    }
    Err(Error::NotAnArchive)
}

fn find_totals(
    storage: &Storage,
    records: &[Record],
    steps: u64,
    variables: usize,
) -> Result<Option<Vec<Totals>>> {
    if steps == 0 {
        return Ok(Some(vec![Totals::default(); variables]));
    }
    let commit = records.iter().rfind(|record| record.kind == Kind::Commit);
    let commit = commit.filter(|commit| commit.address.steps.start == steps);
    commit.map_or(Ok(None), |commit| parse_totals(storage, commit, variables))
}

fn parse_totals(
    storage: &Storage,
    commit: &Record,
    variables: usize,
) -> Result<Option<Vec<Totals>>> {
    let parse = |payload: Vec<u8>| Totals::parse_all(&payload, variables, commit.version).ok();
    Ok(intact(storage, commit)?.and_then(parse))
}

fn intact(storage: &Storage, record: &Record) -> Result<Option<Vec<u8>>> {
    match storage.payload(record) {
        Err(Error::Damaged(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// Whether a file of `len` bytes could hold the frames that so many steps need.
fn plausible(schema: &Schema, steps: u64, len: u64) -> bool {
    let (longest, largest) = match schema.method {
        Method::Stream => (MAX_STEPS as u64, MAX_VALUES as u64),
        _ => (u32::MAX.into(), u64::MAX),
    };
    schema.variables.iter().all(|variable| {
        let values = steps.saturating_mul(variable.points() as u64);
        values < 1 << 60 && steps.div_ceil(longest).max(values / largest) <= len
    })
}
