//! The general path. A block of B is packed to stay in the second-level cache, and each few rows
//! of A sweep it from the first-level cache, read in place.

use super::Product;
use crate::matrix::{MatMut, MatRef, Scalar, Workspace, size};
use crate::simd::{HAS_SIMD, Kernels, Prefetch, TILE_ROWS};

/// The rows of B in a usual block.
const BLOCK_DEPTH: usize = if HAS_SIMD { 256 } else { 32 };
/// The most columns of B in a usual block.
const BLOCK_COLS: usize = if HAS_SIMD { 256 } else { 16 };
/// A multiple of every instruction set's tile width.
const WIDEST_TILE: usize = if HAS_SIMD { 64 } else { 8 };
/// Rows of A that are copied together when its entries lie too far apart to be read in place.
const GATHERED_ROWS: usize = if HAS_SIMD { 8 * TILE_ROWS } else { TILE_ROWS };

/// Values of workspace for one thread, when neither side of C exceeds `side`.
pub(super) const fn workspace(side: usize, depth: usize) -> usize {
    let depth = size::min(depth, BLOCK_DEPTH);
    size::vector(depth * size::min(side, BLOCK_COLS).next_multiple_of(WIDEST_TILE))
        + size::vector(depth * size::min(side, GATHERED_ROWS))
}

/// How one product is cut into blocks.
#[derive(Clone, Copy)]
pub(super) struct Blocking<T: 'static> {
    kernels: &'static Kernels<T>,
    depth: usize,
    cols: usize,
    pack_b: bool,
    gather_a: bool,
    /// Skip the tiles that lie wholly below the diagonal of C.
    upper_only: bool,
}

/// Where a block lies in the whole product.
#[derive(Clone, Copy)]
struct Place {
    row: usize,
    col: usize,
    /// All the rows of C that this block of B meets.
    rows: usize,
    /// The first row of the block of B that follows.
    next_block: Prefetch,
}

/// The most rows and columns of a packed block of B.
///
/// A skinny product reads its large factor from memory once, which is faster in long runs. Its
/// blocks keep their area, and so fit the same workspace.
fn packed_block<T: Scalar>(product: &Product<'_, T>, gather_a: bool) -> (usize, usize) {
    let Product { a, b, .. } = product;
    // Processors with narrower vectors have smaller second-level caches.
    let cols = BLOCK_COLS.min(16 * T::kernels().tile_cols());
    let reshapes = HAS_SIMD && !gather_a && a.cols() >= BLOCK_DEPTH;
    let is_narrow = a.rows() >= BLOCK_COLS && 2 * b.cols() <= cols;
    let is_flat = 2 * a.rows() <= BLOCK_COLS && b.cols() >= 2 * BLOCK_COLS;
    if reshapes && is_narrow {
        (2 * BLOCK_DEPTH, cols / 2)
    } else if reshapes && is_flat && b.has_contiguous_rows() {
        (BLOCK_DEPTH / 2, 2 * cols)
    } else {
        (BLOCK_DEPTH, cols)
    }
}

impl<T: Scalar> Blocking<T> {
    pub(super) fn new(product: &Product<'_, T>) -> Self {
        let Product { a, b, .. } = product;
        let fits_first_cache = b.rows().saturating_mul(b.row_stride()) <= 32768 / size_of::<T>();
        let pack_b =
            !b.has_contiguous_rows() || (HAS_SIMD && a.rows() > 2 * TILE_ROWS && !fits_first_cache);
        let far_apart = a.col_stride() > 128 || a.col_stride().is_multiple_of(64);
        let (kernels, gather_a) = (T::kernels(), HAS_SIMD && pack_b && far_apart && a.cols() > 32);
        let (limit, cols) = if pack_b {
            packed_block(product, gather_a)
        } else {
            // Read in place, each row of a block of B is a stream for the hardware prefetcher.
            (if fits_first_cache { BLOCK_DEPTH } else { 16 }, 16 * BLOCK_COLS)
        };
        let depth = a.cols().div_ceil(a.cols().div_ceil(limit));
        Self { kernels, depth, cols, pack_b, gather_a, upper_only: false }
    }

    pub(super) fn upper_only(self) -> Self {
        Self { upper_only: true, ..self }
    }

    pub(super) fn multiply(&self, product: Product<'_, T>, workspace: &mut Workspace<'_, T>) {
        let Product { mut c, beta, a, b, alpha } = product;
        let ((rows, cols), depth) = (c.shape(), a.cols());
        let mut workspace = workspace.scope();
        let width = cols.min(self.cols).next_multiple_of(self.kernels.tile_cols());
        let panels = workspace.take(if self.pack_b { self.depth * width } else { 0 });
        let gathered =
            workspace.take(if self.gather_a { self.depth * rows.min(GATHERED_ROWS) } else { 0 });
        for p in (0..depth).step_by(self.depth) {
            let inner = p..depth.min(p + self.depth);
            let beta = if p == 0 { beta } else { T::one() };
            for j in (0..cols).step_by(self.cols) {
                let span = j..cols.min(j + self.cols);
                let rows = if self.upper_only { rows.min(span.end) } else { rows };
                let next_block = if span.end < cols { (p, span.end) } else { (inner.end, 0) };
                let next_block = Prefetch {
                    start: b.address(next_block.0, next_block.1).cast(),
                    step: (span.len() * size_of::<T>()).div_ceil(inner.len()),
                };
                let b = b.submatrix(inner.clone(), span.clone());
                if self.pack_b {
                    self.pack(panels, b);
                }
                let group = if self.gather_a { GATHERED_ROWS } else { rows };
                for i in (0..rows).step_by(group.max(1)) {
                    let band = i..rows.min(i + group);
                    let mut a = a.submatrix(band.clone(), inner.clone());
                    if self.gather_a {
                        let mut copy = MatMut::packed(gathered, a.rows(), a.cols());
                        copy.copy_from(a);
                        a = copy.into_ref();
                    }
                    let place = Place { row: i, col: j, rows, next_block };
                    self.sweep(
                        Product { c: c.part(band, span.clone()), beta, a, b, alpha },
                        panels,
                        place,
                    );
                }
            }
        }
    }

    fn pack(&self, panels: &mut [T], b: MatRef<'_, T>) {
        if b.has_contiguous_rows() {
            return self.kernels.pack(panels, b);
        }
        let width = self.kernels.tile_cols();
        for j in (0..b.cols()).step_by(width) {
            let source = b.submatrix(.., j..b.cols().min(j + width));
            MatMut::packed(&mut panels[j * b.rows()..], b.rows(), width)
                .submatrix(.., ..source.cols())
                .copy_from(source);
        }
    }

    /// Every tile of one block. The first tiles of each band fetch the next band of A, and the
    /// others, towards the end, a row each of the next block of B.
    fn sweep(&self, block: Product<'_, T>, panels: &mut [T], place: Place) {
        let Product { mut c, beta, a, b, alpha } = block;
        let ((rows, cols), depth, width) = (c.shape(), a.cols(), self.kernels.tile_cols());
        let panels = if self.pack_b {
            MatMut::packed(panels, depth * cols.div_ceil(width), width).into_ref()
        } else {
            b
        };
        let (for_a, apart) =
            if a.has_contiguous_rows() { (TILE_ROWS, 1) } else { (2, TILE_ROWS - 1) };
        let for_b = if self.pack_b && b.has_contiguous_rows() {
            cols.div_ceil(width).saturating_sub(for_a)
        } else {
            0
        };
        for i in (0..rows).step_by(TILE_ROWS) {
            let bands_left = (place.rows - place.row - i - 1) / TILE_ROWS;
            let band = i..rows.min(i + TILE_ROWS);
            let left = a.submatrix(band.clone(), ..);
            for (index, j) in (0..cols).step_by(width).enumerate() {
                let end = cols.min(j + width);
                if self.upper_only && place.col + end <= place.row + i {
                    continue;
                }
                let right = if self.pack_b {
                    panels.submatrix(index * depth..(index + 1) * depth, ..end - j)
                } else {
                    b.submatrix(.., j..end)
                };
                let row_of_b = (bands_left * for_b + index).wrapping_sub(for_a);
                let prefetch = if for_b > 0 && index >= for_a && row_of_b < depth {
                    let Prefetch { start, step } = place.next_block;
                    Prefetch {
                        start: start.wrapping_add(
                            row_of_b.wrapping_mul(b.row_stride()).wrapping_mul(size_of::<T>()),
                        ),
                        step,
                    }
                } else {
                    let start = a.address(band.end + index.min(for_a - 1) * apart, 0).cast();
                    Prefetch { start, step: a.col_stride().wrapping_mul(size_of::<T>()) }
                };
                let target = c.part(band.clone(), j..end);
                if target.as_ref().has_contiguous_rows() {
                    self.kernels.tile(target, beta, left, right, alpha, prefetch);
                } else {
                    self.scattered_tile(
                        Product { c: target, beta, a: left, b: right, alpha },
                        prefetch,
                    );
                }
            }
        }
    }

    /// A tile of a C that is contiguous along neither axis goes through a buffer.
    #[cold]
    fn scattered_tile(&self, tile: Product<'_, T>, prefetch: Prefetch) {
        let Product { mut c, beta, a, b, alpha } = tile;
        let mut values = [T::zero(); TILE_ROWS * WIDEST_TILE];
        let mut buffer = MatMut::packed(&mut values, c.rows(), c.cols());
        buffer.copy_from(c.as_ref());
        self.kernels.tile(buffer.reborrow(), beta, a, b, alpha, prefetch);
        c.copy_from(buffer.as_ref());
    }
}
