//! Files that are kept exactly beside the values.

use std::fs;
use std::path::Path;

use rankfold_archive::*;

use crate::rewinding::from;
use crate::support::*;

fn writer(path: &Path, step: usize, background: bool) -> Writer {
    let mut options = from(step, &Options::max_error(0.0));
    options.background = background;
    Writer::create(path, &[Variable::new("u", Dtype::F32, &[2])], &options).unwrap()
}

fn contents(reader: &Reader) -> Result<Vec<(String, Vec<u8>)>> {
    let read = |file: KeptFile| {
        let mut content = Vec::new();
        reader.copy_file(&file, &mut content).map(|()| (file.name, content))
    };
    reader.files()?.into_iter().map(read).collect()
}

fn listed(path: &Path) -> String {
    let all = contents(&Reader::open(path).unwrap()).unwrap();
    let one =
        |(name, content): (String, Vec<u8>)| name + "=" + &String::from_utf8(content).unwrap();
    Vec::from_iter(all.into_iter().map(one)).join(" ")
}

#[test]
fn contents_come_back_exactly_and_are_stored_once() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut next) = (folder.path().join("case.rkf"), noise(1));
    let random = Vec::from_iter((0..20_000).map(|_| (next() * 128.0) as i8 as u8));
    let labels = Vec::from_iter((0..300_000u32).flat_map(|at| (at / 3).to_le_bytes()));
    for (step, name) in ["a/random", "b/random"].into_iter().enumerate() {
        let mut writer = writer(&path, step, step == 1);
        writer.keep_file(name, None, &mut &random[..]).unwrap();
        writer.keep_file("owner", None, &mut &labels[..]).unwrap();
        writer.keep_file("empty", None, &mut &[][..]).unwrap();
        writer.push(&[1.0f32, 2.0]).unwrap();
        writer.finish().unwrap();
    }
    let reader = Reader::open(&path).unwrap();
    let expected =
        [("a/random", &random), ("b/random", &random), ("empty", &vec![]), ("owner", &labels)];
    assert!(
        contents(&reader).unwrap()
            == expected.map(|(name, content)| (name.into(), content.clone()))
    );
    let Bytes { variables, metadata, files, other, .. } = reader.bytes_by_part();
    assert!((20_000..30_000).contains(&files) && other < 400, "{files} {other}");
    assert_eq!(variables[0] + metadata + files + other, fs::metadata(&path).unwrap().len());
}

#[test]
fn files_go_with_their_steps() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.rkf");
    let keep = |writer: &mut Writer, name: &str, step, content: &str| {
        writer.keep_file(name, step, &mut content.as_bytes()).unwrap();
    };
    let mut first = writer(&path, 0, false);
    (0..4).for_each(|step| keep(&mut first, &format!("{step}/p"), Some(step), "old"));
    first.push(&[0.0f32; 6]).unwrap();
    first.flush().unwrap();
    keep(&mut first, "dict", None, "old");
    drop(first);
    assert_eq!(listed(&path), "0/p=old 1/p=old 2/p=old dict=old");

    let mut second = writer(&path, 1, false);
    keep(&mut second, "2/p", Some(2), "new");
    keep(&mut second, "dict", None, "new");
    keep(&mut second, "9/p", Some(9), "late");
    for name in ["/etc/x", "../x", "a/../../x", "a//b", "a/", "./a", "", "a\0"] {
        assert!(matches!(
            second.keep_file(name, None, &mut &[][..]),
            Err(Error::InvalidArgument(_))
        ));
    }
    second.push(&[0.0f32; 6]).unwrap();
    second.finish().unwrap();
    assert_eq!(listed(&path), "0/p=old 2/p=new 9/p=late dict=new");
}

#[test]
fn no_damaged_byte_changes_or_hides_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.rkf");
    let mut writer = writer(&path, 0, false);
    writer.keep_file("system/dict", None, &mut &b"endTime 1;"[..]).unwrap();
    writer.push(&[1.0f32, 2.0]).unwrap();
    writer.finish().unwrap();
    let (bytes, mut refused) = (fs::read(&path).unwrap(), 0);
    for at in 10..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        let reader = open(&damaged);
        match contents(&reader) {
            Ok(files) => {
                assert_eq!(files, [("system/dict".into(), b"endTime 1;".to_vec())], "{at}")
            }
            Err(_) => refused += usize::from(!reader.check().unwrap().is_empty()),
        }
    }
    assert!(refused > 60, "{refused}");
}
