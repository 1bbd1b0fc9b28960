//! The part of XPath that solvers write: paths from the top, with `//`, `*`, `|` and simple tests.

use std::cell::Cell;

use anyhow::{Context, Result, ensure};

use super::tree::{Node, TOP, Tree};

const UNKNOWN: &str = "it is beyond the part of XPath that is read";

/// The elements at these paths, in the document's order. `work` is how many may yet be looked at.
pub fn select(tree: &Tree, paths: &str, work: &Cell<usize>) -> Result<Vec<Node>> {
    let mut all = Vec::new();
    for path in split(paths, "|") {
        let steps = split(path.trim().strip_prefix('/').context(UNKNOWN)?, "/");
        let mut nodes = vec![TOP];
        for step in steps.into_iter().map(str::trim) {
            nodes = match step {
                "" => with_descendants(tree, nodes, work)?,
                _ => children(tree, &nodes, step, work)?,
            };
        }
        ensure!(!path.trim().ends_with('/'), UNKNOWN);
        all.extend(nodes);
    }
    all.sort_unstable();
    all.dedup();
    Ok(all)
}

fn spend(work: &Cell<usize>, count: usize) -> Result<()> {
    let left = work.get().checked_sub(count);
    work.set(left.context("the file's pointers take more searching than the limit allows")?);
    Ok(())
}

/// Splits where `separator` is outside quotes and brackets.
fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut quote, mut depth) = (Vec::new(), 0, None, 0usize);
    for (at, letter) in text.char_indices() {
        if quote.is_none() && depth == 0 && at >= start && text[at..].starts_with(separator) {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
        match (quote, letter) {
            (Some(open), _) => quote = quote.filter(|_| letter != open),
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[') => depth += 1,
            (None, ']') => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

fn with_descendants(tree: &Tree, mut nodes: Vec<Node>, work: &Cell<usize>) -> Result<Vec<Node>> {
    let mut next = 0;
    while let Some(&node) = nodes.get(next) {
        spend(work, 1)?;
        nodes.extend(tree.written_children(node));
        next += 1;
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

enum Test<'a> {
    /// Counted from 1.
    Place(usize),
    Last,
    Named(&'a str),
    Has(&'a str),
    Equals(&'a str, &'a str),
}

impl<'a> Test<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        if let Some(attribute) = text.strip_prefix('@') {
            let Some((key, value)) = attribute.split_once('=') else {
                return is_name(attribute).then_some(Self::Has(attribute));
            };
            let within = |quote: char| value.trim().strip_prefix(quote)?.strip_suffix(quote);
            let value = within('"').or_else(|| within('\''))?;
            return is_name(key.trim()).then_some(Self::Equals(key.trim(), value.trim()));
        }
        match text.strip_prefix("self::") {
            Some(name) => is_name(name).then_some(Self::Named(name)),
            None if text == "last()" => Some(Self::Last),
            None => text.parse().ok().map(Self::Place),
        }
    }

    fn holds(&self, tree: &Tree, nodes: &[Node], at: usize) -> bool {
        match *self {
            Self::Place(place) => at + 1 == place,
            Self::Last => at + 1 == nodes.len(),
            Self::Named(name) => tree.name(nodes[at]) == name,
            Self::Has(key) => tree.get(nodes[at], &[key]).is_some(),
            Self::Equals(key, value) => tree.get(nodes[at], &[key]) == Some(value),
        }
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

/// Tests joined by `and`, in groups joined by `or`.
fn predicate(text: &str) -> Option<Vec<Vec<Test<'_>>>> {
    let all = |text| split(text, " and ").into_iter().map(Test::parse).collect();
    split(text.trim().strip_suffix(']')?, " or ").into_iter().map(all).collect()
}

fn children(tree: &Tree, parents: &[Node], step: &str, work: &Cell<usize>) -> Result<Vec<Node>> {
    let parts = split(step, "[");
    let name = parts[0].trim().trim_start_matches("child::");
    ensure!(name == "*" || is_name(name), UNKNOWN);
    let predicates: Option<Vec<_>> = parts[1..].iter().map(|text| predicate(text)).collect();
    let (predicates, mut found) = (predicates.context(UNKNOWN)?, Vec::new());
    let tests: usize = predicates.iter().flatten().map(Vec::len).sum();
    for &parent in parents {
        let mut nodes = tree.written_children(parent).to_vec();
        spend(work, (1 + nodes.len()).saturating_mul(tests.max(1)))?;
        nodes.retain(|&node| name == "*" || tree.name(node) == name);
        for any in &predicates {
            let passes = |&at: &usize| {
                any.iter().any(|all| all.iter().all(|test| test.holds(tree, &nodes, at)))
            };
            nodes = (0..nodes.len()).filter(passes).map(|at| nodes[at]).collect();
        }
        found.extend(nodes);
    }
    Ok(found)
}
