//! Reads bytes as the command reads an input file.

use std::path::PathBuf;
use std::sync::LazyLock;

use rankfold_archive::Buffer;
use rankfold_formats::{self as formats, InputOptions};
use tempfile::{NamedTempFile, TempDir};

/// Changes the default options.
pub type Choice = fn(&mut InputOptions);

/// Reads `bytes` with the options that their length picks. Any error is fine, and so is any value,
/// but a source must keep its word on the number of snapshots.
pub fn read_file(bytes: &[u8], choices: &[Choice]) {
    static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());
    std::fs::write(FILE.path(), bytes).unwrap();
    read_path(FILE.path().to_owned(), bytes, choices);
}

/// As [`read_file`], for files that name others. Each line `====` begins another file beside the
/// first, and those are called `1`, `2` and `3`.
pub fn read_files(bytes: &[u8], choices: &[Choice]) {
    const BREAK: &[u8] = b"\n====\n";
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
    let mut rest = bytes;
    for name in ["0", "1", "2", "3"] {
        let end = rest.windows(BREAK.len()).position(|window| window == BREAK);
        std::fs::write(FOLDER.path().join(name), &rest[..end.unwrap_or(rest.len())]).unwrap();
        rest = end.map_or(&[], |end| &rest[end + BREAK.len()..]);
    }
    read_path(FOLDER.path().join("0"), bytes, choices);
}

fn read_path(path: PathBuf, bytes: &[u8], choices: &[Choice]) {
    let _ = formats::describe(&path, &InputOptions::default())
        .map(|description| description.to_string());
    for choose in [choices[0], choices[bytes.len() % choices.len()]] {
        let mut options = InputOptions::default();
        choose(&mut options);
        let Ok(dataset) = formats::open(std::slice::from_ref(&path), &options, 1 << 16) else {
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
