//! Sub-sampling a snapshot, and the sparse operator M that interpolates it back.

mod axis;
mod grid;
mod sparse;

pub use axis::{Axis, Order};

use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape};
use crate::simd::FloatMode;
use sparse::Sparse;

/// Three of space, and one for the components of a vector.
const MAX_AXES: usize = 4;

/// A coarse subset of a snapshot's points, and the operator M that fills in the rest.
///
/// On a grid the weights are computed as they are used, so the operator takes no memory.
///
/// ```
/// use rankfold_kernels::{Axis, Interpolation, MatMut, MatRef, Order, Threads};
///
/// // Points 0, 3 and 5: the boundary is kept whatever the stride.
/// let line = Interpolation::grid(&[Axis::new(6, 3)], Order::Linear)?;
/// let mut fine = [0.0; 6];
/// line.interpolate(MatRef::from_row(&[0.0, 3.0, 4.0]), MatMut::from_row(&mut fine), Threads::ONE)?;
/// assert_eq!(fine, [0.0, 1.0, 2.0, 3.0, 3.5, 4.0]);
/// # Ok::<(), rankfold_kernels::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Interpolation<'a> {
    kind: Kind<'a>,
    fine_len: usize,
    coarse_len: usize,
}

#[derive(Clone, Copy, Debug)]
enum Kind<'a> {
    Grid { axes: [Axis<'a>; MAX_AXES], count: usize, order: Order },
    Sparse(Sparse<'a>),
}

impl<'a> Interpolation<'a> {
    /// Tensor-product interpolation on a grid of one to four axes, the last varying fastest.
    pub const fn grid(axes: &[Axis<'a>], order: Order) -> Result<Self> {
        if axes.is_empty() || axes.len() > MAX_AXES {
            return Err(Error::InvalidArgument(
                "a grid needs 1 to 4 axes; merge the axes that are not sub-sampled",
            ));
        }
        let (mut kept, mut count) = ([axes[0]; MAX_AXES], 0);
        let (mut fine_len, mut coarse_len) = (1usize, 1);
        while count < axes.len() {
            let axis = axes[count];
            if let Some(problem) = axis.problem() {
                return Err(Error::InvalidArgument(problem));
            }
            let Some(len) = fine_len.checked_mul(axis.len) else {
                return Err(Error::InvalidArgument(
                    "the grid has more points than can be addressed; check its shape",
                ));
            };
            (fine_len, coarse_len, kept[count]) = (len, coarse_len * axis.coarse_len(), axis);
            count += 1;
        }
        Ok(Self { kind: Kind::Grid { axes: kept, count, order }, fine_len, coarse_len })
    }

    /// A user's operator, for unstructured meshes, in compressed sparse row form.
    ///
    /// Coarse point `c` is fine point `points[c]`. Fine point `j` is rebuilt as the sum of
    /// `weights[e] * coarse[sources[e]]` for `e` in `starts[j]..starts[j + 1]`.
    pub fn sparse(
        points: &'a [usize],
        starts: &'a [usize],
        sources: &'a [usize],
        weights: &'a [f64],
    ) -> Result<Self> {
        let sparse = Sparse::new(points, starts, sources, weights)?;
        Ok(Self {
            kind: Kind::Sparse(sparse),
            fine_len: starts.len() - 1,
            coarse_len: points.len(),
        })
    }

    /// The points of a snapshot.
    pub const fn fine_len(&self) -> usize {
        self.fine_len
    }

    /// The points that sub-sampling keeps.
    pub const fn coarse_len(&self) -> usize {
        self.coarse_len
    }

    /// Copies the coarse points of each row of `fine`.
    pub fn subsample<T: Scalar>(
        &self,
        fine: MatRef<'_, T>,
        coarse: MatMut<'_, T>,
        threads: Threads,
    ) -> Result<()> {
        check_shape("the block of fine rows", fine.shape(), (fine.rows(), self.fine_len))?;
        check_shape("the block of coarse rows", coarse.shape(), (fine.rows(), self.coarse_len))?;
        for_bands(fine, coarse, threads, |fine, coarse| match &self.kind {
            Kind::Grid { axes, count, .. } => grid::subsample(&axes[..*count], fine, coarse),
            Kind::Sparse(sparse) => sparse.subsample(fine, coarse),
        });
        Ok(())
    }

    /// Writes `coarse` times M: each row, interpolated to the fine points.
    pub fn interpolate<T: Scalar>(
        &self,
        coarse: MatRef<'_, T>,
        fine: MatMut<'_, T>,
        threads: Threads,
    ) -> Result<()> {
        let _mode = FloatMode::standard();
        check_shape("the block of coarse rows", coarse.shape(), (coarse.rows(), self.coarse_len))?;
        check_shape("the block of fine rows", fine.shape(), (coarse.rows(), self.fine_len))?;
        for_bands(coarse, fine, threads, |coarse, fine| match &self.kind {
            Kind::Grid { axes, count, order } => {
                grid::interpolate(&axes[..*count], *order, coarse, fine)
            }
            Kind::Sparse(sparse) => sparse.interpolate(coarse, fine),
        });
        Ok(())
    }
}

fn for_bands<T: Scalar>(
    source: MatRef<'_, T>,
    target: MatMut<'_, T>,
    threads: Threads,
    job: impl Fn(MatRef<'_, T>, MatMut<'_, T>) + Sync,
) {
    let threads = threads.for_work(8 * target.rows() * target.cols());
    threads.for_row_bands(target, 1, &mut Workspace::new(&mut []), |first, band, _| {
        job(source.submatrix(first..first + band.rows(), ..), band);
    });
}
