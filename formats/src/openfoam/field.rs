//! Finds the values in the file of a field.

use std::collections::HashSet;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use rankfold_archive::Dtype;

use super::class::{Class, POINTS};
use super::dictionary::{keyword, listed, skip_value, words};
use super::file::{self, Frame, Store};
use super::lexer::{CUT, Lexer, Token};
use super::list::{self, Encoding, Item, Take};

#[derive(Default)]
pub enum Content {
    /// Absent, or up to a macro.
    #[default]
    Unknown,
    /// One item, and how often it is said to repeat.
    Uniform(Vec<f64>, Option<usize>),
    List(List),
}

pub struct List {
    pub count: usize,
    /// Between its brackets in the recorded text, which leaves out the internal field's.
    pub span: Range<usize>,
    pub encoding: Encoding,
    /// Whether each item has a line of its own.
    pub lines: bool,
    /// Only a patch's are held.
    pub values: Vec<f64>,
}

impl List {
    pub fn dtype(&self) -> Dtype {
        if self.encoding.binary && self.encoding.scalar == 4 { Dtype::F32 } else { Dtype::F64 }
    }
}

impl Content {
    pub fn count(&self) -> Option<usize> {
        match self {
            Self::Unknown => None,
            Self::Uniform(_, count) => *count,
            Self::List(list) => Some(list.count),
        }
    }

    /// The list, if it has any items.
    pub fn list(&self) -> Option<&List> {
        if let Self::List(list @ List { count: 1.., .. }) = self { Some(list) } else { None }
    }
}

pub struct Patch {
    pub name: String,
    /// Whether its condition prescribes the value.
    pub fixed: bool,
    pub value: Content,
}

/// One processor's part of a field.
#[derive(Default)]
pub struct Block {
    pub dimensions: Vec<String>,
    pub internal: Content,
    pub patches: Vec<Patch>,
}

/// What to do with the numbers of an internal field's list.
pub enum Pass<'a> {
    /// Pass over them.
    Survey,
    /// Pass over them, and record all else.
    Record,
    /// Hand each on with its block and its place there.
    Values(&'a mut dyn FnMut(usize, usize, f64)),
}

pub fn read(
    store: &dyn Store,
    path: &str,
    class: &Class,
    mut pass: Pass<'_>,
) -> Result<(Vec<Block>, Frame)> {
    file::read(store, path, matches!(pass, Pass::Record), |lexer, header, index| {
        let (found, name) = (&header.class, &class.name);
        ensure!(found == name, "it is a {found}, but at other times a {name}");
        let wanted = matches!(pass, Pass::Values(_));
        let mut take = |place, value| {
            if let Pass::Values(take) = &mut pass {
                take(index, place, value);
            }
        };
        let take = wanted.then_some(&mut take as Take<'_>);
        let mut parser = Parser { lexer, encoding: header.encoding, item: class.item };
        let mut block = Block::default();
        let parsed = match name == POINTS {
            true => parser.list(Some(take)).map(|points| block.internal = points),
            false => parser.entries(&mut block, !name.ends_with("::Internal"), take),
        };
        // What a macro stands for is not known, so its file need not make sense without it.
        parsed.or_else(|error| if lexer.hand_written { Ok(()) } else { Err(error) }).map(|()| block)
    })
}

struct Parser<'a> {
    lexer: &'a mut Lexer,
    encoding: Encoding,
    item: Item,
}

impl Parser<'_> {
    fn entries(
        &mut self,
        block: &mut Block,
        has_boundary: bool,
        mut take: Option<Take<'_>>,
    ) -> Result<()> {
        let internal = if has_boundary { "internalField" } else { "value" };
        let mut seen = HashSet::new();
        while let Some(key) = keyword(self.lexer, None)? {
            self.lexer.hand_written |= !seen.insert(key.clone());
            match key.as_str() {
                "dimensions" => block.dimensions = words(self.lexer)?,
                "boundaryField" => self.boundary(&mut block.patches)?,
                key if key == internal => {
                    let take = take.as_mut().map(|take| &mut **take as Take<'_>);
                    block.internal = self.content(Some(take)).context("in its internal field")?;
                }
                _ => skip_value(self.lexer, self.encoding)?,
            }
        }
        ensure!(seen.contains(internal), "it has no {internal}; was it cut short?");
        let is_whole = !has_boundary || seen.contains("boundaryField");
        ensure!(is_whole, "it has no boundaryField; was it cut short?");
        let is_known = !matches!(block.internal, Content::Unknown);
        ensure!(is_known, "its {internal} is neither one {:?} nor a list of them", self.item);
        Ok(())
    }

    fn boundary(&mut self, patches: &mut Vec<Patch>) -> Result<()> {
        self.lexer.expect(b'{')?;
        let mut seen = HashSet::new();
        while let Some(name) = keyword(self.lexer, Some(b'}'))? {
            self.lexer.hand_written |= !seen.insert(name.clone());
            if self.lexer.accept(b'{')? {
                let patch = self.patch(name.clone());
                patches.push(patch.with_context(|| format!("in the patch {name}"))?);
            } else {
                skip_value(self.lexer, self.encoding)?;
            }
        }
        Ok(())
    }

    fn patch(&mut self, name: String) -> Result<Patch> {
        let mut patch = Patch { name, fixed: false, value: Content::Unknown };
        while let Some(key) = keyword(self.lexer, Some(b'}'))? {
            match key.as_str() {
                "type" => {
                    patch.fixed = words(self.lexer)?.concat().to_lowercase().contains("fixedvalue")
                }
                "value" => patch.value = self.content(None)?,
                _ => skip_value(self.lexer, self.encoding)?,
            }
        }
        Ok(patch)
    }

    /// An entry's value. With `internal`, a list is neither held nor recorded.
    fn content(&mut self, internal: Option<Option<Take<'_>>>) -> Result<Content> {
        let mut content = Content::Unknown;
        if self.lexer.peek()?.is_some_and(|byte| byte.is_ascii_alphabetic()) {
            match self.lexer.token()? {
                Token::Word(word) if word == "uniform" => {
                    let item = list::item(self.lexer, self.item)?;
                    content = item.map_or(Content::Unknown, |item| Content::Uniform(item, None));
                }
                Token::Word(word) if word == "nonuniform" => {
                    if self.lexer.peek()? == Some(b'L')
                        && let Token::Word(word) = self.lexer.token()?
                    {
                        ensure!(self.lexer.peek()?.is_some(), CUT);
                        let fits = listed(&word).and_then(Item::named) == Some(self.item);
                        ensure!(fits, "a {word} does not fit the file's class");
                    }
                    let list = self.list(internal)?;
                    return self.lexer.expect(b';').map(|()| list);
                }
                _ => {}
            }
        }
        if !self.lexer.accept(b';')? {
            skip_value(self.lexer, self.encoding)?;
            content = Content::Unknown;
        }
        Ok(content)
    }

    fn list(&mut self, internal: Option<Option<Take<'_>>>) -> Result<Content> {
        let (lexer, mut encoding, item) = (&mut *self.lexer, self.encoding, self.item);
        let count = list::count(lexer)?;
        lexer.hand_written |= matches!(lexer.peek()?, Some(b'$' | b'#'));
        if count.is_some() && lexer.accept(b'{')? {
            let value = list::item(lexer, item)?.ok_or_else(|| lexer.lacks("a value"))?;
            return lexer.expect(b'}').map(|()| Content::Uniform(value, count));
        }
        if count == Some(0) && lexer.peek()? != Some(b'(') {
            return Ok(Content::Uniform(vec![0.0; item.components()], count));
        }
        lexer.expect(b'(')?;
        encoding.binary &= count.is_some();
        let lines = !encoding.binary && matches!(lexer.ahead(1)?.first(), Some(b'\n' | b'\r'));
        let (start, mut values) = (lexer.recorded(), Vec::new());
        let count = match internal {
            Some(take) => {
                lexer.unrecorded(|lexer| list::scalars(lexer, encoding, (item, count), take))
            }
            None => list::scalars(
                lexer,
                encoding,
                (item, count),
                Some(&mut |_, value| values.push(value)),
            ),
        }?;
        let span = start..lexer.recorded();
        lexer.expect(b')').map(|()| Content::List(List { count, span, encoding, lines, values }))
    }
}
