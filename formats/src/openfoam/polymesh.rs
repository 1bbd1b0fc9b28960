//! The files of one region's mesh, in one layout.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use flate2::Crc;

use super::class::{self, Class};
use super::dictionary::{keyword, skip_value, words};
use super::field::{self, Content, Pass};
use super::file::{self, Header, Store};
use super::lexer::Lexer;
use super::list::{self, MOST_ITEMS};
use super::place::{Layout, POINTS, join};

/// Each reading gives one result for each processor, or none at all if a file is not there.
#[derive(Clone, Copy)]
pub struct PolyMesh<'a> {
    pub store: &'a dyn Store,
    pub layout: &'a Layout,
    /// As in `constant/polyMesh`.
    pub folder: &'a str,
}

/// A list of labels in brief.
#[derive(Clone, Copy, PartialEq)]
pub struct Digest {
    /// Without the negative ones, with which old files pad their neighbours.
    pub count: usize,
    /// One more than the greatest.
    pub end: usize,
    pub checksum: u32,
}

/// Some bytes are gathered for each call of the checksum.
#[derive(Default)]
struct Digester {
    crc: Crc,
    pending: Vec<u8>,
    count: usize,
    end: usize,
}

impl Digester {
    fn add(&mut self, label: i64) {
        let Ok(index) = usize::try_from(label) else { return };
        (self.count, self.end) = (self.count + 1, self.end.max(index.saturating_add(1)));
        self.pending.extend(label.to_le_bytes());
        if self.pending.len() >= 1 << 12 {
            self.crc.update(&self.pending);
            self.pending.clear();
        }
    }

    fn finish(mut self) -> Digest {
        self.crc.update(&self.pending);
        Digest { count: self.count, end: self.end, checksum: self.crc.sum() }
    }
}

/// The patches of one processor.
#[derive(Default)]
pub struct Boundary {
    /// How many faces each has.
    pub faces: HashMap<String, usize>,
    pub has_wedge: bool,
}

/// The points of each face, one face after another.
#[derive(Default)]
pub struct Faces {
    /// One more than there are faces.
    pub starts: Vec<usize>,
    pub points: Vec<usize>,
}

impl Faces {
    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        self.starts.windows(2).map(|ends| &self.points[ends[0]..ends[1]])
    }
}

impl PolyMesh<'_> {
    /// The file of this name in each folder of the layout.
    pub fn paths(&self, name: &str) -> Option<Vec<String>> {
        let path = |folder: &str| self.store.find(&join(folder, &join(self.folder, name)));
        self.layout.folders.iter().map(|(folder, _)| path(folder)).collect()
    }

    fn each<T>(
        &self,
        name: &str,
        mut read: impl FnMut(&str) -> Result<Vec<T>>,
    ) -> Result<Option<Vec<T>>> {
        let Some(paths) = self.paths(name) else { return Ok(None) };
        let mut all = Vec::new();
        for (path, (_, pieces)) in paths.iter().zip(&self.layout.folders) {
            let blocks = read(path)?;
            check_blocks(self.store, path, blocks.len(), pieces.len())?;
            all.extend(blocks);
        }
        Ok(Some(all))
    }

    fn bodies<T>(
        &self,
        name: &str,
        body: impl Fn(&mut Lexer, &Header) -> Result<T>,
    ) -> Result<Option<Vec<T>>> {
        let body = |lexer: &mut Lexer, header: &Header, _| body(lexer, header);
        self.each(name, |path| Ok(file::read(self.store, path, false, body)?.0))
    }

    pub fn labels(&self, name: &str) -> Result<Option<Vec<Vec<i64>>>> {
        self.each(name, |path| file::labels(self.store, path))
    }

    pub fn digest(&self, name: &str) -> Result<Option<Vec<Digest>>> {
        self.bodies(name, |lexer, header| {
            let mut digester = Digester::default();
            match name {
                "faces" => read_faces(lexer, header, |_| {}, |point| digester.add(point))?,
                _ => _ = list::labels(lexer, header.encoding, |label| digester.add(label))?,
            }
            Ok(digester.finish())
        })
    }

    pub fn faces(&self) -> Result<Option<Vec<Faces>>> {
        self.bodies("faces", |lexer, header| {
            let Faces { mut starts, mut points } = Faces::default();
            let index = |label| usize::try_from(label).unwrap_or(usize::MAX);
            read_faces(lexer, header, |at| starts.push(index(at)), |at| points.push(index(at)))?;
            let fits = starts.is_sorted() && starts.last().is_none_or(|&end| end == points.len());
            ensure!(fits, "its faces do not fit the list of their points");
            Ok(Faces { starts, points })
        })
    }

    pub fn points(&self) -> Result<Option<Vec<Vec<[f64; 3]>>>> {
        let class = Class::named(class::POINTS).context("points have no class")?;
        self.each(POINTS, |path| {
            let mut numbers: Vec<Vec<f64>> = Vec::new();
            let mut take = |block: usize, place, value| {
                numbers.resize(block + 1, Vec::new());
                numbers[block].truncate(place);
                numbers[block].push(value);
            };
            let blocks = field::read(self.store, path, &class, Pass::Values(&mut take))?.0;
            numbers.resize(blocks.len(), Vec::new());
            let points = blocks.iter().zip(numbers).map(|(block, numbers)| match &block.internal {
                Content::List(_) | Content::Uniform(_, Some(0)) => {
                    Some(numbers.as_chunks().0.to_vec())
                }
                _ => None,
            });
            let points: Option<_> = points.collect();
            points.with_context(|| format!("{} holds no list of points", self.store.label(path)))
        })
    }

    pub fn patches(&self) -> Result<Option<Vec<Boundary>>> {
        self.bodies("boundary", |lexer, header| {
            let mut patches = Boundary::default();
            list::count(lexer)?;
            lexer.expect(b'(')?;
            while let Some(name) = keyword(lexer, Some(b')'))? {
                lexer.expect(b'{')?;
                while let Some(key) = keyword(lexer, Some(b'}'))? {
                    match key.as_str() {
                        "nFaces" => {
                            let count = words(lexer)?.concat().parse();
                            patches.faces.extend(count.map(|count| (name.clone(), count)));
                        }
                        "type" => patches.has_wedge |= words(lexer)? == ["wedge"],
                        _ => skip_value(lexer, header.encoding)?,
                    }
                }
            }
            Ok(patches)
        })
    }

    /// For the cells of one processor after another, their places in the whole mesh. None unless
    /// the decomposition has left these, and they name each place once.
    pub fn cell_order(&self) -> Result<Option<Vec<u32>>> {
        let is_decomposed = self.layout.folders.iter().all(|(folder, _)| !folder.is_empty());
        let labels = if is_decomposed { self.labels("cellProcAddressing")? } else { None };
        let Some(labels) = labels else { return Ok(None) };
        let mut taken = vec![false; labels.iter().map(Vec::len).sum::<usize>().min(MOST_ITEMS)];
        let mut claim = |label: i64| {
            let place = u32::try_from(label).ok()?;
            (!std::mem::replace(taken.get_mut(place as usize)?, true)).then_some(place)
        };
        Ok(labels.into_iter().flatten().map(&mut claim).collect())
    }
}

pub fn check_blocks(store: &dyn Store, path: &str, found: usize, pieces: usize) -> Result<()> {
    let label = store.label(path);
    ensure!(
        found == pieces,
        "{label} has {found} blocks for {pieces} processors; was it cut short?"
    );
    Ok(())
}

/// Hands on where each face starts and the last one ends, and the points of all.
fn read_faces(
    lexer: &mut Lexer,
    header: &Header,
    mut start: impl FnMut(i64),
    mut point: impl FnMut(i64),
) -> Result<()> {
    if header.class == "faceCompactList" {
        list::labels(lexer, header.encoding, start)?;
        return list::labels(lexer, header.encoding, point).map(drop);
    }
    let (count, mut faces, mut total) = (list::count(lexer)?, 0, 0);
    lexer.expect(b'(')?;
    start(0);
    while !lexer.accept(b')')? {
        // A face of one repeated point would take memory that the file does not show.
        let before = lexer.offset();
        let corners = list::labels(lexer, header.encoding, &mut point)?;
        ensure!(corners as u64 <= lexer.offset() - before, "face {faces} is malformed");
        (faces, total) = (faces + 1, total + corners as i64);
        start(total);
    }
    ensure!(
        count.is_none_or(|count| count == faces),
        "it has {faces} faces, which is not what it says"
    );
    Ok(())
}
