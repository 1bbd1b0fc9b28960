//! What keeps two datasets apart, and what is worth a word when they are joined.

use std::collections::BTreeSet;

use crate::metadata::{Attributes, Data};

/// A note names so many things, and counts the rest.
const MOST_NAMED: usize = 12;

/// Completes "in the later, `subject` is `later`, but in the earlier it is `earlier`; `remedy`".
pub struct Difference {
    pub subject: String,
    pub earlier: String,
    pub later: String,
    pub remedy: &'static str,
}

pub type Compared<T = ()> = Result<T, Difference>;

pub const APART: &str = "compress them apart";

pub fn differ<T>(
    subject: impl Into<String>,
    [earlier, later]: [impl ToString; 2],
    remedy: &'static str,
) -> Compared<T> {
    let (earlier, later) = (earlier.to_string(), later.to_string());
    Err(Difference { subject: subject.into(), earlier, later, remedy })
}

/// Names, gathered under what is to be said of them.
#[derive(Default)]
pub struct Remarks(Vec<(&'static str, BTreeSet<String>)>);

impl Remarks {
    pub fn add(&mut self, remark: &'static str, name: &str) {
        match self.0.iter_mut().find(|(known, _)| *known == remark) {
            Some((_, names)) => drop(names.insert(name.to_owned())),
            None => self.0.push((remark, BTreeSet::from([name.to_owned()]))),
        }
    }

    /// Remarks on the attributes of `later` that `earlier` does not have alike, but for `settled`.
    pub fn attributes(
        &mut self,
        owner: &str,
        [earlier, later]: [&Attributes; 2],
        settled: &[&str],
    ) {
        for (key, value) in later.iter().filter(|(key, _)| !settled.contains(&key.as_str())) {
            if earlier.get(key) != Some(value) {
                self.add(
                    "only the first value is kept of these attributes",
                    &format!("{owner}:{key}"),
                );
            }
        }
    }

    pub fn into_sentences(self) -> Vec<String> {
        let sentence = |(remark, names): (&str, BTreeSet<String>)| {
            let quoted = names.iter().take(MOST_NAMED).map(|name| format!("'{name}'"));
            let more =
                (names.len() > MOST_NAMED).then(|| format!("{} more", names.len() - MOST_NAMED));
            format!("{remark}: {}", Vec::from_iter(quoted.chain(more)).join(", "))
        };
        self.0.into_iter().map(sentence).collect()
    }
}

pub fn show_shape(shape: &[usize]) -> String {
    let lengths = Vec::from_iter(shape.iter().map(usize::to_string));
    if shape.is_empty() { "a scalar".into() } else { lengths.join(" x ") }
}

pub fn show(data: &Data) -> String {
    match data {
        Data::Text(text) => format!("\"{text}\""),
        Data::Strings(strings) => format!("{strings:?}"),
        Data::Floats(_, numbers) if numbers.len() == 1 => format!("{:?}", numbers[0]),
        Data::Floats(_, numbers) => format!("{numbers:?}"),
        Data::Integers(_, numbers) if numbers.len() == 1 => numbers[0].to_string(),
        Data::Integers(_, numbers) => format!("{numbers:?}"),
    }
}

/// Refuses where both have one of these attributes, and it does not say the same.
pub fn compare_attributes<'a>(
    owner: &str,
    both: [&Attributes; 2],
    keys: impl IntoIterator<Item = &'a str>,
) -> Compared {
    for key in keys {
        if let [Some(earlier), Some(later)] = both.map(|attributes| attributes.get(key))
            && !say_the_same(earlier, later)
        {
            return differ(format!("the {key} of '{owner}'"), [earlier, later].map(show), APART);
        }
    }
    Ok(())
}

/// Numbers may differ in their type, and text in its case, its spaces and its comments in brackets.
fn say_the_same(a: &Data, b: &Data) -> bool {
    let gist = |text: &str| {
        let outside = text.split(['(', ')']).step_by(2).flat_map(str::chars);
        String::from_iter(outside.filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase))
    };
    let single = |data: &Data| Some(Vec::from_iter(data.numbers()?.into_iter().map(|n| n as f32)));
    match (a, b) {
        _ if a == b => true,
        (Data::Text(a), Data::Text(b)) => gist(a) == gist(b),
        (Data::Integers(_, a), Data::Integers(_, b)) => a == b,
        _ => single(a).is_some_and(|a| Some(a) == single(b)),
    }
}
