//! Archives with right checksums that claim sizes which no file of their length can hold.

use std::io::Cursor;

use rankfold_archive::{Error, Reader, Selection};

const SCHEMA: u8 = 0;
const FRAME: u8 = 2;
const COMMIT: u8 = 3;

fn numbers(values: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &value in values {
        leb128::write::unsigned(&mut bytes, value).unwrap();
    }
    bytes
}

fn record(kind: u8, first_step: u64, steps: u64, payload: &[u8]) -> Vec<u8> {
    let mut bytes = vec![0xf5, b'r', b'k', kind];
    bytes.extend(numbers(&[0, 0, first_step, steps, payload.len() as u64]));
    bytes.extend(crc32fast::hash(payload).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    [&bytes, payload].concat()
}

/// A stream archive of one f32 variable, whose only frame holds the single value 1.5.
fn forge(points: u64, tile: u64, frame_steps: u64, steps: u64) -> Result<Reader, Error> {
    let mut schema = vec![1, 0, 0, 0, 0, 0, 1, 1, b'u', 0];
    schema.extend(numbers(&[1, points, 0, 0, 0, 1, 0, points, tile]));
    let frame = [&[0, 0][..], &1.5f32.to_le_bytes()].concat();
    let totals = [0; 3 * 9 + 1 + 8 + 3];
    let bytes = [
        b"\x89RKF\r\n\x1a\n\x01\x00".to_vec(),
        record(SCHEMA, 0, 0, &schema),
        record(FRAME, 0, frame_steps, &frame),
        record(COMMIT, steps, 0, &totals),
    ];
    Reader::new(Cursor::new(bytes.concat()))
}

fn read_all(reader: Result<Reader, Error>) -> Result<Vec<f32>, Error> {
    reader?.read(&Selection::all())
}

#[test]
fn absurd_sizes_are_refused_before_memory_is_taken() {
    assert_eq!(read_all(forge(1, 1, 1, 1)).unwrap(), [1.5]);
    for (claim, points, tile, frame_steps, steps) in [
        ("too many points", 1 << 50, 1 << 15, 1, 1),
        ("too many tiles", 1 << 36, 1, 1, 1),
        ("too large a tile", 1 << 36, 1 << 36, 1, 1),
        ("tiles with no frames", 1 << 36, 1 << 15, 1, 1),
        ("too long a frame", 1, 1, (1 << 32) - 1, (1 << 32) - 1),
        ("steps with no frames", 1, 1, 1, 1 << 58),
        ("too many values", 1 << 15, 1 << 15, 1, 1 << 61),
    ] {
        match read_all(forge(points, tile, frame_steps, steps)) {
            Err(Error::NotAnArchive | Error::Damaged(_)) => {}
            other => panic!("{claim}: {:?}", other.map(|values| values.len())),
        }
    }
}

/// A format 2 archive of one f32 variable, with one frame of zeros for each of these boxes.
fn forge_boxes(points: u64, boxes: &[[u64; 2]], steps: u64) -> Result<Reader, Error> {
    let sealed = |header: Vec<u8>, payload: &[u8], short: bool| {
        let mut bytes = [vec![0xf6], header, numbers(&[payload.len() as u64])].concat();
        bytes.extend(crc32fast::hash(payload).to_le_bytes().iter().filter(|_| !short));
        let checked = if short { [&bytes, payload].concat() } else { bytes.clone() };
        [&bytes, &crc32fast::hash(&checked).to_le_bytes()[..], payload].concat()
    };
    let schema = [&[2, 0, 0, 0, 0, 1, 1, b'u', 0, 1][..], &numbers(&[points, 0, 0])].concat();
    let zeros = [&[4][..], &[0; 20]].concat();
    let frame = |&[start, len]: &[u64; 2]| {
        sealed(numbers(&[FRAME.into(), 0, 1, start, len, 0, steps]), &zeros, false)
    };
    let bytes = [
        b"\x89RKF\r\n\x1a\n\x02\x00".to_vec(),
        sealed(vec![SCHEMA], &schema, true),
        boxes.iter().flat_map(frame).collect(),
        sealed(numbers(&[COMMIT.into(), steps]), &[0; 12], true),
    ];
    Reader::new(Cursor::new(bytes.concat()))
}

#[test]
fn the_boxes_of_frames_must_fill_their_grid_and_fit_in_memory() {
    assert_eq!(read_all(forge_boxes(5, &[[2, 3], [0, 2]], 2)).unwrap(), [0.0; 10]);
    for (claim, points, boxes) in [
        ("a gap", 5, &[[0, 2], [3, 2]][..]),
        ("an overlap", 5, &[[0, 3], [2, 3]]),
        ("a box outside", 5, &[[0, 2], [2, 4]]),
        ("too large a frame", 1 << 25, &[[0, 1 << 25]]),
    ] {
        assert!(
            matches!(read_all(forge_boxes(points, boxes, 2)), Err(Error::Damaged(_))),
            "{claim}"
        );
        assert!(!forge_boxes(points, boxes, 2).unwrap().check().unwrap().is_empty(), "{claim}");
    }
}
