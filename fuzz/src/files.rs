//! Reads bytes as the command reads an input file.

use std::sync::LazyLock;

use clap::Parser;
use rankfold_archive::Buffer;
use tempfile::NamedTempFile;

use crate::formats::{self, InputArgs};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    input: InputArgs,
}

/// Reads `bytes` with the flags that their length picks. Any error is fine, and so is any value,
/// but a source must keep its word on the number of snapshots.
pub fn read_file(bytes: &[u8], choices: &[&str]) {
    static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());
    std::fs::write(FILE.path(), bytes).unwrap();
    let path = FILE.path().to_owned();
    let _ =
        formats::describe(&path, &InputArgs::default()).map(|description| description.to_string());
    for flags in [choices[0], choices[bytes.len() % choices.len()]] {
        let flags = Flags::parse_from(["fuzz"].into_iter().chain(flags.split_whitespace()));
        let Ok(dataset) = formats::open(std::slice::from_ref(&path), &flags.input, 1 << 16) else {
            continue;
        };
        for mut source in dataset.sources {
            let (points, steps) = (source.variable().points(), source.steps().unwrap());
            if steps.saturating_mul(points as u64) > 1 << 20 {
                continue;
            }
            let (mut block, mut total) = (Buffer::zeros(source.variable().dtype, 3 * points), 0);
            while let Ok(count) = source.read(block.first_mut(3 * points)) {
                total += count as u64;
                assert!(total <= steps && (count == 3 || total == steps));
                if count == 0 {
                    break;
                }
            }
        }
    }
}
