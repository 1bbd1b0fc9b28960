//! Tells XDMF by its first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

const HEAD_BYTES: u64 = 4096;
/// Comments may push the root beyond the first bytes, so XML with such a name counts as well.
const EXTENSIONS: [&str; 6] = ["xdmf", "xmf", "xdmf2", "xdmf3", "xmf2", "xmf3"];

pub fn announces(path: &Path, head: &[u8]) -> bool {
    let head = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start();
    let has = |word: &[u8]| head.windows(word.len()).any(|window| window == word);
    let extension = path.extension().unwrap_or_default();
    head.starts_with(b"<")
        && (has(b"<Xdmf")
            || has(b"DOCTYPE Xdmf")
            || EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

pub fn is_xdmf(path: &Path) -> bool {
    let mut head = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).is_ok()
        && announces(path, &head)
}
