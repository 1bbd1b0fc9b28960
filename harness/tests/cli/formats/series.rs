//! Directories, patterns and lists of files.

use std::fs;

use super::{assert_reads, assert_refuses, compress, ramp, write};
use crate::support::{Sandbox, raw};

#[test]
fn files_are_taken_in_natural_order() {
    let (sandbox, values) = (Sandbox::new(), ramp(18));
    fs::create_dir(sandbox.path("run")).unwrap();
    for (step, snapshot) in [1, 2, 10].iter().zip(values.chunks(6)) {
        sandbox.save(&format!("run/step_{step}"), &[2, 3], snapshot);
    }
    write(&sandbox, "run/README", "not a snapshot");
    write(&sandbox, "run/.hidden", "nor is this");
    assert_reads(&sandbox, "run", &[3, 2, 3], &values).ends(0, "README");
    assert_reads(&sandbox, "run/step_*", &[3, 2, 3], &values);
    assert_reads(&sandbox, "run/step_2 run/step_10 run/step_1", &[3, 2, 3], &values);
    assert_refuses(&sandbox, "run/stop_*", 1, "no file matches");
}

#[test]
fn a_list_of_unlike_names_keeps_its_order() {
    let sandbox = Sandbox::new();
    sandbox.save("jan.npy", &[2], &[1.0, 2.0]);
    sandbox.save("feb.npy", &[2], &[3.0, 4.0]);
    assert_reads(&sandbox, "jan.npy feb.npy", &[2, 2], &[1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn runs_of_unequal_length_are_joined_and_can_be_read_twice() {
    let (sandbox, values) = (Sandbox::new(), ramp(30));
    sandbox.save("run1.npy", &[2, 6], &values[..12]);
    sandbox.save("run2.npy", &[3, 6], &values[12..]);
    assert_refuses(&sandbox, "run2.npy run1.npy", 1, "--time-axis 0");
    assert_reads(&sandbox, "run*.npy --time-axis 0", &[5, 6], &values);
    sandbox.run("compress run*.npy --time-axis 0 -o a.rkf --force --method rsvd --rank 5").ok();
    sandbox.run("decompress a.rkf -o out.npy").ok();
    assert!(crate::support::relative_error(&values, &sandbox.load("out.npy").1) < 1e-5);

    write(&sandbox, "part1.raw", raw(&values[..6]));
    write(&sandbox, "part2.raw", raw(&values[6..]));
    assert_reads(&sandbox, "part*.raw --shape 6 --dtype f32", &[5, 6], &values);
}

#[test]
fn a_mismatched_shape_names_both_files() {
    let sandbox = Sandbox::new();
    sandbox.save("s1.npy", &[2, 3], &ramp(6));
    sandbox.save("s2.npy", &[3, 2], &ramp(6));
    assert_refuses(&sandbox, "s2.npy s1.npy", 1, "is 3 x 2, but in s1.npy");
}

#[test]
fn two_series_in_a_directory_are_not_mixed() {
    let sandbox = Sandbox::new();
    for name in ["u1.npy", "u2.npy", "v1.npy", "v2.npy"] {
        sandbox.save(name, &[6], &ramp(6));
    }
    compress(&sandbox, ".").ends(2, "more than one series");
}
