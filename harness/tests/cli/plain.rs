//! The paper's methods from the command line.

use crate::support::{Sandbox, raw, relative_error, waves};

const METHODS: [&str; 7] = ["svd", "rsvd", "sbr-svd", "id", "rand-id", "sub-id", "single-pass-id"];

fn with_waves() -> (Sandbox, Vec<f32>) {
    let (sandbox, values) = (Sandbox::new(), waves(101));
    sandbox.save("a.npy", &[101, 24, 50], &values);
    (sandbox, values)
}

#[test]
fn every_method_round_trips_with_the_error_that_it_reports() {
    let (sandbox, values) = with_waves();
    for method in METHODS {
        for tiles in ["", "--tile 500", "--tile 333"] {
            let said = sandbox
                .run(&format!(
                    "compress a.npy -o a.rkf --force --json --rank 6 --method {method} {tiles}"
                ))
                .ok()
                .json();
            sandbox.run("decompress a.rkf -o b.npy --force").ok();
            let (shape, decoded) = sandbox.load("b.npy");
            let (error, reported) =
                (relative_error(&values, &decoded), said["relative_error"].as_f64().unwrap());
            let slack = if said["error_kind"] == "measured" { 0.01 } else { 0.4 };
            assert!(
                error < 0.2 && (reported / error - 1.0).abs() < slack,
                "{method} {tiles}: {error} {said}"
            );
            assert_eq!(
                (shape, &said["rank"], &said["method"]),
                (vec![101, 24, 50], &6.into(), &method.into())
            );
            let verified = sandbox.run("verify a.rkf --against a.npy --json").ok().json();
            assert!((verified["relative_error"].as_f64().unwrap() / error - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn the_summary_counts_entries_and_bytes() {
    let (sandbox, _) = with_waves();
    let said = sandbox.run("compress a.npy -o a.rkf --rank 5 --json").ok().json();
    let bytes = std::fs::metadata(sandbox.path("a.rkf")).unwrap().len();
    assert_eq!(
        (&said["method"], &said["dtype"], &said["passes"]),
        (&"sbr-svd".into(), &"f32".into(), &1.into())
    );
    assert_eq!((&said["input_bytes"], &said["output_bytes"]), (&484_800.into(), &bytes.into()));
    assert_eq!(said["ratio"], 484_800.0 / bytes as f64);
    assert_eq!(said["compression_factor"], 101.0 * 1200.0 / (5.0 * 1301.0));
    assert_eq!(
        sandbox.run("info a.rkf --json").ok().json()["relative_error"],
        said["relative_error"]
    );
}

#[test]
fn a_pipe_serves_one_pass_and_is_refused_for_two() {
    let (sandbox, values) = with_waves();
    for method in METHODS {
        let run = sandbox.pipe(
            &raw(&values),
            &format!(
                "compress - --shape 24,50 --dtype f32 -o a.rkf --force --tol 0.05 --method {method}"
            ),
        );
        if ["rsvd", "rand-id", "sub-id"].contains(&method) {
            run.ends(2, "twice");
        } else {
            run.ok();
            sandbox.run("verify a.rkf --against a.npy").ok();
        }
    }
}

#[test]
fn a_rank_beyond_the_shape_is_clamped_with_a_note() {
    let (sandbox, values) =
        (Sandbox::new(), Vec::from_iter((0..48).map(|i| ((i * i) as f32).sin())));
    sandbox.save("a.npy", &[8, 6], &values);
    for method in &METHODS[..5] {
        sandbox
            .run(&format!("compress a.npy -o a.rkf --force --rank 10 --method {method}"))
            .ends(0, "clamped");
        sandbox.run("decompress a.rkf -o b.npy --force").ok();
        assert!(relative_error(&values, &sandbox.load("b.npy").1) < 1e-5);
    }
}

#[test]
fn zeros_and_constants_make_tiny_archives() {
    let sandbox = Sandbox::new();
    for level in [0.0, 3.5] {
        sandbox.save("a.npy", &[200, 300], &[level; 60_000]);
        for method in METHODS {
            let said = sandbox
                .run(&format!("compress a.npy -o a.rkf --force --json --rank 50 --method {method}"))
                .ok()
                .json();
            assert!(said["output_bytes"].as_u64() < Some(8000), "{said}");
            assert!(
                sandbox.run("verify a.rkf --against a.npy --json").ok().json()["max_error"]
                    .as_f64()
                    < Some(1e-3)
            );
        }
    }
}

#[test]
fn a_bad_value_is_located_and_leaves_no_archive() {
    let (sandbox, mut values) = with_waves();
    values[77 * 1200 + 13 * 50 + 9] = f32::NAN;
    sandbox.save("a.npy", &[101, 24, 50], &values);
    for method in METHODS {
        sandbox
            .run(&format!("compress a.npy -o a.rkf --rank 4 --tile 500 --method {method}"))
            .ends(1, "snapshot 77 at point [13, 9]");
    }
    assert_eq!(sandbox.files(), ["a.npy"]);
}

#[test]
fn accuracy_that_is_lacking_is_not_claimed() {
    let (sandbox, mut values) = with_waves();
    values[50 * 1200 + 51] = 500.0;
    sandbox.save("spike.npy", &[101, 24, 50], &values);
    for method in ["sub-id", "single-pass-id"] {
        let flags = format!(
            "compress spike.npy -o a.rkf --force --json --tol 0.01 --subsample 2 --method {method}"
        );
        assert!(
            sandbox.run(&flags).ends(0, "tolerance was missed").json()["relative_error"].as_f64()
                > Some(0.3)
        );
        sandbox.run("verify a.rkf").ends(1, "exceeds the tolerance");
        assert_eq!(
            sandbox.run(&format!("{flags} --no-estimate")).ends(0, "sketch only").json()["error_kind"],
            "unknown"
        );
    }
    sandbox.save(
        "noise.npy",
        &[100, 100],
        &Vec::from_iter((0..10_000u32).map(|i| f64::from(i * i).sin() as f32)),
    );
    sandbox.run("compress noise.npy -o n.rkf --rank 1").ends(0, "most of the data is lost");
}
