//! One element of a document.

use std::ops::Range;
use std::str::FromStr;

use anyhow::{Context, Result};

#[derive(Debug, Default)]
pub struct Element {
    /// Without its prefix.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// Where its own text lies in the file, as it is written there: the runs between its children
    /// and comments that are not blank, and what its CDATA sections hold.
    pub text: Vec<Range<u64>>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.attribute(name).with_context(|| format!("<{}> lacks '{name}'", self.name))
    }

    /// The `N` numbers in an attribute, if it is there.
    pub fn numbers<T: FromStr, const N: usize>(&self, name: &str) -> Result<Option<[T; N]>> {
        let Some(text) = self.attribute(name) else { return Ok(None) };
        let words = text.split_whitespace().take(N + 1);
        let all: Option<Vec<T>> = words.map(|word| word.parse().ok()).collect();
        all.and_then(|all| all.try_into().ok()).map(Some).with_context(|| {
            format!("'{name}' of <{}> is \"{text:.80}\", not {N} valid number(s)", self.name)
        })
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        Ok(self.numbers(name)?.map(|[number]| number))
    }

    pub fn children_named(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }
}
