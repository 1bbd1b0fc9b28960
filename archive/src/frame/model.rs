//! The bases of one block of a frame, and the way from its core of coefficients to its planes.

use std::sync::Arc;

use rayon::prelude::*;

use super::bands::{Bands, MOST_REFINEMENTS};
use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};
use crate::tiling::{shared_runs, whole};
use crate::transform::drift::Drift;
use crate::transform::lines::Axis;
use crate::transform::product::Left;
use crate::transform::rotation::{LONGEST_LEARNED, Rotation};
use crate::transform::{Basis, Direction, Map, map_planes};
use crate::values::Element;
use crate::workspace;

/// Bits beside the code of a basis.
const LEARNED: u8 = 0x40;
const DRIFTING: u8 = 0x80;

/// What is done along one axis.
#[derive(Clone, Debug)]
pub struct AxisModel {
    pub len: usize,
    /// The leading coefficients that the core holds. The rest are zeros.
    pub kept: usize,
    pub basis: Basis,
    /// Acts on the coefficients of `basis`.
    pub learned: Option<Rotation>,
    /// With one, `basis` is Fourier's, and is inverted after time.
    pub drift: Option<Drift>,
}

impl AxisModel {
    pub fn fixed(len: usize, basis: Basis) -> Self {
        Self { len, kept: len, basis, learned: None, drift: None }
    }

    /// The kept functions of a learned basis, as the columns of a row-major matrix.
    pub fn functions(&self) -> Option<Vec<f64>> {
        let mut functions = self.learned.as_ref()?.functions(self.kept);
        let columns = Axis { len: self.len, inner: self.kept };
        self.basis.apply(&mut functions, columns, Direction::Inverse);
        Some(functions)
    }

    /// The map between a plane and the core, along an axis of space.
    pub fn map<W: Element>(&self, direction: Direction) -> Option<Map<W>> {
        let Some(functions) = self.functions() else {
            return self.drift.is_none().then(|| self.basis.map(self.len, direction)).flatten();
        };
        Some(Arc::new(Left::of_columns(&functions, self.kept, direction)))
    }

    fn write(&self, payload: &mut Vec<u8>) {
        let bit = |set: bool, bit: u8| if set { bit } else { 0 };
        let kind = bit(self.learned.is_some(), LEARNED) | bit(self.drift.is_some(), DRIFTING);
        payload.put_count(self.kept);
        payload.push(self.basis.code() | kind);
        self.learned.iter().for_each(|one| Rotation::write_all(std::slice::from_ref(one), payload));
        self.drift.iter().for_each(|drift| drift.write(payload));
    }

    /// Reads what follows `kept`. Time itself has no `steps` to drift over.
    fn parse(
        fields: &mut Fields<'_>,
        len: usize,
        kept: usize,
        steps: Option<usize>,
    ) -> Parsed<Self> {
        let code = fields.byte()?;
        let basis = Basis::from_code(code & !(LEARNED | DRIFTING), len)?;
        let mut axis = Self { kept, ..Self::fixed(len, basis) };
        match (code & (LEARNED | DRIFTING), basis, steps) {
            (0, ..) => {}
            (LEARNED, ..) if len <= LONGEST_LEARNED => {
                axis.learned = Rotation::parse_all(fields, &[len])?.pop();
            }
            (DRIFTING, Basis::Fourier { repeats }, Some(steps)) => {
                axis.drift = Some(Drift::parse(fields, len - usize::from(repeats), steps)?);
            }
            _ => require(false, "a transform does not fit its axis")?,
        }
        require(kept > 0, "a core is empty along one axis alone").map(|()| axis)
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    /// Time, then the axes of the block.
    pub axes: Vec<AxisModel>,
    /// In the order in which the encoder applied them.
    pub refinements: Vec<Bands>,
}

impl Model {
    /// No coefficients at all. `shape` has time first.
    pub fn empty(shape: &[usize]) -> Self {
        let axis = |&len: &usize| AxisModel { kept: 0, ..AxisModel::fixed(len, Basis::Identity) };
        Self { axes: shape.iter().map(axis).collect(), refinements: Vec::new() }
    }

    pub fn time(&self) -> &AxisModel {
        &self.axes[0]
    }

    pub fn extent(&self) -> Vec<usize> {
        self.axes[1..].iter().map(|axis| axis.len).collect()
    }

    pub fn points(&self) -> usize {
        self.axes[1..].iter().map(|axis| axis.len).product()
    }

    pub fn core_shape(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.kept).collect()
    }

    /// Whether its planes are modes, each with a function of time, and not the steps themselves.
    pub fn has_modes(&self) -> bool {
        self.time().learned.is_some() || self.time().kept == 0
    }

    pub fn rotations(&self) -> impl Iterator<Item = &Rotation> {
        let refining = self.refinements.iter().flat_map(|bands| &bands.rotations);
        self.axes.iter().flat_map(|axis| &axis.learned).chain(refining)
    }

    pub fn drifts(&self) -> bool {
        self.axes.iter().any(|axis| axis.drift.is_some())
    }

    /// Inverts all but a learned basis in time and the drifts.
    pub fn restore<W: Element>(&self, mut core: Vec<W>) -> Vec<W> {
        let (shape, extent, points) = (self.core_shape(), self.extent(), self.points());
        if core.is_empty() {
            return core;
        }
        self.refinements.iter().rev().for_each(|bands| bands.undo(&mut core, &shape));
        let count = if self.has_modes() { shape[0] } else { self.time().len };
        let maps = Vec::from_iter(self.axes[1..].iter().map(|axis| axis.map(Direction::Inverse)));
        let mut planes = if core.len() == count * points {
            core
        } else {
            let runs = shared_runs(&whole(&shape[1..]), &whole(&extent));
            let mut planes = workspace::zeros(count * points);
            let pairs = planes.par_chunks_mut(points).zip(core.par_chunks(core.len() / shape[0]));
            pairs.for_each(|(plane, kept)| runs.iter().for_each(|run| run.copy(kept, plane)));
            drop(core);
            planes
        };
        map_planes(&mut planes[..shape[0] * points], &extent, &maps);
        if !self.has_modes() {
            let time = Axis { len: count, inner: points };
            self.time().basis.apply(&mut planes, time, Direction::Inverse);
        }
        planes
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        if self.time().kept == 0 {
            return payload.put_count(0);
        }
        self.axes.iter().for_each(|axis| axis.write(payload));
        payload.put_count(self.refinements.len());
        self.refinements.iter().for_each(|bands| bands.write(payload));
    }

    /// `shape` has time first.
    pub fn parse(fields: &mut Fields<'_>, shape: &[usize]) -> Parsed<Self> {
        let (steps, rank) = (shape[0], fields.count(shape[0])?);
        if rank == 0 {
            return Ok(Self::empty(shape));
        }
        let mut axes = vec![AxisModel::parse(fields, steps, rank, None)?];
        for &len in &shape[1..] {
            let kept = fields.count(len)?;
            axes.push(AxisModel::parse(fields, len, kept, Some(steps))?);
        }
        let core = Vec::from_iter(axes.iter().map(|axis| axis.kept));
        let refinements = fields.list(MOST_REFINEMENTS, |fields| Bands::parse(fields, &core))?;
        Ok(Self { axes, refinements })
    }
}
