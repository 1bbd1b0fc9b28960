//! Every output format, read back by the same program.

use std::fs;

use super::{assert_reads, assert_refuses, assert_restores, compress, ramp, write};
use crate::support::{Sandbox, raw};

#[test]
fn outputs_are_recognised_by_content_and_refused_when_cut() {
    let (sandbox, values) = (Sandbox::new(), ramp(60));
    sandbox.save("in.npy", &[3, 4, 5], &values);
    for (format, name) in [("npy", "npy"), ("npz", "npz"), ("hdf5", "HDF5"), ("netcdf", "netCDF-4")]
    {
        compress(&sandbox, "in.npy --time-axis 1 --var u").ok();
        sandbox.run(&format!("decompress a.rkf -o out --format {format} --force")).ok();
        let info = sandbox.run("info out --json").ok().json();
        assert_eq!(
            (&info["format"], &info["variables"][0]["shape"]),
            (&name.into(), &vec![3, 4, 5].into())
        );
        sandbox.run("verify a.rkf --against out --time-axis 1").ok();
        sandbox.run("compress out -o b.rkf --max-error 1e-9 --force").ok();
        fs::rename(sandbox.path("b.rkf"), sandbox.path("a.rkf")).unwrap();
        assert_restores(&sandbox, &[3, 4, 5], &values);

        let whole = fs::read(sandbox.path("out")).unwrap();
        write(&sandbox, "out", &whole[..whole.len() - 9]);
        assert_refuses(&sandbox, "out", 1, "cut short");
    }
}

#[test]
fn an_array_beyond_the_budget_is_transposed_both_ways() {
    let sandbox = Sandbox::new();
    let values: Vec<f32> = (0..40 * 50 * 600).map(|at| (at / 600 % 97 + at % 600) as f32).collect();
    sandbox.save("in.npy", &[40, 50, 600], &values);
    assert_reads(&sandbox, "in.npy --time-axis 2 --memory 16M", &[40, 50, 600], &values);
    let whole = sandbox.run("decompress a.rkf -o - --format raw").ok().0.stdout;
    let spooled = sandbox.run("decompress a.rkf -o - --format raw --memory 16M").ok().0.stdout;
    assert!(whole.len() == raw(&values).len() && spooled == whole);
}

#[test]
fn impossible_outputs_leave_nothing() {
    let sandbox = Sandbox::new();
    write(&sandbox, "in.csv", "a,b\n5,2\n3,4\n");
    compress(&sandbox, "in.csv --var a,b").ok();
    write(&sandbox, "kept.nc", "precious");
    let before = sandbox.files();
    sandbox.run("decompress a.rkf -o out.npy").ends(2, "choose one with --var");
    sandbox.run("decompress a.rkf -o out.xyz").ends(2, "--format");
    sandbox.run("decompress a.rkf -o - --format netcdf").ends(2, "pipe");
    sandbox.run("decompress a.rkf -o kept.nc").ends(2, "--force");
    sandbox.run("decompress a.rkf -o absent/out.nc").ends(1, "absent/out.nc");
    assert_eq!(sandbox.files(), before);
    assert_eq!(fs::read(sandbox.path("kept.nc")).unwrap(), b"precious");
}

#[test]
fn an_output_has_ordinary_permissions() {
    let sandbox = Sandbox::new();
    sandbox.save("in.npy", &[2, 3], &ramp(6));
    compress(&sandbox, "in.npy").ok();
    sandbox.run("decompress a.rkf -o out.h5").ok();
    let permissions = |name| fs::metadata(sandbox.path(name)).unwrap().permissions();
    assert_eq!(permissions("out.h5"), permissions("in.npy"));
}
