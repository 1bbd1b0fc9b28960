//! `synth`, `compare` and `reproduce`.

use std::fs;

use serde_json::Value;

use crate::support::*;

/// The rows of a table of the first section, by column name.
fn rows(report: &Value, table: usize) -> Vec<serde_json::Map<String, Value>> {
    let table = &report["sections"][0]["tables"][table];
    let names = || {
        table["columns"].as_array().unwrap().iter().map(|name| name.as_str().unwrap().to_owned())
    };
    let row = |row: &Value| names().zip(row.as_array().unwrap().clone()).collect();
    table["rows"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn synth_is_seeded_and_has_the_shape_asked() {
    let sandbox = Sandbox::new();
    for (kind, shape) in [
        ("plane", vec![6, 9, 4]),
        ("volume", vec![6, 3, 9, 4]),
        ("particles", vec![6, 20]),
        ("spectrum", vec![6, 8]),
    ] {
        let grid = Vec::from_iter(shape[1..].iter().map(usize::to_string)).join(",");
        let [first, again, other] = [0, 0, 1].map(|seed| {
            sandbox
                .run(&format!(
                    "synth {kind} -o a.npy --force --steps 6 --shape {grid} --seed {seed}"
                ))
                .ok();
            sandbox.load("a.npy")
        });
        assert!(first.0 == shape && first == again && first != other, "{kind}");
    }
    sandbox.run("synth plane -o a.npy").ends(2, "--force");
    sandbox.run("synth plane -o b.npy --shape 2,9").ends(2, "at least 3");
    sandbox.run("synth plane -o b.npy --var p").ends(2, "u, v and w");
    sandbox.run("synth spectrum -o b.npy --steps 3 --rank 4").ends(2, "lower the rank");
    sandbox.run("synth particles -o b.npy --time-step 1").ends(2, "0.5");
}

#[test]
fn compare_finds_the_errors_of_a_known_spectrum_held_or_streamed() {
    let sandbox = Sandbox::new();
    sandbox.run("synth spectrum -o a.npy --steps 1500 --shape 400 --decay 0.8 --dtype f64").ok();
    for (memory, methods) in [("1G", 8), ("5M", 4)] {
        let report = sandbox
            .run(&format!("compare a.npy --rank 10 --repeats 2 --memory {memory} --json"))
            .ok()
            .json();
        let (errors, notes) = (rows(&report, 1), report["sections"][0]["notes"].to_string());
        assert!(
            errors.len() >= methods && errors.len() + notes.matches("left out").count() == 8,
            "{notes}"
        );
        assert_eq!(
            notes.contains("streamed") && notes.contains("svd is left out: it needs"),
            methods < 8
        );
        for row in errors.iter().filter(|row| row["method"] != "stream") {
            for norm in ["Frobenius", "spectral"] {
                let [own, best] = [norm.into(), format!("best {norm}")]
                    .map(|name| row[&name].as_f64().unwrap() / 0.8f64.powi(10));
                assert!((best - 1.0).abs() < 1e-3 && own > 0.998, "{row:?}");
                assert!(row["method"] != "svd" || own < 1.001, "{row:?}");
            }
        }
        let sbr = rows(&report, 0).into_iter().find(|row| row["method"] == "sbr-svd").unwrap();
        assert_eq!((&sbr["temporal factor"], &sbr["passes"]), (&150.0.into(), &1.into()));
        assert!((sbr["compression factor"].as_f64().unwrap() - 600_000.0 / 19_000.0).abs() < 1e-9);
    }
    assert_eq!(sandbox.files(), ["a.npy", "comparison", "comparison-2"]);
}

#[test]
fn compare_takes_a_pipe_with_missing_values() {
    let (sandbox, mut values) = (Sandbox::new(), waves(40));
    values[77] = f32::NAN;
    let run =
        sandbox.pipe(&raw(&values), "compare - --shape 24,50 --dtype f32 --tol 1e-3 --json").ok();
    let errors = rows(&run.json(), 1);
    assert!(
        errors.len() == 1 && (0.9e-3..=1e-3).contains(&errors[0]["Frobenius"].as_f64().unwrap())
    );
    assert!(run.stdout().contains("id is left out: the data has missing values"));
    sandbox
        .pipe(&raw(&values), "compare - --shape 24,50 --dtype f32 --rank 3")
        .ends(1, "use --tol");
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_the_report() {
    let sandbox = Sandbox::new();
    sandbox.save("=1+<script>.npy", &[30, 24, 50], &waves(30));
    sandbox.run("compare =1+<script>.npy --rank 2,4 -o out").ok();
    let page = fs::read_to_string(sandbox.path("out/report.html")).unwrap();
    assert!(
        page.contains("=1+&lt;script&gt;.npy")
            && !page.contains("<script")
            && page.contains("<svg")
    );
    assert!(
        fs::read_to_string(sandbox.path("out/variable1-3.csv"))
            .unwrap()
            .contains("\n'=1+<script>.npy,")
    );
    sandbox.run("compare =1+<script>.npy --rank 2 -o out").ends(2, "--force");
}

#[test]
fn reproduce_resumes_and_keeps_other_results() {
    let sandbox = Sandbox::new();
    let first = sandbox.run("reproduce reduction -o out --json").ends(0, "took").json();
    assert_eq!(rows(&first, 0).len(), 48);
    assert_eq!(
        sandbox.run("reproduce reduction -o out --json").ends(0, "earlier run").json(),
        first
    );
    sandbox.run("reproduce reduction -o out --scale paper").ends(2, "--force");
}
