//! Follows includes and references, within one document and within a budget.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ops::Deref;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};

use super::tree::{Node, TOP, Tree};
use super::xpath;

/// Pointers to pointers, so many. It ends their loops.
const MOST_HOPS: usize = 16;
/// Each step may include a collection of blocks, but no document needs to grow more than this.
const MOST_GROWTH: usize = 256;
const MOST_ELEMENTS: usize = 1 << 23;
/// Enough for each of 20 000 steps to be looked up by its name.
const MOST_SEARCHED: usize = 1 << 29;
const MOST_SEARCHED_EACH: usize = 1 << 14;

pub struct Document {
    tree: Tree,
    found: RefCell<HashMap<String, Rc<[Node]>>>,
    elements_left: Cell<usize>,
    searches_left: Cell<usize>,
}

impl Deref for Document {
    type Target = Tree;

    fn deref(&self) -> &Tree {
        &self.tree
    }
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let tree = Tree::read(path)?;
        let budget =
            |each: usize, most| Cell::new(tree.nodes().len().saturating_mul(each).min(most));
        let elements_left = budget(MOST_GROWTH, MOST_ELEMENTS);
        let searches_left = budget(MOST_SEARCHED_EACH, MOST_SEARCHED);
        Ok(Self { tree, found: RefCell::default(), elements_left, searches_left })
    }

    pub fn root(&self) -> Node {
        self.written_children(TOP)[0]
    }

    /// Counts so many elements as used.
    pub fn spend(&self, count: usize) -> Result<()> {
        self.elements_left.set(self.elements_left.get().checked_sub(count).with_context(|| {
            format!(
                "it unfolds beyond the limit of {MOST_GROWTH} times its elements, or {MOST_ELEMENTS}"
            )
        })?);
        Ok(())
    }

    /// The children, with what each include or reference points at in its place.
    pub fn children(&self, node: Node) -> Result<Vec<Node>> {
        let mut all = Vec::new();
        for &child in self.written_children(node) {
            self.resolve(child, 0, &mut all)?;
        }
        Ok(all)
    }

    /// Those children that hold values. XDMF 1 had another name for them.
    pub fn data_items(&self, node: Node) -> Result<Vec<Node>> {
        let mut items = self.children(node)?;
        items.retain(|&item| matches!(self.name(item), "DataItem" | "DataStructure"));
        Ok(items)
    }

    fn resolve(&self, node: Node, hops: usize, all: &mut Vec<Node>) -> Result<()> {
        self.spend(1)?;
        let (pointer, most) = match (self.name(node), self.get(node, &["Reference"])) {
            ("include", _) => (self.included(node)?.to_owned(), usize::MAX),
            (_, Some(kind)) if kind.eq_ignore_ascii_case("XML") => (self.words(node)?, 1),
            (_, Some(path)) => (path.to_owned(), 1),
            (_, None) => {
                all.push(node);
                return Ok(());
            }
        };
        ensure!(
            hops < MOST_HOPS,
            "the pointer \"{pointer:.200}\" loops, or is beyond the limit of {MOST_HOPS} in a row"
        );
        let targets = self.find(&pointer);
        let targets = targets.with_context(|| format!("cannot follow \"{pointer:.200}\""))?;
        let (own, other) = (self.name(node), self.name(targets[0]));
        ensure!(
            own == other || [own, other].contains(&"include"),
            "<{own}> refers to \"{pointer:.200}\", which is <{other}>"
        );
        targets.iter().take(most).try_for_each(|&target| self.resolve(target, hops + 1, all))
    }

    fn included(&self, node: Node) -> Result<&str> {
        let is_own = |name: &str| {
            self.origin.path.file_name().is_some_and(|own| own == name.trim_start_matches("./"))
        };
        if let Some(name) = self.get(node, &["href"]).filter(|name| !is_own(name)) {
            bail!(
                "it includes {name:.200}, and no other document is opened; name the files of the \
                 steps themselves, or join them with `xmllint --xinclude`"
            );
        }
        self.get(node, &["xpointer"]).context("an include has no xpointer, so it would loop")
    }

    /// At least one element.
    fn find(&self, pointer: &str) -> Result<Rc<[Node]>> {
        if let Some(known) = self.found.borrow().get(pointer) {
            return Ok(known.clone());
        }
        let within = |scheme: &str| pointer.strip_prefix(scheme)?.strip_suffix(')');
        let nodes: Rc<[Node]> = match (within("element(/"), within("xpointer(")) {
            (Some(places), _) => {
                let child = |node, place: &str| {
                    let at = place.trim().parse::<usize>().ok()?.checked_sub(1)?;
                    self.written_children(node).get(at).copied()
                };
                places.split('/').try_fold(TOP, child).into_iter().collect()
            }
            (None, None) if pointer.split('/').next().is_some_and(|file| file.contains('.')) => {
                bail!("it is in another document, and none is opened")
            }
            (None, path) => {
                xpath::select(self, path.unwrap_or(pointer), &self.searches_left)?.into()
            }
        };
        ensure!(!nodes.is_empty(), "there is no such element");
        self.found.borrow_mut().insert(pointer.to_owned(), nodes.clone());
        Ok(nodes)
    }
}
