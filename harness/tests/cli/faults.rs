//! Runs that are killed, starved or cut off, and archives that are damaged.

use std::fs;
use std::io::Write;
use std::time::{Duration, Instant};

use crate::support::{Run, Sandbox, raw, waves};

const FROM_PIPE: &str = "compress - --shape 24,50 --dtype f32 --tol 1e-3";

/// Feeds 600 snapshots, and kills the run once `growing` has two windows.
fn kill_midway(sandbox: &Sandbox, flags: &str, growing: &str) {
    let mut child = sandbox.command(&format!("{FROM_PIPE} {flags}")).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&raw(&waves(600))).unwrap();
    let (start, info) = (Instant::now(), format!("info {growing} --json"));
    while !sandbox.run(&info).stdout().contains("\"steps\":512") {
        assert!(start.elapsed() < Duration::from_secs(120), "no window was written");
        std::thread::sleep(Duration::from_millis(50));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn a_killed_run_is_readable_and_can_be_continued() {
    let (sandbox, values) = (Sandbox::new(), waves(700));
    sandbox.save("a.npy", &[700, 24, 50], &values);
    kill_midway(&sandbox, "-o a.rkf", "a.rkf");
    assert!(sandbox.run("info a.rkf").ok().stdout().contains("unfinished"));
    sandbox.run("verify a.rkf").ends(1, "unfinished");
    sandbox.run("decompress a.rkf -o b.npy").ends(0, "unfinished");
    assert_eq!(sandbox.load("b.npy").0, [512, 24, 50]);
    sandbox
        .pipe(&raw(&values[512 * 1200..]), &format!("{FROM_PIPE} -o a.rkf --append"))
        .ends(0, "512:700");
    sandbox.run("verify a.rkf --against a.npy").ok();
}

#[test]
fn a_killed_replacement_spares_the_earlier_archive() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&raw(&waves(5)), &format!("{FROM_PIPE} -o a.rkf")).ok();
    let earlier = fs::read(sandbox.path("a.rkf")).unwrap();
    kill_midway(&sandbox, "-o a.rkf --force", "a.rkf.partial");
    sandbox
        .pipe(&raw(&waves(5)), &format!("{FROM_PIPE} -o a.rkf --append"))
        .ends(1, "a.rkf.partial");
    sandbox
        .pipe(&raw(&waves(5)), &format!("{FROM_PIPE} -o a.rkf.partial --append"))
        .ends(0, "512:517");
    assert_eq!(fs::read(sandbox.path("a.rkf")).unwrap(), earlier);
}

#[test]
fn a_pipe_that_ends_inside_a_snapshot_keeps_the_whole_ones() {
    let sandbox = Sandbox::new();
    sandbox
        .pipe(&raw(&waves(10)[..11_000]), &format!("{FROM_PIPE} -o a.rkf"))
        .ends(1, "keeps its 9");
    assert_eq!(sandbox.run("info a.rkf --json").ok().json()["finished"], false);
    sandbox.run(&format!("{FROM_PIPE} -o empty.rkf")).ends(1, "");
    assert_eq!(sandbox.files(), ["a.rkf"]);
}

#[test]
fn damage_is_located_and_the_rest_can_be_read() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&raw(&waves(600)), &format!("{FROM_PIPE} -o a.rkf")).ok();
    let mut bytes = fs::read(sandbox.path("a.rkf")).unwrap();
    let at = bytes.len() - 200;
    bytes[at] ^= 4;
    fs::write(sandbox.path("a.rkf"), bytes).unwrap();
    sandbox.run("verify a.rkf").ends(1, "steps 512:600");
    sandbox.run("decompress a.rkf -o b.npy").ends(1, "steps 512:600");
    assert_eq!(sandbox.files(), ["a.rkf"]);
    sandbox.run("decompress a.rkf -o b.npy --steps :512").ok();
}

#[test]
fn a_closed_pipe_is_quiet_unless_an_archive_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[300, 1200], &waves(300));
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3").ok();
    let into_closed_pipe = |arguments: &str| {
        let mut child = sandbox.command(arguments).spawn().unwrap();
        drop(child.stdout.take());
        Run(child.wait_with_output().unwrap())
    };
    assert_eq!(into_closed_pipe("decompress a.rkf -o -").ok().stderr(), "");
    into_closed_pipe("compress a.npy -o - --tol 0").ends(1, "cannot write");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.save("a.npy", &[30, 1200], &waves(30));
    sandbox.run("compress a.npy -o a.rkf --tol 1e-3").ok();
    for arguments in
        ["compress a.npy -o - --tol 1e-3", "compress a.npy -o - --rank 3", "decompress a.rkf -o -"]
    {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        Run(sandbox.command(arguments).stdout(full).output().unwrap()).ends(1, "No space left");
    }
}
