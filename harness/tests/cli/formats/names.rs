//! The order of files by their names.

use std::fs;

use super::assert_reads;
use crate::support::Sandbox;

/// Saves snapshots that hold their places in the list.
fn save_all(sandbox: &Sandbox, names: &[&str]) {
    for (place, name) in names.iter().enumerate() {
        sandbox.save(name, &[1], &[place as f32]);
    }
}

#[test]
fn a_directory_is_one_family_however_its_numbers_are_printed() {
    for names in [
        ["d/u_t-2.0.npy", "d/u_t-1.0.npy", "d/u_t0.0.npy", "d/u_t1.0.npy"],
        ["d/u_0.npy", "d/u_5e-06.npy", "d/u_1e-05.npy", "d/u_0.0001.npy"],
        ["d/u_0_25.npy", "d/u_0_5.npy", "d/u_1.npy", "d/u_1_5.npy"],
        ["d/u_m0p5.npy", "d/u_0.npy", "d/u_0p25.npy", "d/u_0p5.npy"],
        ["d/30Dec2019.npy", "d/2Jan2020.npy", "d/1Feb2020.npy", "d/1Apr2020.npy"],
    ] {
        let sandbox = Sandbox::new();
        fs::create_dir(sandbox.path("d")).unwrap();
        save_all(&sandbox, &names);
        assert_reads(&sandbox, "d", &[4, 1], &[0, 1, 2, 3]);
        assert_reads(&sandbox, "d/*", &[4, 1], &[0, 1, 2, 3]);
    }
}

#[test]
fn a_list_settles_an_order_that_is_in_doubt() {
    let (sandbox, names) = (Sandbox::new(), ["u_1_0", "u_2_0", "u_1_1", "u_2_1"]);
    save_all(&sandbox, &names);
    assert_reads(&sandbox, &names.join(" "), &[4, 1], &[0, 1, 2, 3]);
}
