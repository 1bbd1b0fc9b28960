//! Links, locks, permissions, devices and signals, for every command that writes a file.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Run, Sandbox, raw, waves};

const STREAM: &str = "compress u.npy --tol 1e-3";
const FROM_PIPE: &str = "compress - --shape 24,50 --dtype f32";
/// Each with the first bytes of what it writes.
const WRITERS: [(&str, &[u8]); 6] = [
    (STREAM, b"\x89RKF"),
    ("compress u.npy --rank 2", b"\x89RKF"),
    ("decompress a.rkf --format npy", b"\x93NUMPY"),
    ("decompress a.rkf --format netcdf", b"\x89HDF"),
    ("factors a.rkf --rank 2", b"PK"),
    ("synth spectrum --steps 6 --shape 5 --rank 2 --format npy", b"\x93NUMPY"),
];

fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("u.npy", &[6, 24, 50], &waves(6));
    sandbox.run(&format!("{STREAM} -o a.rkf")).ok();
    sandbox
}

fn read(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    fs::read(sandbox.path(name)).unwrap()
}

fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "the run never got there");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A run that has read far more than a pipe holds, and waits for the rest.
fn midway(mut command: Command) -> Child {
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&raw(&waves(600))).unwrap();
    child
}

/// The binary, started by a shell after `setup`.
fn after(sandbox: &Sandbox, setup: &str, arguments: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        &format!("{setup}; exec \"$0\" {arguments}"),
        env!("CARGO_BIN_EXE_rankfold"),
    ]);
    shell.current_dir(sandbox.path(""));
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    shell
}

fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn links_stay_and_the_file_behind_them_is_written() {
    let sandbox = prepared();
    fs::create_dir(sandbox.path("far")).unwrap();
    symlink("far/second", sandbox.path("first")).unwrap();
    symlink("real", sandbox.path("far/second")).unwrap();
    for (writer, magic) in WRITERS {
        sandbox.run(&format!("{writer} -o first")).ends(2, "--force");
        for _dangling_and_then_not in 0..2 {
            sandbox.run(&format!("{writer} -o first --force")).ok();
            assert!(sandbox.path("first").is_symlink() && sandbox.path("far/second").is_symlink());
            assert!(read(&sandbox, "far/real").starts_with(magic), "{writer}");
        }
        fs::remove_file(sandbox.path("far/real")).unwrap();
    }
    symlink("loop", sandbox.path("loop")).unwrap();
    sandbox.run(&format!("{STREAM} -o loop --force")).ends(1, "symbolic links");
}

#[test]
fn an_append_fills_an_empty_file_where_it_is() {
    let sandbox = prepared();
    File::create(sandbox.path("empty")).unwrap();
    fs::hard_link(sandbox.path("empty"), sandbox.path("twin")).unwrap();
    symlink("empty", sandbox.path("link")).unwrap();
    symlink("later", sandbox.path("dangling")).unwrap();
    sandbox.run(&format!("{FROM_PIPE} --tol 1e-3 -o link --append")).ends(1, "");
    for (name, behind) in [("link", "twin"), ("dangling", "later")] {
        sandbox.run(&format!("{STREAM} -o {name} --append")).ok();
        assert_eq!(read(&sandbox, behind), read(&sandbox, "a.rkf"));
    }
}

#[test]
fn an_input_is_never_the_output() {
    let sandbox = prepared();
    fs::create_dir(sandbox.path("run")).unwrap();
    for name in ["run/u1.npy", "run/u2.npy", "x.npy"] {
        sandbox.save(name, &[50], &waves(1)[..50]);
    }
    fs::hard_link(sandbox.path("u.npy"), sandbox.path("twin")).unwrap();
    for arguments in [
        "u.npy -o twin",
        "run -o run/u2.npy",
        "run/u*.npy -o run/u1.npy",
        "- -o u.npy",
        "u.npy --coords uniform,x.npy -o x.npy",
    ] {
        let mut command = sandbox.command(&format!("compress {arguments} --tol 0.1 --force"));
        let piped = File::open(sandbox.path("u.npy")).unwrap();
        Run(command.stdin(piped).output().unwrap()).ends(2, "both input and output");
    }
    for _ in 0..2 {
        sandbox.run("compress run -o run/all.rkf --tol 0.1 --force").ok();
    }
    fs::write(sandbox.path("run/variable1-1.csv"), "1,2\n3,5\n").unwrap();
    sandbox.run("compare u.npy --rank 1 -o run").ends(2, "--force");
    sandbox.run("compare run/variable1-1.csv --rank 1 -o run --force").ends(2, "both input");
}

#[test]
fn a_replacement_keeps_mode_and_group() {
    let sandbox = prepared();
    let access = |name| fs::metadata(sandbox.path(name)).map(|it| (it.mode(), it.gid())).unwrap();
    File::create(sandbox.path("out")).unwrap();
    // Only root may give a file to a group that it is not in.
    let _ = chown(sandbox.path("out"), None, Some(4321));
    for ((writer, _), mode) in WRITERS.into_iter().zip([0o600, 0o666, 0o640].into_iter().cycle()) {
        fs::set_permissions(sandbox.path("out"), Permissions::from_mode(mode)).unwrap();
        let before = access("out");
        sandbox.run(&format!("{writer} -o out --force")).ok();
        assert_eq!(access("out"), before, "{writer}");
    }
    let child = midway(sandbox.command(&format!("{FROM_PIPE} --tol 1e-3 -o out --force")));
    assert_eq!(access("out.partial"), access("out"));
    Run(child.wait_with_output().unwrap()).ok();
}

#[test]
fn no_writer_takes_the_file_of_another() {
    let sandbox = prepared();
    for holder in ["--tol 1e-3", "--tol 1e-3 --force", "--rank 2 --force"] {
        let child = midway(sandbox.command(&format!("{FROM_PIPE} {holder} -o out")));
        for (writer, _) in WRITERS {
            sandbox.run(&format!("{writer} -o out --force")).ends(1, "another process");
        }
        sandbox.run(&format!("{STREAM} -o out --append")).ends(1, "another process");
        Run(child.wait_with_output().unwrap()).ok();
        assert_eq!(sandbox.run("info out --json").json()["steps"], 600);
    }
    assert_eq!(sandbox.files(), ["a.rkf", "out", "u.npy"]);
}

#[test]
fn a_writer_whose_file_was_removed_fails() {
    let sandbox = Sandbox::new();
    let child = midway(sandbox.command(&format!("{FROM_PIPE} --tol 1e-3 -o out")));
    fs::remove_file(sandbox.path("out")).unwrap();
    Run(child.wait_with_output().unwrap()).ends(1, "removed or replaced");
}

#[test]
fn a_strange_partial_is_spared_and_a_long_name_is_replaced() {
    let sandbox = prepared();
    fs::write(sandbox.path("a.rkf.partial"), "notes").unwrap();
    symlink("u.npy", sandbox.path("a.rkf.2.partial")).unwrap();
    let (before, input) = (sandbox.files(), read(&sandbox, "u.npy"));
    sandbox.run(&format!("{STREAM} -o a.rkf --force")).ok();
    assert_eq!(read(&sandbox, "a.rkf.partial"), b"notes");
    assert_eq!((sandbox.files(), read(&sandbox, "u.npy")), (before, input));

    let long = "é".repeat(127);
    for flag in ["--append", "--force"] {
        sandbox.run(&format!("{STREAM} -o {long} {flag}")).ok();
    }
    assert_eq!(read(&sandbox, &long), read(&sandbox, "a.rkf"));
}

#[test]
fn a_named_pipe_is_written_to() {
    let sandbox = prepared();
    assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
    for flag in ["", "--force", "--append"] {
        let child = sandbox.command(&format!("{STREAM} -o pipe {flag}")).spawn().unwrap();
        assert_eq!(read(&sandbox, "pipe"), read(&sandbox, "a.rkf"));
        Run(child.wait_with_output().unwrap()).ok();
        assert!(fs::metadata(sandbox.path("pipe")).unwrap().file_type().is_fifo());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn standard_output_by_name_gets_the_data_alone() {
    let sandbox = prepared();
    symlink("/proc/self/fd/1", sandbox.path("stdout")).unwrap();
    let piped = sandbox.run(&format!("{STREAM} -o stdout")).ends(0, "ratio");
    assert_eq!(piped.0.stdout, read(&sandbox, "a.rkf"));
    for (writer, _) in WRITERS {
        sandbox.run(&format!("{writer} -o named --force")).ok();
        let file = File::create(sandbox.path("redirected")).unwrap();
        Run(sandbox.command(&format!("{writer} -o stdout")).stdout(file).output().unwrap()).ok();
        assert!(read(&sandbox, "redirected") == read(&sandbox, "named"), "{writer}");
    }
}

#[test]
fn a_write_that_fails_leaves_the_earlier_file_and_nothing_hidden() {
    let sandbox = prepared();
    fs::write(sandbox.path("out"), "precious").unwrap();
    for (writer, _) in &WRITERS[1..5] {
        let mut limited = after(&sandbox, "ulimit -f 2", &format!("{writer} -o out --force"));
        Run(limited.output().unwrap()).ends(1, "cannot write out");
        assert_eq!(read(&sandbox, "out"), b"precious");
        assert_eq!(sandbox.files(), ["a.rkf", "out", "u.npy"]);
    }
}

#[test]
fn a_signal_removes_the_copy_of_a_pipe_and_ends_the_run() {
    let sandbox = Sandbox::new();
    for (name, number) in [("TERM", 15), ("ALRM", 14)] {
        for arguments in
            ["compress - -o out --tol 0.1", "compare - --shape 24,50 --dtype f32 --rank 1"]
        {
            let mut command = sandbox.command(arguments);
            let mut child = command.env("TMPDIR", sandbox.path("")).spawn().unwrap();
            let mut pipe = child.stdin.take().unwrap();
            pipe.write_all(&[b"PK\x03\x04", &[0; 200_000][..]].concat()).unwrap();
            wait_until(|| !sandbox.files().is_empty());
            signal(&child, name);
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            assert_eq!(sandbox.files(), [""; 0]);
        }
    }
}

#[test]
fn a_signal_leaves_a_growing_archive_unfinished_unless_it_is_ignored() {
    let sandbox = Sandbox::new();
    let arguments = format!("{FROM_PIPE} --tol 1e-3 -o out --append");
    let info = || sandbox.run("info out --json").json();
    let mut child = midway(sandbox.command(&arguments));
    wait_until(|| info()["steps"] == 512);
    signal(&child, "TERM");
    // This closes the pipe too, as the death of a solver by the same signal would.
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    let stopped = info();
    assert_eq!(stopped["finished"], false);

    let child = midway(after(&sandbox, "trap '' HUP", &arguments));
    signal(&child, "HUP");
    Run(child.wait_with_output().unwrap()).ok();
    assert_eq!(info()["steps"], stopped["steps"].as_u64().unwrap() + 600);
}
