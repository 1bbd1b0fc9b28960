//! Runs the binary in a folder of its own, on arrays that the tests write and read by themselves.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

/// How a run ended.
pub struct Run(pub Output);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The names of all files, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// The binary with these space-separated arguments, and pipes on all three streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rankfold"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.pipe(&[], arguments)
    }

    pub fn pipe(&self, input: &[u8], arguments: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A run that is refused reads nothing.
            scope.spawn(move || _ = stdin.write_all(input));
            Run(child.wait_with_output().unwrap())
        })
    }

    pub fn save(&self, name: &str, shape: &[usize], values: &[f32]) {
        let shape: String = shape.iter().map(|len| format!("{len},")).collect();
        let header = format!(
            "{:<117}\n",
            format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape}), }}")
        );
        fs::write(
            self.path(name),
            [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &raw(values)].concat(),
        )
        .unwrap();
    }

    /// The shape and the values of a float32 .npy file.
    pub fn load(&self, name: &str) -> (Vec<usize>, Vec<f32>) {
        let bytes = fs::read(self.path(name)).unwrap();
        let (header, data) =
            bytes[10..].split_at(usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
        let header = std::str::from_utf8(header).unwrap();
        assert!(header.contains("'<f4'") && header.contains("False"), "{header}");
        let lengths = header.split(['(', ')']).nth(1).unwrap().split(',');
        let values = data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        (lengths.filter_map(|len| len.trim().parse().ok()).collect(), values.collect())
    }
}

impl Run {
    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&self.0.stdout).into()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into()
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.ends(0, "")
    }

    /// Asserts the exit status, and that standard error says this.
    #[track_caller]
    pub fn ends(self, code: i32, message: &str) -> Self {
        assert!(
            self.0.status.code() == Some(code) && self.stderr().contains(message),
            "{}: {}",
            self.0.status,
            self.stderr()
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.0.stdout)
            .unwrap_or_else(|_| panic!("no JSON: {}", self.stderr()))
    }
}

pub fn raw(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Smooth travelling waves on a grid of 24 x 50.
pub fn waves(steps: usize) -> Vec<f32> {
    let value = |at: usize| {
        let (t, y, x) = ((at / 1200) as f32, (at / 50 % 24) as f32, (at % 50) as f32);
        (0.15 * x + 2.0 * (0.1 * y + 0.03 * t).sin() - 0.05 * t).sin()
    };
    (0..steps * 1200).map(value).collect()
}

pub fn relative_error(original: &[f32], decoded: &[f32]) -> f64 {
    assert_eq!(original.len(), decoded.len());
    let error: f64 =
        original.iter().zip(decoded).map(|(&a, &b)| (f64::from(a) - f64::from(b)).powi(2)).sum();
    (error / original.iter().map(|&a| f64::from(a).powi(2)).sum::<f64>()).sqrt()
}
