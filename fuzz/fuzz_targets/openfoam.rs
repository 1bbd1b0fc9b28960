//! The parser of OpenFOAM cases. What it accepts must come back from an archive with the same values.

#![no_main]

use std::fs;
use std::path::Path;

use rankfold_archive::{Buffer, Options, Reader};
use rankfold_formats::compress::{Memory, Watcher, write_stream};
use rankfold_formats::mesh::Geometry;
use rankfold_formats::openfoam::{CaseOptions, write_case};
use rankfold_formats::{self as formats, InputOptions, OpenInput};

/// The input is files between these bytes, each with a letter for its folder and one for its name.
const SEPARATOR: u8 = 0x1c;
const FOLDERS: [&str; 4] = ["", "processor0", "processor1", "processors2"];
const NAMES: [&str; 11] = [
    "0/U",
    "1/U",
    "1/p",
    "2/p.gz",
    "1/polyMesh/points",
    "constant/polyMesh/points",
    "constant/polyMesh/faces",
    "constant/polyMesh/owner",
    "constant/polyMesh/neighbour",
    "constant/polyMesh/boundary",
    "constant/polyMesh/cellProcAddressing",
];
/// Larger snapshots would only slow the search.
const MOST_POINTS: usize = 1 << 12;
/// An archive takes far longer than the parser, so only one length in so many gets one.
const ARCHIVED: usize = 16;

struct Silent;

impl Watcher for Silent {
    fn note(&mut self, _: &str) {}

    fn advance(&mut self, _: u64) -> formats::Result<()> {
        Ok(())
    }
}

fn open(case: &Path) -> Option<OpenInput> {
    let mut options = InputOptions::default();
    options.var = vec![InputOptions::ALL.into()];
    formats::open(&[case.into()], &options, 1 << 16).ok()
}

fn values(case: &Path) -> Option<String> {
    let mut all = String::new();
    for mut source in open(case)?.sources {
        let points = Some(source.variable().points()).filter(|&points| points <= MOST_POINTS)?;
        let mut block = Buffer::zeros(source.variable().dtype, 3 * points);
        let steps = source.read(block.first_mut(3 * points)).ok()?;
        assert_eq!(Some(steps as u64), source.steps());
        all += &format!("{block:?}").replace("-0.0,", "0.0,").replace("-0.0]", "0.0]");
    }
    Some(all)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let [case, archive, restored] =
        ["case", "a.rkf", "restored"].map(|name| folder.path().join(name));
    fs::create_dir_all(case.join("constant/polyMesh")).unwrap();
    for file in bytes.split(|&byte| byte == SEPARATOR) {
        let [folder, name, content @ ..] = file else { continue };
        let pick =
            |letter: &u8, all: &[&'static str]| all[letter.wrapping_sub(b'a') as usize % all.len()];
        let path = case.join(pick(folder, &FOLDERS)).join(pick(name, &NAMES));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    let Some(original) = values(&case) else { return };
    let (mut input, mut options) = (open(&case).unwrap(), Options::max_error(0.0));
    if !bytes.len().is_multiple_of(ARCHIVED) {
        return input.sources[0].files(&archive, &mut |_, _, _| Ok(())).unwrap();
    }
    (options.fast, options.threads) = (true, 1);
    write_stream(&mut input, &archive, &options, &[], Memory(None), &mut Silent).unwrap();
    let reader = Reader::open(&archive).unwrap();
    let _ = Geometry::of(&reader, &input.dataset.variables[0].name);
    write_case(&reader, &restored, &CaseOptions::default()).unwrap();
    assert_eq!(values(&restored), Some(original));
});
