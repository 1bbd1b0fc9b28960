//! Files of every format, written here byte by byte. The Python tests check the formats that need
//! a library to write.

mod binary;
mod names;
mod output;
mod public_data;
mod series;
mod text;
mod text_lines;

use std::fs;

use crate::support::{Run, Sandbox};

/// Small whole numbers, each different, so that a misplaced one shows.
fn ramp(count: usize) -> Vec<f32> {
    (0..count).map(|at| (at * 7919 % 10_007) as f32).collect()
}

fn write(sandbox: &Sandbox, name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(sandbox.path(name), bytes).unwrap();
}

fn compress(sandbox: &Sandbox, input: &str) -> Run {
    sandbox.run(&format!("compress {input} -o a.rkf --max-error 1e-3 --force"))
}

/// The shape and the values that `a.rkf` gives back as .npy, of either float type.
fn restored(sandbox: &Sandbox) -> (Vec<usize>, Vec<f64>) {
    let bytes = sandbox.run("decompress a.rkf -o -").ok().0.stdout;
    let (header, data) =
        bytes.split_at(bytes.iter().skip(10).position(|&byte| byte == b'\n').unwrap() + 11);
    let header = String::from_utf8_lossy(&header[10..]);
    let lengths = header.split(['(', ')']).nth(1).unwrap().split(',');
    let values = match header.contains("f4") {
        true => data.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes).into()).collect(),
        false => data.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect(),
    };
    (lengths.filter_map(|len| len.trim().parse().ok()).collect(), values)
}

#[track_caller]
fn assert_restores<T: Copy + Into<f64>>(sandbox: &Sandbox, shape: &[usize], expected: &[T]) {
    let (found, values) = restored(sandbox);
    assert_eq!((&found[..], values.len()), (shape, expected.len()));
    for (at, (&value, &expected)) in values.iter().zip(expected).enumerate() {
        let expected: f64 = expected.into();
        let close = (value - expected).abs() <= 1e-3 || (value.is_nan() && expected.is_nan());
        assert!(close, "value {at} is {value}, not {expected}");
    }
}

/// Checks what the input is read as, and returns the run that read it.
#[track_caller]
fn assert_reads<T: Copy + Into<f64>>(
    sandbox: &Sandbox,
    input: &str,
    shape: &[usize],
    expected: &[T],
) -> Run {
    let run = compress(sandbox, input).ok();
    assert_restores(sandbox, shape, expected);
    run
}

/// Checks that the message names the input and the cause, and that no file is left behind.
#[track_caller]
fn assert_refuses(sandbox: &Sandbox, input: &str, code: i32, cause: &str) {
    let _ = fs::remove_file(sandbox.path("a.rkf"));
    let before = sandbox.files();
    let name = input.split(' ').next().unwrap();
    compress(sandbox, input).ends(code, cause).ends(code, name);
    assert_eq!(sandbox.files(), before);
}
