//! Text tables.

use super::{assert_reads, assert_refuses, assert_restores, compress, write};
use crate::support::Sandbox;

const CLEAN: &str = "time,a,b\n0,1.5,-20.25\n0.5,300,4.125\n2,-0.5,6\n";
const VALUES: [f64; 6] = [1.5, -20.25, 300.0, 4.125, -0.5, 6.0];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let sandbox = Sandbox::new();
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let quoted = format!("\"{}\"", european.trim().replace(';', "\",\"").replace('\n', "\"\n\""));
    let texts = [
        CLEAN.into(),
        CLEAN.trim().into(),
        CLEAN.replace(',', "\t").replace('\n', "\t\n"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', ", "),
        CLEAN.replace('\n', ",\r\n,,,\r\n\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('-', "\u{2212}"),
        CLEAN.replace("300", "0.3D+03").replace("1.5", "+15d-1"),
        CLEAN.replace("b\n", "b\ns,m/s,K\n").replace("6\n", "6 # the last\n"),
        CLEAN.replace("\n2,", "\n% restarted\ntime,a,b\n2,"),
        format!("\u{feff}{CLEAN}"),
        format!("Run 12 of the jet\n\n# by the solver\n{CLEAN}"),
        format!("# a comment\n#  {}", CLEAN.replace(',', "   ")),
        format!(
            "TITLE = \"jet\"\nVARIABLES = \"time\", \"a\", \"b\"\nZONE I=3 F=POINT\n{}",
            CLEAN[9..].replace(',', " ")
        ),
        european.replace(';', " "),
        format!("sep=;\n{european}"),
        quoted,
        "date,a,b\n2024-01-01,1.5,-20.25\n2024-01-02,300,4.125\n2024-01-09,-0.5,6\n".into(),
        ",0,1\n0,1.5,-20.25\n1,300,4.125\n2,-0.5,6\n".into(),
        "10 1.5 -20.25\n20 300 4.125\n30 -0.5 6\n".into(),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        utf16(&CLEAN.replace('\n', "\r\n"), u16::to_be_bytes),
        [b"# 20 \xb0C\n", CLEAN.as_bytes()].concat(),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain(encoded) {
        println!("{}", String::from_utf8_lossy(&file));
        write(&sandbox, "in.txt", file);
        assert_reads(&sandbox, "in.txt", &[3, 2], &VALUES)
            .ends(0, "taken as coordinates, not as data");
    }
    sandbox.pipe(CLEAN.as_bytes(), "compress - -o a.rkf --max-error 1e-3 --force").ok();
    assert_restores(&sandbox, &[3, 2], &VALUES);
}

#[test]
fn a_flaw_is_named_with_its_line() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        (CLEAN.replace("300", "3OO"), "line 3, column 2: '3OO' is not a number"),
        (CLEAN.replace("300", "3**0"), "line 3, column 2"),
        (CLEAN.replace("300", "1e999"), "line 3, column 2: '1e999' is too large"),
        (CLEAN.replace("\n0,", "\n#DIV/0!,"), "line 2, column 1"),
        (CLEAN.replace("1.5", "about 1.5"), "line 2"),
        (CLEAN.replace(",4.125", ""), "line 3 ('0.5,300') has 2 cell(s)"),
        (CLEAN.replace("4.125", "4.125,7"), "line 3"),
        (format!("{CLEAN}Total,301,-10\n"), "line 5"),
        (format!("3 2\n{}", CLEAN[9..].replace(',', " ")), "--skip-lines 1"),
        (CLEAN.replace(',', ";").replace("4.125", "4,5"), "line 3, column 3"),
        ("a;b\n1,234;5\n7;2,500\n".into(), "line 2: the comma in '1,234'"),
        ("a,b\n1,5,2,5\n3,5,4,5\n".into(), "line 1 names 2 column(s)"),
        ("only words\nand more\n".into(), "no table of numbers"),
    ] {
        write(&sandbox, "in.csv", text);
        assert_refuses(&sandbox, "in.csv", 1, cause);
    }
}

#[test]
fn flags_settle_what_is_in_doubt() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.csv", "a;b\n1,234;5\n7;2,500\n");
    assert_reads(&sandbox, "in.csv --decimal comma", &[2, 2], &[1.234, 5.0, 7.0, 2.5]);
    assert_reads(&sandbox, "in.csv --decimal point", &[2, 2], &[1234.0, 5.0, 7.0, 2500.0]);
    write(&sandbox, "in.csv", "3 2 1\n1 5\n2 0.1234-100\n3 4\n");
    assert_reads(&sandbox, "in.csv --skip-lines 1", &[3], &[5.0, 0.0, 4.0]);
    assert_reads(
        &sandbox,
        "in.csv --skip-lines 1 --index-columns 0",
        &[3, 2],
        &[1.0, 5.0, 2.0, 0.0, 3.0, 4.0],
    );
}

#[test]
fn uneven_times_with_no_title_get_a_hint() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.txt", "0 5\n0.1 3\n0.3 8\n0.35 1\n0.9 2\n2 7\n");
    compress(&sandbox, "in.txt").ends(0, "--index-columns 1");
    assert_reads(&sandbox, "in.txt --index-columns 1", &[6], &[5.0, 3.0, 8.0, 1.0, 2.0, 7.0]);
}

#[test]
fn empty_cells_are_missing_data() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.csv", "a,b,c\n1,,3\n9,5,\n2,NA,6\n");
    let expected = [1.0, f64::NAN, 3.0, 9.0, 5.0, f64::NAN, 2.0, f64::NAN, 6.0];
    assert_reads(&sandbox, "in.csv", &[3, 3], &expected).ends(0, "3 cell(s) with no value");
}

#[test]
fn points_of_a_grid_take_its_shape() {
    let sandbox = Sandbox::new();
    for step in 0..2 {
        let row = |at: i32| {
            format!("{}\t{}\t{}\t{}\t\n", at % 3, 0.5 * f64::from(at / 3), 10 * step + at, -at)
        };
        let rows: String = (0..6).map(row).collect();
        write(
            &sandbox,
            &format!("s{step}.dat"),
            format!("x[mm]\ty[mm]\tU [m/s]\tV [m/s]\t\n{rows}"),
        );
    }
    let expected = [0, 1, 2, 3, 4, 5, 10, 11, 12, 13, 14, 15];
    assert_reads(&sandbox, "s*.dat --var U", &[2, 2, 3], &expected);
    assert_reads(&sandbox, "s*.dat --var 3", &[2, 2, 3], &expected);
    assert_refuses(&sandbox, "s0.dat s1.dat", 2, "V  2 x 3 f64");
    assert_refuses(&sandbox, "s0.dat --var W", 2, "no variable 'W'");
}
