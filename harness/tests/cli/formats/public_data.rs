//! Files from other projects, if RANKFOLD_TEST_DATA names a folder of them.

use std::path::PathBuf;

use crate::support::{Run, Sandbox};

#[test]
fn every_field_compresses_straight_from_its_file() {
    let Some(folder) = std::env::var_os("RANKFOLD_TEST_DATA").map(PathBuf::from) else {
        return eprintln!("skipped: RANKFOLD_TEST_DATA is not set");
    };
    let sandbox = Sandbox::new();
    let inputs: [(&str, &str, &[usize]); 7] = [
        ("combustion.npy", "--time-axis 1", &[4815, 100]),
        ("kuramoto_sivishinky.mat", "", &[1024, 251]),
        ("heat_opinf_data.h5", "--var snapshots --time-axis 1", &[200, 627]),
        ("A1B_north_america.nc", "", &[240, 37, 49]),
        ("ostia_monthly.nc", "", &[54, 18, 432]),
        ("piv_text", "--var U", &[8, 114, 60]),
        ("chan180.means", "--var Umean", &[65]),
    ];
    for (name, flags, shape) in inputs {
        let run = |arguments: String| {
            Run(sandbox.command(&arguments).arg(folder.join(name)).output().unwrap()).ok()
        };
        let summary = run(format!("compress -o a.rkf --tol 1e-3 --force --json {flags}")).json();
        assert_eq!(summary["shape"], serde_json::json!(shape), "{name}");
        run(format!("verify a.rkf {flags} --against"));
    }
}
