//! Copies a box between two strided buffers, transposing through the cache where it must.

use super::region::{for_each_offset, merged_axes};

/// The side of a transposed tile: a cache line of f32.
const TILE: usize = 16;

/// Copies `count` elements of `size` bytes along each axis. Strides are in elements.
pub fn copy(
    size: usize,
    count: &[usize],
    (from, from_strides): (&[u8], &[usize]),
    (to, to_strides): (&mut [u8], &[usize]),
) {
    let axes = merged_axes(count, from_strides, to_strides);
    match size {
        1 => copy_elements::<1>(axes, from, to),
        2 => copy_elements::<2>(axes, from, to),
        4 => copy_elements::<4>(axes, from, to),
        8 => copy_elements::<8>(axes, from, to),
        _ => copy_elements::<16>(axes, from, to),
    }
}

fn copy_elements<const N: usize>(mut axes: Vec<[usize; 3]>, from: &[u8], to: &mut [u8]) {
    let (from, to) = (from.as_chunks::<N>().0, to.as_chunks_mut::<N>().0);
    let mut take = |side: usize| {
        let fastest = axes.iter().position(|axis| axis[side] == 1);
        fastest.map_or([1, 1, 1], |axis| axes.remove(axis))
    };
    match take(1) {
        // The usual sides of small chunks are too short for a call to memcpy.
        [2, _, 1] => each(&axes, |a, b| to[b..][..2].copy_from_slice(&from[a..][..2])),
        [4, _, 1] => each(&axes, |a, b| to[b..][..4].copy_from_slice(&from[a..][..4])),
        [8, _, 1] => each(&axes, |a, b| to[b..][..8].copy_from_slice(&from[a..][..8])),
        [run, _, 1] if run > 1 => {
            each(&axes, |a, b| to[b..][..run].copy_from_slice(&from[a..][..run]))
        }
        [columns, _, to_stride] => {
            let [rows, from_stride, _] = take(2);
            each(&axes, |a, b| {
                transpose(rows, columns, (&from[a..], from_stride), (&mut to[b..], to_stride));
            });
        }
    }
}

fn each(axes: &[[usize; 3]], mut visit: impl FnMut(usize, usize)) {
    let Ok(()) = for_each_offset::<std::convert::Infallible>(axes, (0, 0), &mut |a, b| {
        visit(a, b);
        Ok(())
    });
}

fn transpose<T: Copy>(
    rows: usize,
    columns: usize,
    (from, from_stride): (&[T], usize),
    (to, to_stride): (&mut [T], usize),
) {
    // Whole lines pass through the tile, so power-of-two strides cannot evict half-used ones.
    let mut tile = [[from[0]; TILE]; TILE];
    for column in (0..columns).step_by(TILE) {
        for row in (0..rows).step_by(TILE) {
            let from = &from[row * from_stride + column..];
            let to = &mut to[column * to_stride + row..];
            let (height, width) = (TILE.min(rows - row), TILE.min(columns - column));
            if height == TILE && width == TILE {
                for (at, line) in tile.iter_mut().enumerate() {
                    line.copy_from_slice(&from[at * from_stride..][..TILE]);
                }
                for at in 0..TILE {
                    for (out, line) in to[at * to_stride..][..TILE].iter_mut().zip(&tile) {
                        *out = line[at];
                    }
                }
            } else {
                for at in 0..width {
                    for (line, out) in to[at * to_stride..][..height].iter_mut().enumerate() {
                        *out = from[line * from_stride + at];
                    }
                }
            }
        }
    }
}
