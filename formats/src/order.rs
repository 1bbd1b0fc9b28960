//! The order of a series by the numbers in its names.

use std::cmp::Ordering;
use std::collections::HashSet;

/// What names say about the order of a series.
pub struct Order {
    /// The places of the names, first to last.
    pub places: Vec<usize>,
}

pub fn by_names(names: &[&str]) -> Order {
    let order = NaturalOrder::of(names.iter().copied());
    let mut places = Vec::from_iter(0..names.len());
    places.sort_by(|&a, &b| order.compare(names[a], names[b]));
    Order { places }
}

/// Compares names with their numbers taken by value: step_2 before step_10, t0.25 before t0.5.
struct NaturalOrder {
    /// Whether digits after a point are a fraction. In run1.9, run1.10 they are a counter.
    fractions: bool,
}

impl NaturalOrder {
    fn of<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let tails: HashSet<&str> = names
            .filter_map(|name| {
                let runs = runs(name);
                let tail = runs.windows(3).rfind(|run| is_number(run[0]) && run[1] == ".")?;
                Some(tail[2])
            })
            .collect();
        // Read as fractions, 1 and 10 would be the same time.
        let distinct: HashSet<&str> = tails.iter().map(|tail| tail.trim_end_matches('0')).collect();
        let counter = distinct.len() < tails.len() || (tails.contains("9") && tails.contains("10"));
        Self { fractions: !counter }
    }

    fn compare(&self, a: &str, b: &str) -> Ordering {
        self.key(a).cmp(&self.key(b)).then_with(|| a.cmp(b))
    }

    /// For each number: the text before it, its count of digits, its digits and its fraction.
    fn key<'a>(&self, name: &'a str) -> Vec<(&'a str, usize, &'a str, &'a str)> {
        let runs = runs(name);
        let (mut rest, mut key) = (runs.as_slice(), Vec::new());
        let mut take = |wanted: &dyn Fn(&[&str]) -> bool, count: usize| {
            let (taken, after) = rest.split_at_checked(count).filter(|(taken, _)| wanted(taken))?;
            rest = after;
            taken.last().copied()
        };
        loop {
            let text = take(&|run| !is_number(run[0]), 1).unwrap_or("");
            let Some(digits) = take(&|_| true, 1) else {
                key.push((text, 0, "", ""));
                return key;
            };
            let digits = digits.trim_start_matches('0');
            let fraction = take(&|run| self.fractions && run[0] == ".", 2).unwrap_or("");
            key.push((text, digits.len(), digits, fraction));
        }
    }
}

fn is_number(run: &str) -> bool {
    run.starts_with(|c: char| c.is_ascii_digit())
}

/// The name in runs of digits and runs of other characters.
fn runs(mut name: &str) -> Vec<&str> {
    let mut runs = Vec::new();
    while !name.is_empty() {
        let end = name.find(|c: char| c.is_ascii_digit() != is_number(name));
        let (run, rest) = name.split_at(end.unwrap_or(name.len()));
        runs.push(run);
        name = rest;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::NaturalOrder;

    #[test]
    fn numbers_sort_by_value() {
        for expected in [
            &["step_1", "step_2", "step_10"][..],
            &["t0.05.npy", "t0.25.npy", "t0.5.npy", "t1.npy", "t1.5.npy", "t10.npy"],
            &["run1.1", "run1.2", "run1.9", "run1.10", "run1.11"],
            &["2/u.9.h5", "2/u.10.h5", "10/u.1.h5"],
            &["2020-02-28", "2020-10-01", "2021-01-01"],
        ] {
            let order = NaturalOrder::of(expected.iter().copied());
            let mut names: Vec<&str> = expected.iter().rev().copied().collect();
            names.sort_by(|a, b| order.compare(a, b));
            assert_eq!(names, expected);
        }
    }
}
