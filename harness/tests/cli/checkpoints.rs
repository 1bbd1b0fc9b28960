//! `--append --from-step`.

use std::fs;

use crate::support::*;

const POINTS: usize = 300;

fn wave(steps: std::ops::Range<usize>, size: impl Fn(usize) -> f32) -> Vec<f32> {
    let value = |step: usize, x: usize| (0.1 * (x * x % 77) as f32 + 0.3 * step as f32).sin();
    steps
        .flat_map(|step| (0..POINTS).map(move |x| (step, x)))
        .map(|(t, x)| size(t) * value(t, x))
        .collect()
}

const APPEND: &str = "compress rest.npy -o a.rkf --tol 1e-2 --append";

#[test]
fn a_restart_replaces_the_later_steps() {
    let sandbox = Sandbox::new();
    let (first, rest) = (wave(0..60, |_| 1.0), wave(100..150, |_| 0.5));
    sandbox.save("first.npy", &[60, POINTS], &first);
    sandbox.save("rest.npy", &[50, POINTS], &rest);
    sandbox.save("all.npy", &[75, POINTS], &[&first[..25 * POINTS], &rest].concat());
    sandbox.run("compress first.npy -o a.rkf --tol 1e-2").ok();
    sandbox.run("decompress a.rkf -o before.npy --steps 0:25").ok();

    let stored = fs::read(sandbox.path("a.rkf")).unwrap();
    sandbox.run(&format!("{APPEND} --from-step 61")).ends(1, "has 60 steps");
    sandbox.run(&format!("{APPEND} --from-time 2")).ends(1, "go back by step");
    sandbox.run("compress rest.npy -o a.rkf --tol 1e-2 --from-step 25").ends(2, "--append");
    assert_eq!(fs::read(sandbox.path("a.rkf")).unwrap(), stored);

    sandbox.run(&format!("{APPEND} --from-step 25")).ends(0, "appended steps 25:75");
    sandbox.run("verify a.rkf --against all.npy").ok();
    sandbox.run("decompress a.rkf -o after.npy --steps 0:25").ok();
    assert_eq!(sandbox.load("after.npy"), sandbox.load("before.npy"));
}

#[test]
fn a_cut_that_would_miss_the_tolerance_is_taken_back() {
    let sandbox = Sandbox::new();
    sandbox.save(
        "first.npy",
        &[60, POINTS],
        &wave(0..60, |step| if step < 50 { 1.0 } else { 1e4 }),
    );
    sandbox.save("rest.npy", &[20, POINTS], &wave(40..60, |_| 1.0));
    sandbox.run("compress first.npy -o a.rkf --tol 1e-2").ok();
    let stored = fs::read(sandbox.path("a.rkf")).unwrap();
    sandbox.run(&format!("{APPEND} --from-step 40")).ends(1, "append from step 0");
    assert_eq!(fs::read(sandbox.path("a.rkf")).unwrap(), stored);
}
