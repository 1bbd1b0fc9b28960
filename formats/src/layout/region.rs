//! Boxes in an array.

/// A box of indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub start: Vec<usize>,
    pub count: Vec<usize>,
}

impl Region {
    pub fn whole(shape: &[usize]) -> Self {
        Self { start: vec![0; shape.len()], count: shape.to_vec() }
    }

    /// All of the array, but only `count` indices from `start` on along `axis`.
    pub fn slice(shape: &[usize], axis: usize, start: usize, count: usize) -> Self {
        let mut region = Self::whole(shape);
        (region.start[axis], region.count[axis]) = (start, count);
        region
    }

    pub fn volume(&self) -> usize {
        self.count.iter().product()
    }

    /// The same box with the axis `from` moved to the place `to`.
    pub fn moved(&self, from: usize, to: usize) -> Self {
        Self { start: moved(&self.start, from, to), count: moved(&self.count, from, to) }
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let mut common = self.clone();
        for axis in 0..self.start.len() {
            let end = |region: &Self| region.start[axis] + region.count[axis];
            common.start[axis] = self.start[axis].max(other.start[axis]);
            common.count[axis] = end(self).min(end(other)).checked_sub(common.start[axis])?;
        }
        (common.volume() > 0).then_some(common)
    }

    /// Where this box begins in a buffer that holds `outer` with these strides.
    pub fn offset_in(&self, outer: &Self, strides: &[usize]) -> usize {
        (0..strides.len()).map(|axis| (self.start[axis] - outer.start[axis]) * strides[axis]).sum()
    }

    /// Cuts the box into tiles of at most this shape, in row-major order.
    pub fn tiles<'a>(&'a self, shape: &'a [usize]) -> impl Iterator<Item = Self> + 'a {
        let along = |axis: usize| self.count[axis].div_ceil(shape[axis]);
        (0..(0..shape.len()).map(along).product()).map(move |mut index: usize| {
            let mut tile = self.clone();
            for axis in (0..shape.len()).rev() {
                let skipped = index % along(axis) * shape[axis];
                index /= along(axis);
                tile.start[axis] += skipped;
                tile.count[axis] = shape[axis].min(self.count[axis] - skipped);
            }
            tile
        })
    }
}

/// `axes` with the one at `from` moved to the place `to`.
pub fn moved(axes: &[usize], from: usize, to: usize) -> Vec<usize> {
    let mut axes = axes.to_vec();
    let axis = axes.remove(from);
    axes.insert(to, axis);
    axes
}

/// Row-major strides, in elements.
pub fn strides(shape: &[usize]) -> Vec<usize> {
    let mut strides = vec![1usize; shape.len()];
    for axis in (1..shape.len()).rev() {
        strides[axis - 1] = strides[axis].saturating_mul(shape[axis]);
    }
    strides
}

/// The largest box of whole grains within `budget` elements (but at least one grain), grown from
/// the fastest axis outwards.
pub fn tile_shape(shape: &[usize], grain: &[usize], budget: usize) -> Vec<usize> {
    let clipped = |(&grain, &len): (&usize, &usize)| grain.min(len).max(1);
    let mut tile: Vec<usize> = grain.iter().zip(shape).map(clipped).collect();
    for axis in (0..shape.len()).rev() {
        let grains = (budget / tile.iter().product::<usize>()).max(1);
        tile[axis] = (tile[axis] * grains).min(shape[axis].max(1));
        if tile[axis] < shape[axis] {
            break;
        }
    }
    tile
}

/// Calls `visit` with the offsets of every index of `axes` in two arrays, in row-major order.
/// An axis is its length and its stride in each.
pub fn for_each_offset<E>(
    axes: &[[usize; 3]],
    (first, second): (usize, usize),
    visit: &mut impl FnMut(usize, usize) -> Result<(), E>,
) -> Result<(), E> {
    match *axes {
        [] => visit(first, second),
        [[len, a, b]] => (0..len).try_for_each(|at| visit(first + at * a, second + at * b)),
        [[len, a, b], ref inner @ ..] => (0..len)
            .try_for_each(|at| for_each_offset(inner, (first + at * a, second + at * b), visit)),
    }
}

/// The axes of a box in two arrays, without those of length 1, and merged where both allow.
pub fn merged_axes(count: &[usize], first: &[usize], second: &[usize]) -> Vec<[usize; 3]> {
    let mut axes: Vec<[usize; 3]> = Vec::new();
    for axis in (0..count.len()).filter(|&axis| count[axis] != 1) {
        let (len, a, b) = (count[axis], first[axis], second[axis]);
        match axes.last_mut() {
            Some(outer) if outer[1] == len * a && outer[2] == len * b => {
                *outer = [outer[0] * len, a, b];
            }
            _ => axes.push([len, a, b]),
        }
    }
    axes
}
