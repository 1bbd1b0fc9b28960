//! Every line of a text file is a row, is told of, or stops the run.

use super::{assert_reads, assert_refuses, compress, write};
use crate::support::Sandbox;

const ROWS: [&str; 3] = ["0.1 1.0 2.0", "0.25 1.5 2.5", "0.3 1.2 2.1"];
const VALUES: [f64; 6] = [1.0, 2.0, 1.5, 2.5, 1.2, 2.1];

/// The table with one more line before the row at `place`.
fn with_line(header: &str, place: usize, line: &str) -> String {
    let mut lines = ROWS.to_vec();
    lines.insert(place, line);
    format!("{header}{}\n", lines.join("\n"))
}

#[test]
fn a_row_of_overflows_or_nans_is_missing_data_wherever_it_stands() {
    let sandbox = Sandbox::new();
    for cells in ["****** ******", "-1.#IND00 1.#QNAN", "-nan(ind) NaNQ"] {
        for (place, time) in [(0, 0.0), (1, 0.2), (3, 0.4)] {
            let mut expected = VALUES.to_vec();
            expected.splice(2 * place..2 * place, [f64::NAN; 2]);
            let text = with_line("time a b\n", place, &format!("{time} {cells}"));
            for text in [text.replace(' ', ","), text] {
                write(&sandbox, "in.txt", text);
                assert_reads(&sandbox, "in.txt", &[4, 2], &expected).ends(0, "2 cell(s) such as");
            }
        }
    }
}

#[test]
fn fields_of_fixed_width_may_run_together() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.txt", "t a b\n  0.1******  2.00\n  0.2  1.50-12.50\n  0.4  1.25  2.25\n");
    assert_reads(&sandbox, "in.txt", &[3, 2], &[f64::NAN, 2.0, 1.5, -12.5, 1.25, 2.25]);
}

#[test]
fn a_flawed_first_row_is_no_header() {
    let sandbox = Sandbox::new();
    for row in ["0.0 ERR ERR", "0.0 --- ---", "0.0 1.5", "0.0 1.5x 2.5x"] {
        for header in ["", "time a b\n", "# time a b\n"] {
            let text = with_line(header, 0, row);
            for text in [text.replace(' ', ";"), text] {
                write(&sandbox, "in.txt", text);
                assert_refuses(&sandbox, "in.txt", 1, &format!("line {}", 1 + header.len().min(1)));
            }
        }
    }
}

#[test]
fn a_row_that_could_be_a_header_is_one_only_with_a_note() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.csv", "0,1,2\n5.5,3,4\n1,7,8\n");
    assert_reads(&sandbox, "in.csv", &[2, 3], &[5.5, 3.0, 4.0, 1.0, 7.0, 8.0])
        .ends(0, "line 1: taken as the titles");
    write(&sandbox, "in.csv", "a,b,c\n0,1,2\n5.5,3,4\n");
    assert_reads(&sandbox, "in.csv", &[2, 3], &[0.0, 1.0, 2.0, 5.5, 3.0, 4.0]);
}

#[test]
fn a_line_that_is_no_row_is_told_of() {
    let sandbox = Sandbox::new();
    for (place, line, note) in [
        (1, "time  a  b", "line 3: the header again"),
        (1, "# 0.2 7.0 8.0", "line 3: a comment among the rows"),
        (2, "WARNING: the step was halved", "line 4: not a row"),
        (3, "Run finished normally", "line 5: not a row"),
        (3, "3 rows were written", "line 5: not a row"),
    ] {
        write(&sandbox, "in.txt", with_line("time a b\n", place, line));
        assert_reads(&sandbox, "in.txt", &[3, 2], &VALUES).ends(0, note);
    }
    write(&sandbox, "in.txt", with_line("time a b\n", 1, "  ").replace(' ', ","));
    assert_reads(&sandbox, "in.txt", &[3, 2], &VALUES).ends(0, "line 3: skipped");
}

#[test]
fn other_columns_after_a_restart_are_refused() {
    let sandbox = Sandbox::new();
    for mark in ["", "# "] {
        let text = with_line(&format!("{mark}time a b\n"), 2, &format!("{mark}time b a"));
        write(&sandbox, "in.txt", text);
        assert_refuses(&sandbox, "in.txt", 1, "line 4");
    }
}

#[test]
fn a_cut_last_line_is_told_of() {
    let sandbox = Sandbox::new();
    for end in ["0.4", "0.4 1.", "0.4 1.0 2.0e-", "0.4 1.0 -"] {
        write(&sandbox, "in.txt", with_line("time a b\n", 3, end).trim_end());
        assert_reads(&sandbox, "in.txt", &[3, 2], &VALUES).ends(0, "line 5: the last row is cut");
    }
    write(&sandbox, "in.txt", with_line("time a b\n", 3, "0.4 1.0 2").trim_end());
    compress(&sandbox, "in.txt").ends(0, "may be cut");
    write(&sandbox, "in.txt", "t U\n1 (1 2)\n2 (3 4)\n3 (5 6");
    assert_reads(&sandbox, "in.txt", &[2, 2], &[1, 2, 3, 4]).ends(0, "the last row is cut");
    write(&sandbox, "in.txt", "t U\n1 (1 2)\n2 (3 4 5)\n3 (5 6)\n");
    assert_refuses(&sandbox, "in.txt", 1, "not a vector of 2 numbers");
}

#[test]
fn any_column_of_a_wide_table_can_be_picked() {
    let sandbox = Sandbox::new();
    let line = |cell: &dyn Fn(i32) -> String| Vec::from_iter((0..3000).map(cell)).join(",") + "\n";
    let rows = [2, 1].map(|by| line(&|at| (at * by).to_string())).concat();
    write(&sandbox, "in.csv", line(&|at| format!("p{at}")) + &rows);
    for name in ["p2999", "3000"] {
        assert_reads(&sandbox, &format!("in.csv --var {name}"), &[2], &[5998, 2999])
            .ends(0, "2999 other column(s)");
    }
}

#[test]
fn too_many_coordinates_are_refused_with_the_limit() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.csv", format!("{}\n", ",time".repeat(4097)) + &",1.5".repeat(4097));
    assert_refuses(&sandbox, "in.csv", 1, "limit of 4096");
}

#[test]
fn a_number_sign_in_a_label_starts_no_comment() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.csv", "label,a\nrun #3,2.5\nrun #4,3.5\n");
    assert_reads(&sandbox, "in.csv", &[2], &[2.5, 3.5]);
}
