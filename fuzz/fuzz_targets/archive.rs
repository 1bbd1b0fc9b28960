//! The reader on any bytes, with their checksums made right so that the parsers behind are reached.

#![no_main]

use std::io::Cursor;

use rankfold_archive::{Buffer, Metadata, Reader, Selection};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(metadata) = serde_json::from_slice::<Metadata>(bytes) {
        assert!(
            serde_json::from_slice::<Metadata>(&serde_json::to_vec(&metadata).unwrap()).unwrap()
                == metadata
        );
        metadata.select(&["u"], 1..5, 2, Some(&[0..2, 1..2])).extend(1, &metadata);
    }
    let (mut sealed, mut at) = (bytes.to_vec(), 10);
    while let Some(next) = seal(&mut sealed, at) {
        at = next;
    }
    let Ok(reader) = Reader::new(Cursor::new(sealed)) else { return };
    if let Some(dataset) = reader.dataset().ok().filter(|dataset| dataset.steps < 1 << 16) {
        let _ = dataset.clone().join(dataset.clone()).map(|joined| joined.dataset.times());
        let _ = dataset.select(&["u"], 1..5, 2, Some(&[0..2, 1..2]));
    }
    let (summary, mut is_small) = (reader.summary(), true);
    for (index, stored) in summary.variables.iter().enumerate().take(4) {
        let corner =
            Vec::from_iter(stored.variable.grid.iter().map(|&len| len.saturating_sub(3)..len));
        let all = Selection::all().variable(index);
        is_small &= summary.steps.saturating_mul(stored.variable.points() as u64) < 1 << 22;
        for selection in [
            all.clone()
                .steps(summary.steps.saturating_sub(5)..summary.steps)
                .stride(2)
                .region(&corner),
            all,
        ] {
            let count =
                selection.shape(summary).unwrap().into_iter().fold(1, u64::saturating_mul) as usize;
            if count < 1 << 20 {
                let _ = reader.read_into(
                    &selection,
                    Buffer::zeros(stored.variable.dtype, count).first_mut(count),
                );
            }
        }
        let _ = (reader.factors::<f32>(index, 0), reader.factors::<f64>(index, 0));
    }
    for file in reader.files().into_iter().flatten().filter(|file| file.len < 1 << 22).take(8) {
        let _ = reader.copy_file(&file, &mut std::io::sink());
    }
    let _ = reader.bytes_by_part();
    if is_small {
        let _ = reader.check();
    }
});

/// Rewrites the checksums of the record at `start`, and returns where the next one starts.
fn seal(bytes: &mut [u8], start: usize) -> Option<usize> {
    let is_old = *bytes.get(start)? == 0xf5;
    let (&kind, mut rest) = bytes.get(start + if is_old { 3 } else { 1 }..)?.split_first()?;
    let mut number = || leb128::read::unsigned(&mut rest).ok();
    let address = match kind {
        _ if is_old => 4,
        2 => number().and_then(|_| number())?.min(8) * 2 + 2,
        3 | 4 => 1,
        0x83 | 0x84 => 3,
        _ => 0,
    };
    let len = (0..=address).try_fold(0, |_, _| number())? as usize;
    let is_short = !is_old && matches!(kind & 0x7f, 0 | 3 | 4) && len <= 64;
    let own = bytes.len() - rest.len();
    let all = if is_short { own } else { own + 4 };
    let payload = bytes.get(all + 4..(all + 4).checked_add(len)?)?.to_vec();
    bytes[own..own + 4].copy_from_slice(&crc32fast::hash(&payload).to_le_bytes());
    let sum =
        crc32fast::hash(&[&bytes[start..all], if is_short { &payload } else { &[] }].concat());
    bytes[all..all + 4].copy_from_slice(&sum.to_le_bytes());
    Some(all + 4 + len)
}
