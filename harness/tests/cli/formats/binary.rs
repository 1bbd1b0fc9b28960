//! .npy and raw input, from files and pipes.

use super::{assert_reads, assert_refuses, assert_restores, compress, ramp, write};
use crate::support::{Sandbox, raw};

const FROM_PIPE: &str = "compress - -o a.rkf --max-error 1e-3 --force";

fn npy(version: u8, dictionary: &str, data: &[u8]) -> Vec<u8> {
    let len = (dictionary.len() as u32 + 1).to_le_bytes();
    let len = &len[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], len, dictionary.as_bytes(), b"\n", data].concat()
}

fn described(code: &str, order: &str, shape: &str) -> String {
    format!("{{'descr': '{code}', 'fortran_order': {order}, 'shape': ({shape}), }}")
}

fn record(bytes: &[u8]) -> Vec<u8> {
    let marker = (bytes.len() as i32).to_le_bytes();
    [&marker, bytes, &marker].concat()
}

#[test]
fn npy_types_are_read_from_files_and_pipes() {
    let sandbox = Sandbox::new();
    let cases: [(&str, &[u8], [f32; 2]); 6] = [
        (">f4", &[0x3f, 0xc0, 0, 0, 0xc0, 0, 0, 0], [1.5, -2.0]),
        ("<f2", &[0, 0x3e, 0xff, 0xfb], [1.5, -65504.0]),
        (">i2", &[0xff, 0xfe, 1, 0], [-2.0, 256.0]),
        ("<u4", &[0, 0, 1, 0, 3, 0, 0, 0], [65536.0, 3.0]),
        ("|i1", &[0x80, 5], [-128.0, 5.0]),
        ("|b1", &[1, 0], [1.0, 0.0]),
    ];
    for (code, data, values) in cases {
        let file = npy(1, &described(code, "False", "2, 1"), data);
        write(&sandbox, "no-extension", &file);
        assert_reads(&sandbox, "no-extension", &[2, 1], &values);
        sandbox.pipe(&file, FROM_PIPE).ok();
        assert_restores(&sandbox, &[2, 1], &values);
    }
}

#[test]
fn npy_headers_of_every_version_and_length() {
    let (sandbox, values) = (Sandbox::new(), ramp(6));
    let long = described("<f4", "False", "2, 3") + &" ".repeat(70_000);
    let python_2 = r#"{"shape": (2L, 3L), "fortran_order": False, "descr": "<f4"}"#;
    for (version, dictionary) in [(1, python_2), (2, &long), (3, &long)] {
        write(&sandbox, "in.npy", npy(version, dictionary, &raw(&values)));
        assert_reads(&sandbox, "in.npy", &[2, 3], &values);
    }
}

#[test]
fn fortran_order_with_any_time_axis() {
    let (sandbox, values) = (Sandbox::new(), ramp(24));
    let stored: Vec<f32> =
        (0..24).map(|at| values[at % 2 * 12 + at / 2 % 3 * 4 + at / 6]).collect();
    let file = npy(1, &described("<f4", "True", "2, 3, 4"), &raw(&stored));
    write(&sandbox, "in.npy", &file);
    for axis in 0..3 {
        assert_reads(&sandbox, &format!("in.npy --time-axis {axis}"), &[2, 3, 4], &values);
    }
    sandbox.pipe(&file, FROM_PIPE).ok();
    assert_restores(&sandbox, &[2, 3, 4], &values);
    assert_refuses(&sandbox, "in.npy --time-axis 3", 2, "not an axis");
}

#[test]
fn a_transposed_look_gets_a_hint() {
    let sandbox = Sandbox::new();
    sandbox.save("in.npy", &[200, 5], &ramp(1000));
    compress(&sandbox, "in.npy").ends(0, "--time-axis 1");
    assert!(!compress(&sandbox, "in.npy --time-axis 0").ok().stderr().contains("--time-axis"));
}

#[test]
fn bad_npy_files_are_refused() {
    let sandbox = Sandbox::new();
    for (code, shape, cause) in [
        ("<f4", "1000000, 1000000", "cut short"),
        ("<f4", "4294967296, 4294967296, 2", "beyond the limit"),
        ("<f4", "2, 1", "more data follows"),
        ("<f4", "-4, 1", "header is damaged"),
        ("<c8", "2, 1", "complex"),
        ("|O", "2, 1", "Python objects"),
    ] {
        write(&sandbox, "in.npy", npy(1, &described(code, "False", shape), &[0; 16]));
        assert_refuses(&sandbox, "in.npy", 1, cause);
    }
    write(&sandbox, "in.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\xff{");
    assert_refuses(&sandbox, "in.npy", 1, "damaged");
    write(&sandbox, "in.npy", b"");
    assert_refuses(&sandbox, "in.npy", 1, "empty");
    assert_refuses(&sandbox, "absent.npy", 1, "cannot read");
}

#[test]
fn raw_with_a_header_in_either_byte_order() {
    let (sandbox, values) = (Sandbox::new(), ramp(24));
    let big: Vec<u8> = values.iter().flat_map(|&value| f64::from(value).to_be_bytes()).collect();
    let file = [b"\x93NUMPY and more", &big[..]].concat();
    let flags = "--shape 2,3 --dtype f64 --byte-order big --skip-bytes 15";
    write(&sandbox, "in.dat", &file);
    assert_reads(&sandbox, &format!("in.dat {flags}"), &[4, 2, 3], &values);
    assert_reads(&sandbox, &format!("in.dat {flags} --time-axis 2"), &[2, 3, 4], &values);
    sandbox.pipe(&file, &format!("{FROM_PIPE} {flags}")).ok();
    assert_restores(&sandbox, &[4, 2, 3], &values);
}

#[test]
fn raw_must_be_described_rightly() {
    let (sandbox, bytes) = (Sandbox::new(), raw(&ramp(24)));
    write(&sandbox, "in.raw", &bytes);
    assert_refuses(&sandbox, "in.raw", 2, "--shape");
    assert_refuses(&sandbox, "in.raw --shape 6", 2, "--dtype");
    assert_refuses(&sandbox, "in.raw --shape 0,6 --dtype f32", 2, "length 0");
    assert_refuses(&sandbox, "in.raw --shape 5 --dtype f32", 1, "not a whole number of snapshots");
    sandbox.pipe(&bytes, FROM_PIPE).ends(2, "--shape");
    sandbox
        .pipe(&bytes, &format!("{FROM_PIPE} --shape 5 --dtype f32"))
        .ends(1, "after 4 whole ones");
    sandbox.save("in.npy", &[4, 6], &ramp(24));
    assert_refuses(&sandbox, "in.npy --shape 3 --dtype f32", 2, "leave out --shape");
}

#[test]
fn fortran_records_of_planes_or_in_pieces() {
    let (sandbox, values) = (Sandbox::new(), ramp(24));
    let bytes = raw(&values);
    let planes: Vec<u8> = bytes.chunks(12).flat_map(record).collect();
    // gfortran splits a long record, and marks the joints with negative lengths.
    let marker = |len: i32| len.to_le_bytes().to_vec();
    let pieces =
        [marker(-40), bytes[..40].into(), marker(40), marker(56), bytes[40..].into(), marker(-56)]
            .concat();
    let flags = "--shape 2,3 --dtype f32 --fortran-records --skip-records 1";
    for data in [planes, pieces] {
        let file = [record(b"a title"), data].concat();
        write(&sandbox, "fort.10", &file);
        assert_reads(&sandbox, &format!("fort.10 {flags}"), &[4, 2, 3], &values);
        sandbox.pipe(&file, &format!("{FROM_PIPE} {flags}")).ok();
        assert_restores(&sandbox, &[4, 2, 3], &values);
        write(&sandbox, "fort.10", &file[..file.len() - 2]);
        assert_refuses(&sandbox, &format!("fort.10 {flags}"), 1, "cut short");
    }
}

#[test]
fn markers_and_stray_records_are_not_read_as_data() {
    let (sandbox, bytes) = (Sandbox::new(), raw(&ramp(18)));
    write(&sandbox, "fort.10", bytes.chunks(24).flat_map(record).collect::<Vec<_>>());
    assert_refuses(&sandbox, "fort.10 --shape 6 --dtype f32", 2, "add --fortran-records");
    let timed = |snapshot| [record(&[0; 4]), record(snapshot)].concat();
    write(&sandbox, "fort.10", bytes.chunks(24).flat_map(timed).collect::<Vec<_>>());
    assert_refuses(
        &sandbox,
        "fort.10 --shape 6 --dtype f32 --fortran-records",
        1,
        "record 2 has 24 bytes",
    );
}

#[test]
fn stretched_coordinates_reach_the_interpolation() {
    let sandbox = Sandbox::new();
    // Linear in x, so that interpolation is exact on the true positions and only on those.
    let positions: Vec<f32> = (0..17).map(|at| 1.5f32.powi(at)).collect();
    let values: Vec<f32> = (0..12)
        .flat_map(|t| positions.iter().map(move |x| (t as f32).sin() * x + t as f32))
        .collect();
    sandbox.save("in.npy", &[12, 17], &values);
    sandbox.save("x.npy", &[17], &positions);
    let error = |flags: &str| {
        sandbox.run(&format!("compress in.npy -o a.rkf --force --method single-pass-id --rank 2 --subsample 4 {flags}")).ok();
        sandbox.run("decompress a.rkf -o out.npy --force").ok();
        crate::support::relative_error(&values, &sandbox.load("out.npy").1)
    };
    assert!(error("--coords x.npy") < 1e-4);
    assert!(error("--coords uniform") > 1e-2);
    compress(&sandbox, "in.npy --coords x.npy,x.npy").ends(2, "gives 2 axes");
    sandbox.save("x.npy", &[17], &ramp(17));
    compress(&sandbox, "in.npy --coords x.npy").ends(1, "rise or fall strictly");
}
