//! Boxes of a grid, and how the pieces of one are put together.

use anyhow::{Result, bail, ensure};
use rankfold_archive::Variable;

use super::array::Values;

/// The first and the last index along x, y and z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent([[i64; 2]; 3]);

impl Extent {
    pub fn new(ends: [i32; 6]) -> Result<Self> {
        Self([0, 2, 4].map(|at| [ends[at].into(), ends[at + 1].into()])).checked()
    }

    fn checked(self) -> Result<Self> {
        let count = self.lens().iter().fold(1u64, |all, &len| all.saturating_mul(len as u64));
        let most = Variable::MAX_POINTS;
        ensure!(count <= most, "the extent {self} is beyond the limit of {most} points");
        Ok(self)
    }

    pub fn ends(self) -> Vec<i64> {
        self.0.concat()
    }

    pub fn first(self, axis: usize) -> i64 {
        self.0[axis][0]
    }

    pub fn lens(self) -> [usize; 3] {
        self.0.map(|[first, last]| (last - first + 1).max(0) as usize)
    }

    pub fn count(self) -> usize {
        if self.lens().contains(&0) { 0 } else { self.lens().iter().product() }
    }

    /// The box of its cells, each by its first point. A flat axis has one layer of them.
    pub fn cells(self) -> Self {
        Self(self.0.map(|[first, last]| [first, if last > first { last - 1 } else { last }]))
    }

    /// Its indices along one axis alone.
    pub fn along(self, axis: usize) -> Self {
        Self([self.0[axis], [0; 2], [0; 2]])
    }

    /// Whether it is flat along just the axes that `other` is.
    pub fn is_as_flat_as(self, other: Self) -> bool {
        self.lens().map(|len| len == 1) == other.lens().map(|len| len == 1)
    }

    pub fn around(self, other: Self) -> Result<Self> {
        let ends = |([a, b], [c, d]): ([i64; 2], [i64; 2])| [a.min(c), b.max(d)];
        Self([0, 1, 2].map(|axis| ends((self.0[axis], other.0[axis])))).checked()
    }

    pub fn contains(self, other: Self) -> bool {
        other.count() == 0 || self.around(other).is_ok_and(|both| both == self)
    }

    /// Without so many layers on each side that lies inside `whole`.
    pub fn shrunk(mut self, layers: u16, whole: Self) -> Self {
        for (own, whole) in self.0.iter_mut().zip(whole.0) {
            own[0] += if own[0] > whole[0] { layers.into() } else { 0 };
            own[1] -= if own[1] < whole[1] { layers.into() } else { 0 };
        }
        self
    }

    fn has(self, axis: usize, index: i64) -> bool {
        (self.0[axis][0]..=self.0[axis][1]).contains(&index)
    }
}

impl std::fmt::Display for Extent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&Vec::from_iter(self.ends().iter().map(i64::to_string)).join(" "))
    }
}

/// One piece's values of an array.
pub struct Patch {
    pub extent: Extent,
    /// Outside this, it has copies of other pieces' values.
    pub own: Extent,
    /// So it has where this is true, unless it is empty.
    pub ghosts: Vec<bool>,
    pub values: Values,
}

/// What has been put in a place so far.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    None,
    Ghost,
    Own,
}

/// The values on `whole`, which holds all patches, and whether patches with equal claims to a place
/// differ there. A ghost may be stale, so it gives way to its owner.
pub fn assemble(whole: Extent, patches: &[Patch], components: usize) -> Result<(Values, bool)> {
    let gap = || format!("its pieces do not cover the extent {whole}");
    let given = patches.iter().fold(0usize, |all, patch| all.saturating_add(patch.extent.count()));
    ensure!(given >= whole.count(), gap());
    let Some(&Patch { values: Values::Numbers(number, _), .. }) = patches.first() else {
        bail!("text in the pieces of a grid is not read");
    };
    let (size, [nx, ny, _]) = (components * number.size(), whole.lens());
    let mut bytes = vec![0; whole.count() * size];
    let mut claims = vec![(Claim::None, false); whole.count()];
    for Patch { extent, own, ghosts, values } in patches {
        let Values::Numbers(_, values) = values else { bail!("its pieces differ in type") };
        let [len, rows, _] = extent.lens();
        for (row, values) in values.chunks_exact(len * size).enumerate() {
            let [y, z] =
                [extent.first(1) + (row % rows) as i64, extent.first(2) + (row / rows) as i64];
            let inward = |axis: usize, index: i64| (index - whole.first(axis)) as usize;
            let start = (inward(2, z) * ny + inward(1, y)) * nx + inward(0, extent.first(0));
            let is_own_row = own.has(1, y) && own.has(2, z);
            for (at, value) in values.chunks_exact(size).enumerate() {
                let is_own = is_own_row
                    && own.has(0, extent.first(0) + at as i64)
                    && ghosts.get(row * len + at) != Some(&true);
                let claim = if is_own { Claim::Own } else { Claim::Ghost };
                let (held, differs) = &mut claims[start + at];
                let place = &mut bytes[(start + at) * size..][..size];
                if claim >= *held {
                    *differs = claim == *held && (*differs || place != value);
                    *held = claim;
                    place.copy_from_slice(value);
                }
            }
        }
    }
    ensure!(claims.iter().all(|&(claim, _)| claim != Claim::None), gap());
    Ok((Values::Numbers(number, bytes), claims.iter().any(|&(_, differs)| differs)))
}
