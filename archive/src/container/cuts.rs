//! Cuts: an archive is cut back by a commit that says so, and loses no byte by it.

use super::record::{Kind, Record};

/// For each cut, where it lies in the file and the fewest steps that it or a later one leaves.
pub struct Cuts(Vec<(u64, u64)>);

impl Cuts {
    pub fn among(records: &[Record]) -> Self {
        let (mut cuts, mut seen) = (Vec::new(), 0);
        for record in records.iter().filter(|r| matches!(r.kind, Kind::Commit | Kind::End)) {
            let last = record.address.last_cut;
            if last.number != seen {
                // If all trace of a cut is lost, no step before it can be trusted.
                let is_next = seen.checked_add(1) == Some(last.number);
                cuts.push((record.start, if is_next { last.step } else { 0 }));
                seen = last.number;
            }
        }
        let mut fewest = u64::MAX;
        for (_, steps) in cuts.iter_mut().rev() {
            fewest = fewest.min(*steps);
            *steps = fewest;
        }
        Self(cuts)
    }

    /// The first step that was dropped after this record was written.
    pub fn dropped_from(&self, record: &Record) -> u64 {
        let next = self.0.partition_point(|&(place, _)| place <= record.start);
        self.0.get(next).map_or(u64::MAX, |&(_, steps)| steps)
    }
}
