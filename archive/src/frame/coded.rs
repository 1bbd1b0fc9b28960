//! The frame of the stream method: blocks of points, each a quantized core with a basis an axis.

use std::sync::Arc;

use super::extras::Extras;
use super::model::Model;
use super::scales::Scales;
use super::synthesis::{Block, Levels, Modes, Synthesis};
use super::{Coding, Decoded, Factored, MAX_REUSED, Shape};
use crate::bytes::{Fields, Put};
use crate::energy::Unit;
use crate::entropy::Planes;
use crate::error::{Malformed, Parsed, require};
use crate::transform::lines::Axis;
use crate::transform::rotation::step_of;
use crate::transform::{Basis, Direction};
use crate::values::{Buffer, Element};
use crate::variable::Variable;

pub const MOST_BLOCKS: usize = 256;
/// Bits of the byte after the coding.
const DOUBLE: u8 = 1;
const OFFSET: u8 = 2;
const SCALES: u8 = 4;

/// What all blocks of a frame share.
#[derive(Clone, Debug)]
pub struct Header {
    pub levels: Levels,
    /// The quantizer's step.
    pub step: f32,
    /// For each earlier frame whose modes are used, how many steps before this one it starts.
    pub donors: Vec<u64>,
}

/// How the coefficients of borrowed modes are stored.
#[derive(Clone, Debug)]
pub struct Loan {
    pub basis: Basis,
    /// For each mode, about its norm, as [`Loan::norm`] has it.
    pub norms: Vec<u8>,
}

impl Loan {
    /// The code of a norm of 1.
    pub const UNIT_NORM: u8 = 192;

    /// Half octaves from 2^-96 up.
    pub fn norm(code: u8) -> f64 {
        step_of(u8::MAX - code) / step_of(u8::MAX - Self::UNIT_NORM)
    }

    /// Turns quantized coefficients into a row of `steps` for each mode.
    pub fn restore<W: Element>(&self, multiples: &mut [W], steps: usize, step: f32) {
        for (row, &norm) in multiples.chunks_mut(steps).zip(&self.norms) {
            let factor = W::from_f64(f64::from(step) / Self::norm(norm));
            row.iter_mut().for_each(|value| *value *= factor);
        }
        self.basis.apply(multiples, Axis { len: steps, inner: 1 }, Direction::Inverse);
    }
}

impl Header {
    /// `T` is the type of the values and `W` of the arithmetic. `blocks` are the extents of the
    /// blocks, and are left out if the tile is the only one.
    pub fn write<T: Element, W: Element>(
        &self,
        blocks: &[Vec<usize>],
        tile: &[usize],
        scales: &Scales,
    ) -> Vec<u8> {
        let Levels { min, max, offset, unit } = self.levels;
        let flags = (W::DTYPE as u8 * DOUBLE)
            | (u8::from(offset != 0.0) * OFFSET)
            | (u8::from(!scales.is_empty()) * SCALES);
        let mut payload = vec![Coding::Coded as u8, flags];
        payload.put_floats(&[min, max, offset].map(T::from_f64)[..2 + usize::from(offset != 0.0)]);
        if !scales.is_empty() {
            scales.write(&mut payload);
        }
        payload.put_signed(unit.0.into());
        payload.put_float(self.step);
        payload.put_count(self.donors.len());
        self.donors.iter().for_each(|&distance| payload.put_number(distance));
        let blocks = if blocks == [tile] { &[] } else { blocks };
        payload.put_count(blocks.len());
        blocks.iter().for_each(|extent| payload.put_counts(extent));
        payload
    }
}

struct CodedBlock<'a> {
    model: Model,
    core: Planes<'a>,
    loan: Option<(Loan, Planes<'a>)>,
}

/// A coded frame, split into its sections.
pub struct CodedFrame<'a> {
    header: Header,
    double: bool,
    scales: Scales,
    shape: Shape<'a>,
    blocks: Vec<CodedBlock<'a>>,
    extras: Fields<'a>,
}

impl<'a> CodedFrame<'a> {
    /// Reads what follows the coding byte, for values of type `T`.
    pub fn parse<T: Element>(mut fields: Fields<'a>, shape: Shape<'a>) -> Parsed<Self> {
        shape.check_streamed()?;
        let flags =
            fields.choice(&[0, DOUBLE, OFFSET, DOUBLE | OFFSET, SCALES, DOUBLE | SCALES])?;
        let mut level = || fields.float().map(T::as_f64);
        let (min, max) = (level()?, level()?);
        let offset = if flags & OFFSET == 0 { 0.0 } else { level()? };
        let scales = (flags & SCALES != 0).then(|| Scales::parse(&mut fields, shape.steps));
        let scales = scales.transpose()?.unwrap_or_default();
        let levels =
            Levels { min, max, offset, unit: Unit(fields.exponent(Unit::LIMIT)?) }.checked()?;
        let (step, donors) = (fields.float()?, fields.list(MAX_REUSED, Fields::number)?);
        let extents = parse_extents(&mut fields, shape)?;
        let block = |extent: Vec<usize>| {
            let model = Model::parse(&mut fields, &[&[shape.steps], &extent[..]].concat())?;
            let core = Planes::parse(&mut fields, model.time().kept)?;
            let loan = (!donors.is_empty()).then(|| parse_loan(&mut fields, shape.steps));
            Ok(CodedBlock { model, core, loan: loan.transpose()? })
        };
        let blocks = extents.into_iter().map(block).collect::<Parsed<_>>()?;
        let header = Header { levels, step, donors };
        Ok(Self { header, double: flags & DOUBLE != 0, scales, shape, blocks, extras: fields })
    }

    fn planes<W: Element>(&self, block: &CodedBlock<'_>) -> Parsed<Buffer> {
        let step = W::from_f64(self.header.step.into());
        let core = block.core.decode_scaled(&block.model.core_shape()[1..], step)?;
        Ok(W::wrap_vec(block.model.restore(core)))
    }

    fn block<W: Element>(&self, index: usize, donors: &[Arc<Modes>]) -> Parsed<Block> {
        let (block, steps) = (&self.blocks[index], self.shape.steps);
        let (mut modes, mut coefficients) = (Vec::new(), Vec::new());
        if let Some((loan, planes)) = block.loan.as_ref().filter(|(loan, _)| !loan.norms.is_empty())
        {
            let misfit = Malformed("reused modes do not fit their block");
            let lent =
                |donor: &Arc<Modes>| donor.of_block::<W>(index, block.model.points()).ok_or(misfit);
            modes = donors.iter().map(lent).collect::<Parsed<_>>()?;
            let entries: usize = modes.iter().map(|piece| piece.values().count()).sum();
            let counted = entries == loan.norms.len() * block.model.points();
            require(counted && block.model.has_modes(), misfit.0)?;
            coefficients = planes.decode::<W>(&[steps])?;
            loan.restore(&mut coefficients, steps, self.header.step);
        }
        modes.push(Arc::new(self.planes::<W>(block)?));
        Ok(Block::new(&block.model, coefficients, modes))
    }
}

fn parse_extents(fields: &mut Fields<'_>, shape: Shape<'_>) -> Parsed<Vec<Vec<usize>>> {
    let len = |fields: &mut Fields<'_>| fields.count(shape.points());
    let extents = fields.list(MOST_BLOCKS, |fields| fields.list(Variable::MAX_GRID_AXES, len))?;
    if extents.is_empty() {
        return Ok(vec![shape.extent.to_vec()]);
    }
    let points =
        |extent: &Vec<usize>| extent.iter().fold(1usize, |all, &len| all.saturating_mul(len));
    let all = extents.iter().map(points).fold(0, usize::saturating_add);
    let fill = all == shape.points() && extents.iter().all(|extent| points(extent) > 0);
    require(fill, "the blocks of a frame do not fill its tile").map(|()| extents)
}

fn parse_loan<'a>(fields: &mut Fields<'a>, steps: usize) -> Parsed<(Loan, Planes<'a>)> {
    let basis = Basis::from_code(fields.byte()?, steps)?;
    let norms = fields.list(MAX_REUSED, Fields::byte)?;
    let planes = Planes::parse(fields, norms.len())?;
    Ok((Loan { basis, norms }, planes))
}

impl<T: Element> Factored<T> for CodedFrame<'_> {
    fn donors(&self) -> &[u64] {
        &self.header.donors
    }

    fn modes(&self) -> Parsed<Modes> {
        let own = |block: &CodedBlock<'_>| {
            let planes = match (block.model.has_modes() && !block.model.drifts(), self.double) {
                (true, false) => self.planes::<f32>(block)?,
                (true, true) => self.planes::<f64>(block)?,
                (false, _) => Buffer::F32(Vec::new()),
            };
            Ok((block.model.points(), Arc::new(planes)))
        };
        self.blocks.iter().map(own).collect::<Parsed<_>>().map(Modes)
    }

    fn decode(&self, donors: &[Arc<Modes>]) -> Parsed<Decoded<T>> {
        let block = |index: usize| match self.double {
            false => self.block::<f32>(index, donors),
            true => self.block::<f64>(index, donors),
        };
        let blocks = (0..self.blocks.len()).map(block).collect::<Parsed<_>>()?;
        let synthesis = Synthesis { blocks, levels: self.header.levels };
        let mut extras = Extras::parse(self.extras, self.shape, 2)?;
        extras.scales = self.scales.clone();
        Ok(Decoded::Factors { synthesis, extras })
    }
}
