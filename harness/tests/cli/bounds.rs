//! Bounds by variable and by snapshot, and the warnings that lead to them.

use crate::support::{Sandbox, relative_error, waves};

fn snapshot_errors(sandbox: &Sandbox, values: &[f32]) -> Vec<f64> {
    sandbox.run("decompress a.rkf -o b.npy --force").ok();
    let decoded = sandbox.load("b.npy").1;
    values.chunks(1200).zip(decoded.chunks(1200)).map(|(a, b)| relative_error(a, b)).collect()
}

#[test]
fn a_decaying_flow_is_warned_of_and_the_remedy_bounds_each_snapshot() {
    let (sandbox, mut values) = (Sandbox::new(), waves(40));
    values.iter_mut().enumerate().for_each(|(at, value)| *value *= 0.8f32.powi(at as i32 / 1200));
    sandbox.save("a.npy", &[40, 24, 50], &values);
    let run = sandbox.run("compress a.npy -o a.rkf --tol 1e-3 --json");
    let said = run.ends(0, "--relative-to snapshot").json();
    let errors = snapshot_errors(&sandbox, &values);
    for report in [said, sandbox.run("verify a.rkf --against a.npy --json").ok().json()] {
        let worst = &report["worst_snapshot"];
        let error = errors[worst["step"].as_u64().unwrap() as usize];
        assert!(error > 0.05 && errors.iter().all(|&other| other <= error));
        assert!((worst["relative_error"].as_f64().unwrap() / error - 1.0).abs() < 1e-6);
    }

    let run = sandbox.run("compress a.npy -o a.rkf --force --tol 1e-3 --relative-to snapshot").ok();
    assert!(!run.stderr().contains("warning") && run.stdout().contains("in each snapshot"));
    assert!(snapshot_errors(&sandbox, &values).iter().all(|&error| error <= 1e-3));
    sandbox.run("verify a.rkf --against a.npy").ok();
    // That is nothing in the norm of the whole.
    values[39 * 1200..].iter_mut().for_each(|value| *value *= 1.01);
    sandbox.save("other.npy", &[40, 24, 50], &values);
    sandbox.run("verify a.rkf --against other.npy").ends(1, "step 39");
}

#[test]
fn the_flag_in_the_warning_of_a_marker_mends_it() {
    let (sandbox, mut values) = (Sandbox::new(), waves(12));
    values.iter_mut().step_by(7).for_each(|value| *value = -999_999.0);
    sandbox.save("a.npy", &[12, 24, 50], &values);
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3").ends(0, "--fill-value -999999 ");
    let run = sandbox.run("compress a.npy -o a.rkf --force --tol 1e-3 --fill-value -999999").ok();
    assert!(!run.stderr().contains("warning"));
    sandbox.run("decompress a.rkf -o b.npy").ok();
    assert!(values.iter().zip(sandbox.load("b.npy").1).all(|(a, b)| (a - b).abs() < 0.02));
}

#[test]
fn variables_take_their_bounds_by_name() {
    let sandbox = Sandbox::new();
    sandbox.run("synth volume -o a.npz --var u,v,w --steps 6 --shape 8,8,8").ok();
    let compress = |flags: &str| {
        sandbox.run(&format!("compress a.npz --var u,v,w -o a.rkf --force --json {flags}"))
    };
    compress("--max-error u=1e-4,1e-2 --tol w=1e-5").ok();
    let report = sandbox.run("verify a.rkf --against a.npz --json").ok().json();
    let of = |index: usize, key: &str| report["variables"][index][key].as_f64();
    assert_eq!([0, 1, 2].map(|at| of(at, "max_error_bound")), [1e-4, 1e-2, 1e-2].map(Some));
    assert_eq!([0, 1, 2].map(|at| of(at, "tolerance")), [None, None, Some(1e-5)]);
    assert!(of(0, "max_error") <= Some(1e-4) && of(1, "max_error") > Some(1e-3));
    assert!(of(2, "relative_error") <= Some(1e-5));

    compress("--tol u=1e-3,v=1e-2,w=0").ok();
    compress("--tol u=1e-3,p=1e-2").ends(2, "\"p\"");
    compress("--tol u=1e-3,v=1e-2").ends(2, "\"w\" has no bound");
    compress("--tol 1e-3,u=2").ends(2, "\"u\"");
    compress("--tol u=1e-3,u=1e-2").ends(2, "twice");
    compress("--tol 1e-3,1e-2").ends(2, "only one");
    compress("--tol u=").ends(2, "no number");
    compress("--tol u=1e-3 --method svd").ends(2, "by variable");
    compress("--tol 1e-3 --method svd --relative-to snapshot").ends(2, "stream method");
}

#[test]
fn a_bound_on_each_value_by_its_size_is_kept_and_checked() {
    let (sandbox, mut values) = (Sandbox::new(), waves(8));
    values
        .iter_mut()
        .for_each(|value| *value = if value.abs() < 0.1 { 0.0 } else { value.powi(15) });
    sandbox.save("a.npy", &[8, 24, 50], &values);
    let said = sandbox.run("compress a.npy -o a.rkf --max-relative-error 1e-2 --json").ok().json();
    let found = sandbox.run("verify a.rkf --against a.npy --json").ok().json();
    assert!(said["max_relative_error"].as_f64() > Some(9e-3));
    assert_eq!(said["max_relative_error"], found["max_relative_error"]);
    sandbox.run("decompress a.rkf -o b.npy").ok();
    assert!(
        values.iter().zip(sandbox.load("b.npy").1).all(|(a, b)| (a - b).abs() <= 1e-2 * a.abs())
    );

    let faint = values.iter().position(|&value| value != 0.0 && value.abs() < 1e-10).unwrap();
    for (other, problem) in [(0.0, "a zero"), (-values[faint], "of itself")] {
        values[faint] = other;
        sandbox.save("other.npy", &[8, 24, 50], &values);
        sandbox.run("verify a.rkf --against other.npy").ends(1, problem);
    }
    sandbox.run("compress a.npy -o b.rkf --max-relative-error 1").ends(2, "up to 1");
    sandbox.run("compress a.npy -o b.rkf --max-relative-error 0.1 --method svd").ends(2, "stream");
}
