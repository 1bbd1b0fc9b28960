//! Mistakes on the command line.

use crate::support::{Sandbox, waves};

#[test]
fn bad_usage_exits_with_2_and_names_the_remedy() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[10, 24, 50], &waves(10));
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3").ok();
    let cases = [
        ("compress a.npy -o b.rkf", "--tol"),
        ("compress a.npy -o b.rkf --rank 0", "from 1 up"),
        ("compress a.npy -o b.rkf --tol -1", "from 0 up to 1"),
        ("compress a.npy -o b.rkf --tol nan --method id", "between 0 and 1"),
        ("compress a.npy -o b.rkf --tol 0.1 --rank 3", "--tol or --rank"),
        ("compress a.npy -o b.rkf --rank 3 --method stream", "not --rank"),
        ("compress a.npy -o b.rkf --max-error 1 --method id", "only the stream method"),
        ("compress a.npy -o b.rkf --rank 3 --append", "only stream archives"),
        ("compress a.npy -o b.rkf --rank 3 --method sub-id --subsample 2,2,2", "[24, 50]"),
        ("compress a.npy -o b.rkf --rank 3 --method svd --memory 1K", "--memory"),
        ("compress a.npy -o a.rkf --tol 1e-3", "--force"),
        ("compress a.npy -o a.rkf --rank 3", "--force"),
        ("compress a.npy -o a.npy --rank 3 --force", "both input and output"),
        ("decompress a.rkf -o a.npy", "--force"),
        ("decompress a.rkf -o b.npy --steps 5:11", "0:10"),
        ("decompress a.rkf -o b.npy --steps 5:5", "nothing is selected"),
        ("decompress a.rkf -o b.npy --region 0:5", "[24, 50]"),
        ("decompress a.rkf -o b.npy --var w", "no variable 'w'"),
    ];
    for (arguments, remedy) in cases {
        sandbox.run(arguments).ends(2, remedy);
    }
    sandbox.run("verify a.npy").ends(1, "not a rankfold archive");
    sandbox.run("decompress gone.rkf -o b.npy").ends(1, "gone.rkf");
    assert_eq!(sandbox.files(), ["a.npy", "a.rkf"]);
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let sandbox = Sandbox::new();
    for command in ["", "compress", "decompress", "info", "verify", "factors"] {
        assert!(sandbox.run(&format!("{command} --help")).ok().stdout().contains("Example"));
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.run(&format!("completions {shell}")).ok().stdout().contains("max-error"));
    }
}
