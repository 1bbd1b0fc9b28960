//! A coarse grid that owns its description, so that an archive can store it.

use rankfold_kernels::{Axis, Interpolation, Order};

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, Result};

/// One axis of a [`CoarseGrid`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoarseAxis {
    /// Its points.
    pub len: usize,
    /// Every `stride`th of them is kept.
    pub stride: usize,
    /// Whether the first point follows the last.
    pub periodic: bool,
    /// As for [`Axis::stretched`]; the points are evenly spaced if there are none.
    pub coordinates: Option<Vec<f64>>,
}

impl CoarseAxis {
    /// An evenly spaced axis between walls.
    pub fn new(len: usize, stride: usize) -> Self {
        Self { len, stride, periodic: false, coordinates: None }
    }

    fn borrowed(&self) -> Axis<'_> {
        let axis = Axis::new(self.len, self.stride);
        let axis = if self.periodic { axis.periodic() } else { axis };
        self.coordinates.as_ref().map_or(axis, |coordinates| axis.stretched(coordinates))
    }
}

/// The points that the sub-sampled and the single-pass ID keep, and the way back from them.
#[derive(Clone, Debug, PartialEq)]
pub struct CoarseGrid(Operator);

#[derive(Clone, Debug, PartialEq)]
enum Operator {
    Tensor {
        axes: Vec<CoarseAxis>,
        order: Order,
    },
    /// The points, the starts and the sources, then the weights.
    Sparse {
        indices: [Vec<usize>; 3],
        weights: Vec<f64>,
    },
}

impl CoarseGrid {
    /// As [`Interpolation::grid`].
    pub fn new(axes: Vec<CoarseAxis>, order: Order) -> Self {
        Self(Operator::Tensor { axes, order })
    }

    /// As [`Interpolation::sparse`], for unstructured meshes.
    pub fn sparse(
        points: Vec<usize>,
        starts: Vec<usize>,
        sources: Vec<usize>,
        weights: Vec<f64>,
    ) -> Self {
        Self(Operator::Sparse { indices: [points, starts, sources], weights })
    }

    /// The operator for the kernels, if the description is a valid one.
    pub fn interpolation(&self) -> Result<Interpolation<'_>> {
        Ok(match &self.0 {
            Operator::Tensor { axes, order } => {
                Interpolation::grid(&Vec::from_iter(axes.iter().map(CoarseAxis::borrowed)), *order)
            }
            Operator::Sparse { indices: [points, starts, sources], weights } => {
                Interpolation::sparse(points, starts, sources, weights)
            }
        }?)
    }

    pub(crate) fn write(&self, payload: &mut Vec<u8>) {
        match &self.0 {
            Operator::Tensor { axes, order } => {
                payload.extend([0, u8::from(*order == Order::Cubic)]);
                payload.put_count(axes.len());
                for axis in axes {
                    payload.put_count(axis.len);
                    payload.put_count(axis.stride);
                    payload.push(axis.periodic.into());
                    let coordinates = axis.coordinates.as_deref().unwrap_or_default();
                    payload.put_count(coordinates.len());
                    payload.put_floats(coordinates);
                }
            }
            Operator::Sparse { indices, weights } => {
                payload.push(1);
                for list in indices {
                    payload.put_count(list.len());
                    list.iter().for_each(|&index| payload.put_count(index));
                }
                payload.put_floats(weights);
            }
        }
    }

    pub(crate) fn parse(fields: &mut Fields<'_>) -> Parsed<Self> {
        const ANY: usize = usize::MAX;
        if fields.flag()? {
            let mut list = || fields.list(ANY, |fields| fields.count(ANY));
            let (points, starts, sources) = (list()?, list()?, list()?);
            let weights = fields.floats(sources.len())?;
            return Ok(Self::sparse(points, starts, sources, weights));
        }
        let order = fields.choice(&[Order::Linear, Order::Cubic])?;
        let axis = |fields: &mut Fields<'_>| {
            let (len, stride, periodic) =
                (fields.count(ANY / 4)?, fields.count(ANY)?, fields.flag()?);
            let coordinates = Some(fields.list(ANY, Fields::float)?).filter(|all| !all.is_empty());
            Ok(CoarseAxis { len, stride, periodic, coordinates })
        };
        Ok(Self::new(fields.list(ANY, axis)?, order))
    }
}
