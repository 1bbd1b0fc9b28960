//! The memory that the command takes, given or not.

use crate::support::{Run, Sandbox, relative_error, waves};

#[test]
fn the_least_memory_that_is_named_works() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[20, 1200], &waves(20));
    let refusal = sandbox
        .run("compress a.npy -o a.rkf --tol 1e-3 --memory 10K")
        .ends(2, "the least that works")
        .stderr();
    let least = refusal.split_whitespace().last().unwrap();
    sandbox.run(&format!("compress a.npy -o a.rkf --tol 1e-3 --memory {least}")).ok();
}

#[test]
fn a_large_grid_needs_no_flag() {
    let (sandbox, shape) = (Sandbox::new(), [1, 256, 256, 256]);
    let values = Vec::from_iter(waves(1).into_iter().take(256).cycle().take(1 << 24));
    sandbox.save("a.npy", &shape, &values);
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3 --memory 512M").ends(2, "too little");
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3").ok();
    sandbox.run("verify a.rkf --against a.npy").ok();
    sandbox.run("decompress a.rkf -o b.npy").ok();
    assert!(relative_error(&values, &sandbox.load("b.npy").1) <= 1e-3);
}

#[test]
fn the_default_yields_to_other_ranks_and_a_given_budget_does_not() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[20, 1200], &waves(20));
    let crowded = |flags: &str| {
        let mut command = sandbox.command(&format!("compress a.npy -o a.rkf --tol 1e-3 {flags}"));
        Run(command.env("MPI_LOCALNRANKS", "1000000000").output().unwrap())
    };
    let refusal = crowded("").ends(2, "taken here unasked").stderr();
    crowded(&format!("--memory {}", refusal.split_whitespace().last().unwrap())).ok();
}

#[test]
fn reading_gives_the_same_in_any_memory() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[300, 1200], &waves(300));
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3").ok();
    sandbox.run("decompress a.rkf -o ample.npy").ok();
    for memory in ["1K", "1M", "3M"] {
        sandbox.run(&format!("decompress a.rkf -o b.npy --force --memory {memory}")).ok();
        assert!(sandbox.load("b.npy") == sandbox.load("ample.npy"), "{memory}");
        sandbox.run(&format!("verify a.rkf --against a.npy --memory {memory}")).ok();
    }
}
