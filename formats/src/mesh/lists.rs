//! Lists of indices, kept end to end.

use anyhow::anyhow;

use crate::error::Result;

/// Lists of indices, such as the points of each cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lists {
    ends: Vec<usize>,
    items: Vec<usize>,
}

impl Lists {
    /// The lists that end at these places in `items`, which are VTK's offsets without the first 0.
    pub fn new(ends: Vec<usize>, items: Vec<usize>) -> Result<Self> {
        let last = ends.last().copied().unwrap_or(0);
        if !ends.is_sorted() {
            return Err(anyhow!("the offsets do not rise").into());
        }
        if last != items.len() {
            let count = items.len();
            return Err(anyhow!("the offsets end at {last}, but there are {count} indices").into());
        }
        Ok(Self { ends, items })
    }

    /// Adds a list.
    pub fn push(&mut self, list: impl IntoIterator<Item = usize>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    /// How many lists there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no lists.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The list at this place; an empty one beyond the last.
    pub fn get(&self, at: usize) -> &[usize] {
        let Some(&end) = self.ends.get(at) else { return &[] };
        &self.items[at.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// Each list in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// Where each list ends in [`Lists::items`].
    pub fn ends(&self) -> &[usize] {
        &self.ends
    }

    /// All lists, end to end.
    pub fn items(&self) -> &[usize] {
        &self.items
    }

    /// The first list with an index of `count` or more, and that index.
    pub(super) fn first_beyond(&self, count: usize) -> Option<(usize, usize)> {
        let at = self.items.iter().position(|&item| item >= count)?;
        Some((self.ends.partition_point(|&end| end <= at), self.items[at]))
    }
}

impl<L: IntoIterator<Item = usize>> FromIterator<L> for Lists {
    fn from_iter<I: IntoIterator<Item = L>>(all: I) -> Self {
        let mut lists = Self::default();
        all.into_iter().for_each(|list| lists.push(list));
        lists
    }
}
