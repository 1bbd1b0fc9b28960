//! Copies a box between two strided buffers, transposing through the cache where it must.

use std::convert::Infallible;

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
        1 => copy_elements(axes, from, to),
        2 => copy_elements::<[u8; 2]>(axes, from.as_chunks().0, to.as_chunks_mut().0),
        4 => copy_elements::<[u8; 4]>(axes, from.as_chunks().0, to.as_chunks_mut().0),
        8 => copy_elements::<[u8; 8]>(axes, from.as_chunks().0, to.as_chunks_mut().0),
        _ => copy_elements::<[u8; 16]>(axes, from.as_chunks().0, to.as_chunks_mut().0),
    }
}

fn copy_elements<T: Copy + Default>(mut axes: Vec<[usize; 3]>, from: &[T], to: &mut [T]) {
    let mut take = |side: usize| {
        let fastest = axes.iter().position(|axis| axis[side] == 1);
        fastest.map_or([1, 1, 1], |axis| axes.remove(axis))
    };
    let [run, _, run_stride] = take(1);
    if run > 1 && run_stride == 1 {
        let Ok(()) = for_each_offset::<Infallible>(&axes, (0, 0), &mut |source, target| {
            to[target..][..run].copy_from_slice(&from[source..][..run]);
            Ok(())
        });
        return;
    }
    let [rows, row_stride, _] = take(2);
    let Ok(()) = for_each_offset::<Infallible>(&axes, (0, 0), &mut |source, target| {
        let (from, to) = (&from[source..], &mut to[target..]);
        transpose(rows, run, (from, row_stride), (to, run_stride));
        Ok(())
    });
}

fn transpose<T: Copy + Default>(
    rows: usize,
    columns: usize,
    (from, from_stride): (&[T], usize),
    (to, to_stride): (&mut [T], usize),
) {
    // Whole lines pass through the tile, so power-of-two strides cannot evict half-used ones.
    let mut tile = [[T::default(); TILE]; TILE];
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
