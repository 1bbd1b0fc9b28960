//! The sizes of an SBR-SVD, and the memory that its steps need.

use crate::gemm::gemm_workspace;
use crate::lowrank::Options;
use crate::lowrank::stream::survey_workspace;
use crate::matrix::{Error, Result, Threads, size};
use crate::qr::reflector::apply_workspace;
use crate::simd::HAS_SIMD;

/// Columns of B that are rotated at a time.
pub(super) const STRIP: usize = if HAS_SIMD { 256 } else { 16 };

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// The columns held here.
    pub cols: usize,
    pub all_cols: usize,
    /// The paper's l.
    pub width: usize,
    pub probes: usize,
    pub block: usize,
    pub threads: Threads,
}

impl Shape {
    pub(super) const fn new(cols: usize, all_cols: usize, options: &Options<'_>) -> Self {
        let (width, block) = (options.sketch_width(all_cols), options.block_rows_for(all_cols));
        Self {
            cols,
            all_cols,
            width,
            probes: options.probe_width(),
            block,
            threads: options.threads,
        }
    }

    /// The same with no block longer than `rows`.
    pub(super) const fn for_rows(self, rows: usize) -> Self {
        Self { block: size::min(self.block, rows), ..self }
    }

    pub(super) fn check_whole(&self) -> Result<()> {
        let problem =
            "this SBR-SVD owns only some of the columns; use push_shared and finish_shared";
        if self.cols == self.all_cols { Ok(()) } else { Err(Error::InvalidArgument(problem)) }
    }

    pub(super) const fn storage(&self, max_rows: usize) -> usize {
        let (modes, signs) = (size::packed(self.width, self.cols), size::vector(self.cols));
        size::sum(&[
            modes,
            modes,
            signs,
            size::packed(max_rows, self.width),
            size::packed(self.width, self.width + self.probes),
        ])
    }

    pub(super) const fn update_scratch(&self) -> usize {
        let Self { cols, width, threads, .. } = *self;
        let (tall, wide) = (width.saturating_add(self.block), width + self.probes);
        let strips = size::sum(&[
            size::matrix(width, size::min(cols, STRIP)),
            gemm_workspace(width, STRIP, width, Threads::ONE),
        ]);
        let products = size::max(
            gemm_workspace(tall, size::max(cols, width), size::max(cols, tall), threads),
            strips.saturating_mul(threads.count()),
        );
        let routines = size::max(
            size::max(products, survey_workspace()),
            apply_workspace(tall, width, wide, threads),
        );
        size::sum(&[
            size::matrix(wide, tall),
            size::max(size::packed(tall, wide), size::matrix(width, tall)),
            routines,
        ])
    }

    pub(super) const fn left_scratch(&self) -> usize {
        let tall = self.width.saturating_add(self.block);
        size::sum(&[
            size::matrix(self.width, tall).saturating_mul(2),
            apply_workspace(tall, self.width, self.width, self.threads),
        ])
    }
}
