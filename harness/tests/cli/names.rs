//! Names that try to steer a terminal, a page or a spreadsheet.

use std::fs;

use crate::support::{Run, Sandbox, waves};

const HOSTILE: &str = "=é\u{1b}[2J\u{9b}\u{7f}\u{202e}\u{e0041}\r:\n  forged|<b>[a](b);@c";

fn run(sandbox: &Sandbox, arguments: &str) -> Run {
    let named = arguments.split(' ').map(|word| word.replace("NAME", HOSTILE));
    let run = Run(sandbox.command("").args(named).output().unwrap());
    assert_harmless(&(run.stdout() + &run.stderr()));
    run
}

#[track_caller]
fn assert_harmless(text: &str) {
    let raw = ['\u{1b}', '\u{9b}', '\u{7f}', '\u{202e}', '\u{e0041}', '\r'];
    assert!(!text.contains(raw) && !text.contains("\n  forged"), "{text:?}");
}

fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save(&format!("{HOSTILE}.npy"), &[6, 24, 50], &waves(6));
    sandbox
}

#[test]
fn no_command_prints_a_name_raw() {
    let sandbox = prepared();
    run(&sandbox, "compress NAME.npy --var NAME -o NAME.rkf --tol 1e-3").ok();
    run(&sandbox, "decompress NAME.rkf -o NAME.h5").ok();
    sandbox.save("other.npy", &[6, 24, 50], &waves(7)[1200..]);
    for (arguments, code) in [
        ("info NAME.npy", 0),
        ("info NAME.rkf", 0),
        ("verify NAME.rkf --against NAME.npy", 0),
        ("verify NAME.rkf --against other.npy", 1),
        ("compress NAME.npy -o NAME.rkf --tol 1e-3", 2),
        ("compress NAME.h5 --var absent -o b.rkf --tol 1e-3", 2),
        ("compress NAME.npy NAME.npy -o b.rkf --tol 1e-3", 0),
        ("decompress NAME.rkf --var absent -o b.npy", 2),
        ("factors NAME -o b.npz", 1),
        ("info NAME.npy NAME.rkf", 2),
    ] {
        let run = run(&sandbox, arguments).ends(code, "");
        assert!((run.stdout() + &run.stderr()).contains("=é\\u001b[2J"), "{arguments}");
    }
    run(&sandbox, "verify NAME.rkf --against other.npy").ends(1, "its check:\n  '=é");
}

#[test]
fn json_decodes_to_the_true_name() {
    let sandbox = prepared();
    for arguments in [
        "compress NAME.npy --var NAME -o a.rkf --tol 1e-3 --json",
        "info a.rkf --json",
        "verify a.rkf --json",
    ] {
        assert_eq!(run(&sandbox, arguments).ok().json()["variables"][0]["name"], HOSTILE);
    }
}

#[test]
fn a_report_keeps_names_as_text() {
    let sandbox = prepared();
    let compare = "compare NAME.npy --var NAME --rank 2 --method svd --repeats 1 -o out";
    let markdown = run(&sandbox, compare).ok().stdout();
    assert!(["<b>", "]("].iter().all(|markup| !markdown.contains(markup)), "{markdown}");
    let row = markdown.lines().find(|line| line.starts_with("| =é")).unwrap();
    assert_eq!(row.matches('|').count(), 5);
    let read = |name: &str| fs::read_to_string(sandbox.path("out").join(name)).unwrap();
    let [page, table, data] = ["report.html", "variable1-3.csv", "report.json"].map(read);
    [&page, &table, &data].into_iter().for_each(|text| assert_harmless(text));
    assert!(!page.contains("<b>") && table.contains(",'=é") && table.contains(";'@c"));
    let data: serde_json::Value = serde_json::from_str(&data).unwrap();
    assert_eq!(data["sections"][0]["tables"][2]["rows"][0][1], HOSTILE);
}
