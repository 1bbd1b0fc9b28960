//! Notes, each of which may be about many files or fields.

use std::collections::{BTreeMap, BTreeSet};

/// More would bury the sentence.
const MOST_NAMED: usize = 8;

#[derive(Default)]
pub struct Remarks(BTreeMap<&'static str, BTreeSet<String>>);

impl Remarks {
    pub fn add(&mut self, remark: &'static str, subject: &str) {
        self.0.entry(remark).or_default().insert(subject.into());
    }

    pub fn into_sentences(self) -> Vec<String> {
        let sentence =
            |(remark, subjects): (&str, Vec<String>)| match subjects.split_at_checked(MOST_NAMED) {
                Some((first, rest @ [_, ..])) => {
                    format!("{remark}: {} and {} more", first.join(", "), rest.len())
                }
                _ => format!("{remark}: {}", subjects.join(", ")),
            };
        self.0
            .into_iter()
            .map(|(remark, subjects)| (remark, Vec::from_iter(subjects)))
            .map(sentence)
            .collect()
    }
}
