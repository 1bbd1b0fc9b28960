//! Tensor-product sub-sampling and interpolation, an axis at a time.
//!
//! A row is folded into slabs along its first axis. Coarse slabs are interpolated straight into
//! their places in the result, and the slabs between are blends of those, so no scratch is needed
//! and most of the work is on long contiguous runs.

use super::axis::{Axis, Cell, Order};
use crate::matrix::{MatMut, MatRef, Scalar};
use crate::simd::{HAS_SIMD, vectorized};

/// Lines along the last axis that share each computation of weights.
const LINES: usize = 32;

pub(super) fn subsample<T: Scalar>(
    axes: &[Axis<'_>],
    fine: MatRef<'_, T>,
    mut coarse: MatMut<'_, T>,
) {
    let [axis, inner @ ..] = axes else { return };
    let (last, last_point) = (axis.coarse_len() - 1, axis.point(axis.coarse_len() - 1));
    if inner.is_empty() {
        coarse.part(.., ..last).copy_from(
            fine.submatrix(.., ..last_point).transpose().step_rows(axis.stride).transpose(),
        );
        return coarse.part(.., last..).copy_from(fine.submatrix(.., last_point..=last_point));
    }
    for i in 0..fine.rows() {
        let (fine, mut coarse) = (fine.fold_row(i, axis.len), coarse.fold_row(i, last + 1));
        subsample(
            inner,
            fine.submatrix(..last_point, ..).step_rows(axis.stride),
            coarse.part(..last, ..),
        );
        subsample(inner, fine.submatrix(last_point..=last_point, ..), coarse.part(last.., ..));
    }
}

pub(super) fn interpolate<T: Scalar>(
    axes: &[Axis<'_>],
    order: Order,
    coarse: MatRef<'_, T>,
    mut fine: MatMut<'_, T>,
) {
    match axes {
        [] => {}
        [axis] if axis.stride == 1 => fine.copy_from(coarse),
        [axis] => {
            for start in (0..coarse.rows()).step_by(LINES) {
                let lines = start..coarse.rows().min(start + LINES);
                interpolate_lines(
                    axis,
                    order,
                    coarse.submatrix(lines.clone(), ..),
                    fine.part(lines, ..),
                );
            }
        }
        [axis, inner @ ..] => {
            for i in 0..coarse.rows() {
                interpolate_slabs(
                    axis,
                    inner,
                    order,
                    coarse.fold_row(i, axis.coarse_len()),
                    fine.fold_row(i, axis.len),
                );
            }
        }
    }
}

fn interpolate_lines<T: Scalar>(
    axis: &Axis<'_>,
    order: Order,
    coarse: MatRef<'_, T>,
    mut fine: MatMut<'_, T>,
) {
    let contiguous = coarse.has_contiguous_rows() && fine.as_ref().has_contiguous_rows();
    let regular = if HAS_SIMD && contiguous { axis.regular_nodes(order) } else { 0..0 };
    if !regular.is_empty() {
        let points = axis.point(regular.start)..axis.point(regular.end);
        interpolate_regular(axis, &axis.cell(regular.start, order), coarse, fine.part(.., points));
    }
    for node in (0..axis.coarse_len()).filter(|node| !regular.contains(node)) {
        let (cell, kept) = (axis.cell(node, order), axis.point(node));
        (0..coarse.rows()).for_each(|i| fine[(i, kept)] = coarse[(i, node)]);
        for point in cell.points.clone() {
            let weights = axis.weights::<T>(&cell, point);
            for i in 0..coarse.rows() {
                fine[(i, point)] =
                    (0..cell.width).map(|slot| weights[slot] * coarse[(i, cell.nodes[slot])]).sum();
            }
        }
    }
}

/// Fills `fine` with cells that have the weights of the `first`, whose stencil starts at node 0.
fn interpolate_regular<T: Scalar>(
    axis: &Axis<'_>,
    first: &Cell,
    coarse: MatRef<'_, T>,
    mut fine: MatMut<'_, T>,
) {
    // The usual case has a loop of its own, which vectorizes.
    if axis.stride == 2 && first.width == 2 {
        let half = T::from_f64(0.5);
        return vectorized(
            #[inline(always)]
            || {
                for i in 0..coarse.rows() {
                    let (cells, nodes) = (fine.row_mut(i).as_chunks_mut().0, coarse.row(i));
                    for ((cell, &a), &b) in cells.iter_mut().zip(nodes).zip(&nodes[1..]) {
                        *cell = [a, half * a + half * b];
                    }
                }
            },
        );
    }
    for (phase, point) in (1..).zip(first.points.clone()) {
        let [wa, wb, wc, wd] = axis.weights::<T>(first, point);
        for i in 0..coarse.rows() {
            let (cells, nodes) = (fine.row_mut(i).chunks_exact_mut(axis.stride), coarse.row(i));
            if first.width == 2 {
                for (cell, n) in cells.zip(nodes.windows(2)) {
                    (cell[0], cell[phase]) = (n[0], wa * n[0] + wb * n[1]);
                }
            } else {
                for (cell, n) in cells.zip(nodes.windows(4)) {
                    (cell[0], cell[phase]) = (n[1], wa * n[0] + wb * n[1] + wc * n[2] + wd * n[3]);
                }
            }
        }
    }
}

/// Coarse slabs are expanded just before they are blended, so that they are still in cache.
fn interpolate_slabs<T: Scalar>(
    axis: &Axis<'_>,
    inner: &[Axis<'_>],
    order: Order,
    coarse: MatRef<'_, T>,
    mut fine: MatMut<'_, T>,
) {
    let (last, last_point) = (coarse.rows() - 1, axis.point(coarse.rows() - 1));
    // The last is off the stride, and a periodic stencil needs it from the start.
    interpolate(inner, order, coarse.submatrix(last.., ..), fine.part(last_point..=last_point, ..));
    let (group, mut ready) = (if inner.len() == 1 { LINES } else { 1 }, 0);
    for node in 0..=last {
        while ready < last.min(node + 4) {
            let end = last.min(ready + group);
            let slabs = fine.part(axis.point(ready)..axis.point(end), ..).step_rows(axis.stride);
            interpolate(inner, order, coarse.submatrix(ready..end, ..), slabs);
            ready = end;
        }
        let cell = axis.cell(node, order);
        for point in cell.points.clone() {
            blend_slab(axis, &cell, point, fine.reborrow());
        }
    }
}

fn blend_slab<T: Scalar>(axis: &Axis<'_>, cell: &Cell, point: usize, fine: MatMut<'_, T>) {
    let (before, rest) = fine.split_at_row(point);
    let (mut target, after) = rest.split_at_row(1);
    let weights = axis.weights::<T>(cell, point);
    let sources = cell.nodes.map(|node| match axis.point(node) {
        source if source < point => before.as_ref().submatrix(source..=source, ..),
        source => after.as_ref().submatrix(source - point - 1..source - point, ..),
    });
    let Some(run) = target.row_slice_mut(0) else {
        for j in 0..target.cols() {
            target[(0, j)] =
                (0..cell.width).map(|slot| weights[slot] * sources[slot][(0, j)]).sum();
        }
        return;
    };
    let ([a, b, c, d], [wa, wb, wc, wd]) = (sources.map(|source| source.row(0)), weights);
    vectorized(
        #[inline(always)]
        || {
            let near = run.iter_mut().zip(a).zip(b);
            if cell.width == 2 {
                near.for_each(|((out, &a), &b)| *out = wa * a + wb * b);
            } else {
                near.zip(c).zip(d).for_each(|((((out, &a), &b), &c), &d)| {
                    *out = wa * a + wb * b + wc * c + wd * d
                });
            }
        },
    );
}
