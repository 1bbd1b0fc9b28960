//! The default method from the command line.

use std::io::Write;

use crate::support::{Sandbox, raw, relative_error, waves};

#[test]
fn pipes_carry_a_tolerance_end_to_end() {
    let (sandbox, values) = (Sandbox::new(), waves(300));
    let archive = sandbox
        .pipe(&raw(&values), "compress - --shape 24,50 --dtype f32 -o - --tol 1e-3")
        .ends(0, "stream")
        .0
        .stdout;
    std::fs::write(
        sandbox.path("b.npy"),
        sandbox.pipe(&archive, "decompress - -o -").ok().0.stdout,
    )
    .unwrap();
    let (shape, decoded) = sandbox.load("b.npy");
    assert_eq!(shape, [300, 24, 50]);
    assert!((0.9e-3..=1e-3).contains(&relative_error(&values, &decoded)));
}

#[test]
fn steps_and_regions_are_those_of_the_whole_in_its_axis_order() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[10, 24, 50], &waves(10));
    assert!(
        sandbox
            .run("compress a.npy -o a.rkf --max-error 1e-3 --time-axis 2")
            .ok()
            .stdout()
            .contains("time on axis 2")
    );
    sandbox.run("verify a.rkf --against a.npy").ok();
    sandbox.run("decompress a.rkf -o all.npy").ok();
    sandbox.run("decompress a.rkf -o part.npy --steps 5::20 --region 3,22:").ok();
    let whole = sandbox.load("all.npy").1;
    let wanted = [22, 23].iter().flat_map(|y| [5, 25, 45].map(|t| whole[3 * 1200 + y * 50 + t]));
    assert_eq!(sandbox.load("part.npy"), (vec![1, 2, 3], wanted.collect()));
}

#[test]
fn tiles_are_as_small_as_asked() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[10, 24, 50], &waves(10));
    let said = sandbox.run("compress a.npy -o a.rkf --tol 1e-3 --tile 300 --json").ok().json();
    assert!(said["variables"][0]["tiles"].as_u64() >= Some(4) && said["format_version"] == 2);
    sandbox.run("verify a.rkf --against a.npy").ok();
}

#[test]
fn fast_only_rounds_and_can_be_appended_to_without_it() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[10, 24, 50], &waves(10));
    let said = sandbox.run("compress a.npy -o a.rkf --tol 1e-3 --fast --json").ok().json();
    assert_eq!(said["variables"][0]["rank"], 0);
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3 --append").ok();
    sandbox.run("verify a.rkf --against a.npy a.npy").ok();
}

#[test]
fn an_archive_of_format_1_says_so() {
    let sandbox = Sandbox::new();
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/../archive/tests/golden/v1/tolerance.rkf");
    std::fs::copy(golden, sandbox.path("old.rkf")).unwrap();
    assert_eq!(sandbox.run("info old.rkf --json").ok().json()["format_version"], 1);
}

#[test]
fn a_dominant_mean_is_pointed_out() {
    let sandbox = Sandbox::new();
    sandbox.save(
        "p.npy",
        &[50, 1200],
        &Vec::from_iter(waves(50).iter().map(|value| 101_325.0 + value)),
    );
    sandbox.run("compress p.npy -o a.rkf --tol 1e-3").ends(0, "mean dominates");
    assert_eq!(
        sandbox.run("compress p.npy -o b.rkf --tol 1e-2 --relative-to fluctuation").ok().stderr(),
        ""
    );
    let error = sandbox.run("verify b.rkf --against p.npy --json").ok().json()["relative_error"]
        .as_f64()
        .unwrap();
    assert!((0.9e-2..=1e-2).contains(&error), "{error}");
}

#[test]
fn verify_fails_on_another_input() {
    let (sandbox, values) = (Sandbox::new(), waves(21));
    sandbox.save("a.npy", &[20, 1200], &values[..24_000]);
    sandbox.save("later.npy", &[20, 1200], &values[1200..]);
    sandbox.save("longer.npy", &[21, 1200], &values);
    for target in ["--tol 1e-3", "--max-error 1e-3", "--rank 10"] {
        sandbox.run(&format!("compress a.npy -o a.rkf --force {target}")).ok();
        assert_eq!(
            sandbox.run("verify a.rkf --against later.npy --json").ends(1, "error of").json()["ok"],
            false
        );
        sandbox.run("verify a.rkf --against longer.npy").ends(1, "input has 21");
    }
}

#[test]
fn the_demo_needs_no_data_and_leaves_none() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("demo").ok().stdout().contains("Every bound held"));
    assert!(sandbox.files().is_empty());
}

#[test]
#[ignore = "pipes 17 GB through the binary; run it with --release"]
fn more_than_four_billion_values_are_counted() {
    let (sandbox, steps, points) = (Sandbox::new(), 132_000u64, 32_768u32);
    let mode = Vec::from_iter((0..points).map(|x| (x as f32 / 500.0).sin()));
    let snapshots = Vec::from_iter(
        (1..=7).map(|scale| raw(&Vec::from_iter(mode.iter().map(|value| value * scale as f32)))),
    );
    let mut child = sandbox
        .command("compress - --shape 32768 --dtype f32 -o a.rkf --tol 1e-3 --json")
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    snapshots
        .iter()
        .cycle()
        .take(steps as usize)
        .for_each(|snapshot| stdin.write_all(snapshot).unwrap());
    drop(stdin);
    let said = crate::support::Run(child.wait_with_output().unwrap()).ok().json();
    assert_eq!(said["input_bytes"], 4 * steps * u64::from(points));
    sandbox.run("decompress a.rkf -o last.npy --steps 131999").ok();
    assert!(relative_error(&mode, &sandbox.load("last.npy").1) < 1e-2);
}
