//! The elements of a document by their numbers, as they are written.

use std::fs::File;
use std::io::{Cursor, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::entities;
use crate::bytes::Input;
use crate::catalog::trimmed_text;
use crate::vtk::Origin;
use crate::xml::{self, Element};

/// A longer text stays in the file until its values are wanted.
const MOST_HELD_BYTES: u64 = 4096;

/// An element's place in the document's order.
pub type Node = usize;
/// What holds the root.
pub const TOP: Node = 0;

pub enum Text {
    Held(Vec<u8>),
    InFile(Arc<Origin>, Vec<Range<u64>>),
}

impl Text {
    pub fn read(&self) -> Result<Vec<u8>> {
        match self {
            Self::Held(text) => Ok(text.clone()),
            Self::InFile(origin, runs) => origin.text(runs),
        }
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::Held(text) => text.len() as u64,
            Self::InFile(_, runs) => runs.iter().map(|run| run.end - run.start + 1).sum(),
        }
    }
}

pub struct Tree {
    pub origin: Arc<Origin>,
    /// Each without its children, which are beside it.
    elements: Vec<(Element, Vec<Node>)>,
    bytes: Input,
    /// Whether `bytes` are not those of the file.
    is_expanded: bool,
}

impl Tree {
    pub fn read(path: &Path) -> Result<Self> {
        let (origin, file) = (Origin::new(path)?, Input::new(File::open(path)?)?);
        let expanded = entities::expand(&file)?;
        let is_expanded = expanded.is_some();
        let bytes = expanded.map_or(Ok(file), |text| Input::new(Cursor::new(text)))?;
        let root = xml::parse(bytes.at(0), None)?.root;
        ensure!(root.name == "Xdmf", "it is not XDMF: its root is <{:.80}>", root.name);
        let mut tree = Self { origin, elements: Vec::new(), bytes, is_expanded };
        tree.add(Element { children: vec![root], ..Element::default() });
        Ok(tree)
    }

    fn add(&mut self, mut element: Element) -> Node {
        let (node, children) = (self.elements.len(), std::mem::take(&mut element.children));
        self.elements.push((element, Vec::new()));
        self.elements[node].1 = children.into_iter().map(|child| self.add(child)).collect();
        node
    }

    pub fn nodes(&self) -> Range<Node> {
        0..self.elements.len()
    }

    pub fn name(&self, node: Node) -> &str {
        &self.elements[node].0.name
    }

    /// With includes and references as they stand.
    pub fn written_children(&self, node: Node) -> &[Node] {
        &self.elements[node].1
    }

    /// The first of these attributes that is not blank. Solvers spell them in any case.
    pub fn get(&self, node: Node, names: &[&str]) -> Option<&str> {
        names.iter().find_map(|name| {
            let mut all = self.elements[node].0.attributes.iter();
            let (_, value) = all.find(|(key, _)| key.eq_ignore_ascii_case(name))?;
            Some(value.trim()).filter(|value| !value.is_empty())
        })
    }

    /// The same in lower case, or else `default`.
    pub fn keyword(&self, node: Node, names: &[&str], default: &str) -> String {
        self.get(node, names).unwrap_or(default).to_ascii_lowercase()
    }

    /// The whole numbers in the first of these attributes; none if there is none.
    pub fn counts(&self, node: Node, names: &[&str]) -> Result<Vec<usize>> {
        let text = self.get(node, names).unwrap_or_default();
        let counts = text.split([' ', ',']).filter(|word| !word.is_empty()).map(str::parse);
        counts.collect::<Result<_, _>>().ok().with_context(|| {
            format!("'{}' of <{}> is \"{text:.80}\", not whole numbers", names[0], self.name(node))
        })
    }

    pub fn count(&self, node: Node, name: &str) -> Result<Option<usize>> {
        let counts = self.counts(node, &[name])?;
        ensure!(counts.len() <= 1, "'{name}' of <{}> is not one number", self.name(node));
        Ok(counts.first().copied())
    }

    pub fn text(&self, node: Node) -> Result<Text> {
        let runs = &self.elements[node].0.text;
        let in_file = Text::InFile(self.origin.clone(), runs.clone());
        if in_file.len() > MOST_HELD_BYTES && !self.is_expanded {
            return Ok(in_file);
        }
        let mut text = Vec::new();
        for run in runs {
            self.bytes.at(run.start).take(run.end - run.start).read_to_end(&mut text)?;
            text.push(b' ');
        }
        Ok(Text::Held(text))
    }

    /// The text as a name or a remark.
    pub fn words(&self, node: Node) -> Result<String> {
        let text = trimmed_text(self.text(node)?.read()?.trim_ascii());
        // In a CDATA section, a stray & is in order.
        Ok(quick_xml::escape::unescape(&text).map_or_else(|_| text.clone(), Into::into))
    }
}
