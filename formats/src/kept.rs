//! Compares the files that an archive keeps with those of its input.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::Path;

use rankfold_archive::Reader;

use crate::error::Result;
use crate::source::Source;

/// The names of the source's files that the archive, which lies at `path`, lacks or has otherwise.
pub fn differing_files(reader: &Reader, path: &Path, source: &dyn Source) -> Result<Vec<String>> {
    let (mut kept, mut differing) = (None, Vec::new());
    source.files(path, &mut |name, _, content| {
        if kept.is_none() {
            let by_name = reader.files()?.into_iter().map(|file| (file.name.clone(), file));
            kept = Some(HashMap::<_, _>::from_iter(by_name));
        }
        let file = kept.as_ref().and_then(|kept| kept.get(name));
        let mut comparer = Comparer { content, piece: Vec::new(), is_same: file.is_some() };
        file.map_or(Ok(()), |file| reader.copy_file(file, &mut comparer))?;
        if !comparer.is_same || comparer.content.read(&mut [0])? > 0 {
            differing.push(name.into());
        }
        Ok(())
    })?;
    Ok(differing)
}

struct Comparer<'a> {
    content: &'a mut dyn Read,
    piece: Vec<u8>,
    is_same: bool,
}

impl Write for Comparer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.piece.clear();
        self.content.take(bytes.len() as u64).read_to_end(&mut self.piece)?;
        self.is_same &= self.piece == bytes;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
