//! Frames that hold a method's factors as they are.

use std::sync::Arc;

use rankfold_kernels::{Factors, Id, Matrix, Svd, Threads};

use super::extras::Extras;
use super::synthesis::{Block, Synthesis};
use super::{Coding, Decoded, Shape, faint};
use crate::bytes::{Fields, Put};
use crate::coarse_grid::CoarseGrid;
use crate::error::{Malformed, Parsed, require};
use crate::values::Element;

const MISFIT: Malformed = Malformed("factors do not fit their frame");

/// `grid` is that of a coarse skeleton.
pub fn encode<T: Element>(factors: &Factors<T>, grid: Option<&CoarseGrid>) -> Vec<u8> {
    let mut payload = Vec::new();
    let (left, right) = match factors {
        Factors::Svd(Svd { u, values, vt }) => {
            payload.push(Coding::PlainSvd as u8);
            payload.put_count(values.len());
            payload.put_floats(values);
            (u, vt)
        }
        Factors::Id(Id { indices, coefficients, skeleton, .. }) => {
            payload.push(Coding::PlainId as u8);
            payload.put_count(indices.len());
            indices.iter().for_each(|&step| payload.put_count(step));
            payload.push(grid.is_some().into());
            grid.inspect(|grid| grid.write(&mut payload));
            (coefficients, skeleton)
        }
    };
    payload.put_floats(left.as_slice());
    payload.put_floats(right.as_slice());
    payload
}

/// Reads what follows the coding byte. A coarse skeleton comes back interpolated.
pub fn parse<T: Element>(
    coding: Coding,
    mut fields: Fields<'_>,
    shape: Shape<'_>,
) -> Parsed<Factors<T>> {
    let (steps, points) = (shape.steps, shape.points());
    let matrix = |fields: &mut Fields<'_>, rows: usize, cols: usize| {
        Matrix::from_vec(fields.floats(rows.saturating_mul(cols))?, rows, cols).map_err(|_| MISFIT)
    };
    let factors = if coding == Coding::PlainSvd {
        let values = fields.list(steps.min(points), Fields::float)?;
        let u = matrix(&mut fields, steps, values.len())?;
        Factors::Svd(Svd { u, vt: matrix(&mut fields, values.len(), points)?, values })
    } else {
        require(coding == Coding::PlainId, "a frame holds no plain factors")?;
        let indices = fields.list(steps.min(points), |fields| fields.count(steps - 1))?;
        let grid = fields.flag()?.then(|| CoarseGrid::parse(&mut fields)).transpose()?;
        let operator =
            grid.as_ref().map(CoarseGrid::interpolation).transpose().map_err(|_| MISFIT)?;
        let (rank, width) = (indices.len(), operator.map_or(points, |grid| grid.coarse_len()));
        let coefficients = matrix(&mut fields, steps, rank)?;
        let mut skeleton = matrix(&mut fields, rank, width)?;
        if let Some(operator) = operator {
            require(
                operator.fine_len() == points && is_storable_coarsening(rank, points, width),
                MISFIT.0,
            )?;
            let mut fine = Matrix::zeros(rank, points);
            operator
                .interpolate(skeleton.as_ref(), fine.as_mut(), Threads::ONE)
                .map_err(|_| MISFIT)?;
            skeleton = fine;
        }
        Factors::Id(Id { indices, coefficients, skeleton, coarse: false })
    };
    fields.finish()?;
    Ok(factors)
}

/// A few bytes may not claim a huge skeleton: it grows at most 4096 times, unless it stays small.
pub fn is_storable_coarsening(rank: usize, points: usize, coarse_points: usize) -> bool {
    points / 4096 <= coarse_points || rank.saturating_mul(points) <= 1 << 26
}

pub fn decode<T: Element>(factors: Factors<T>, shape: Shape<'_>) -> Decoded<T> {
    let (factors, levels) = faint::lift(factors);
    let (coefficients, modes) = match factors {
        Factors::Svd(Svd { u, values, vt }) => {
            (Matrix::from_fn(u.cols(), u.rows(), |mode, step| u.row(step)[mode] * values[mode]), vt)
        }
        Factors::Id(id) => (id.coefficients.as_ref().transpose().to_matrix(), id.skeleton),
    };
    let (coefficients, modes) =
        (T::wrap_vec(coefficients.into_vec()), T::wrap_vec(modes.into_vec()));
    let block = Block::product(shape.steps, shape.points(), coefficients, vec![Arc::new(modes)]);
    let synthesis = Synthesis { blocks: vec![block], levels };
    Decoded::Factors { synthesis, extras: Extras::default() }
}
