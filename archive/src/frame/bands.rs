//! A second basis within a core, learned for each of its bands.
//!
//! In a flow, what suits long waves along a wall does not suit short ones. And where a flow passes
//! through an open box, neighbouring modes in time and along the flow describe the same waves.

use rayon::prelude::*;

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};
use crate::transform::Direction;
use crate::transform::lines::{Axis, map_lines};
use crate::transform::product::Left;
use crate::transform::rotation::Rotation;
use crate::values::Element;

/// These three keep the time that a few bytes can cost a reader in bounds.
pub const MOST_REFINEMENTS: usize = 9;
pub const MOST_BANDS: usize = 1024;
pub const LONGEST_REFINED: usize = 128;

/// How a core is cut into bands, and which of its axes each band's basis mixes.
#[derive(Clone, Debug)]
pub struct Banding {
    /// A bit for each axis that is mixed; the lowest is time.
    pub mixed: usize,
    /// Into how many near-equal pieces each axis is cut.
    pub cuts: Vec<usize>,
}

/// A box of a core as a matrix: a row for each index of the mixed axes, a column for each other.
pub struct Band {
    rows: Vec<usize>,
    /// The columns come in runs of this length, and these are where each starts.
    runs: Vec<usize>,
    run: usize,
}

impl Banding {
    pub fn count(&self) -> usize {
        self.cuts.iter().product()
    }

    /// The start and the length of this band along each axis. Bands are in row-major order.
    fn spans(&self, shape: &[usize], band: usize) -> impl Iterator<Item = (usize, usize)> {
        let span = move |(axis, (&len, &cuts)): (usize, (&usize, &usize))| {
            let piece = band / Axis::of(&self.cuts, axis).inner % cuts;
            (len * piece / cuts, len * (piece + 1) / cuts - len * piece / cuts)
        };
        shape.iter().zip(&self.cuts).enumerate().map(span)
    }

    /// The rows of a band.
    pub fn len(&self, shape: &[usize], band: usize) -> usize {
        let spans = self.spans(shape, band).enumerate();
        spans.filter(|(axis, _)| self.mixed >> axis & 1 == 1).map(|(_, (_, len))| len).product()
    }

    pub fn band(&self, shape: &[usize], band: usize) -> Band {
        let mut offsets = [vec![0], vec![0]];
        for (axis, (start, len)) in self.spans(shape, band).enumerate() {
            let (offsets, stride) =
                (&mut offsets[self.mixed >> axis & 1], Axis::of(shape, axis).inner);
            let along =
                |&offset: &usize| (start..start + len).map(move |index| offset + index * stride);
            *offsets = offsets.iter().flat_map(along).collect();
        }
        let [columns, rows] = offsets;
        let first = columns.iter().zip(columns[0]..).take_while(|(column, next)| **column == *next);
        let run = first.count();
        Band { rows, runs: columns.into_iter().step_by(run).collect(), run }
    }

    /// Replaces each band for which `change`, given its number and the core, returns a matrix.
    pub fn change_each<W: Element, R: Send>(
        &self,
        core: &mut [W],
        change: impl Fn(usize, &[W]) -> Option<(Band, Vec<W>, R)> + Sync,
    ) -> Vec<Option<R>> {
        let mut results = Vec::new();
        // A few at a time, so that the copies stay small beside the core.
        for group in Vec::from_iter(0..self.count()).chunks(2 * rayon::current_num_threads()) {
            for changed in Vec::from_par_iter(group.par_iter().map(|&band| change(band, core))) {
                results.push(changed.map(|(band, values, result)| {
                    band.scatter(&values, core);
                    result
                }));
            }
        }
        results
    }
}

impl Band {
    pub fn axis(&self) -> Axis {
        Axis { len: self.rows.len(), inner: self.runs.len() * self.run }
    }

    pub fn gather<W: Element>(&self, core: &[W]) -> Vec<W> {
        let mut values = Vec::with_capacity(self.axis().slab());
        for &row in &self.rows {
            match self.run {
                1 => values.extend(self.runs.iter().map(|start| core[row + start])),
                run => {
                    self.runs.iter().for_each(|start| values.extend(&core[row + start..][..run]))
                }
            }
        }
        values
    }

    fn scatter<W: Element>(&self, values: &[W], core: &mut [W]) {
        for (&row, values) in self.rows.iter().zip(values.chunks(self.axis().inner)) {
            for (start, values) in self.runs.iter().zip(values.chunks(self.run)) {
                match values {
                    &[value] => core[row + start] = value,
                    _ => core[row + start..][..self.run].copy_from_slice(values),
                }
            }
        }
    }

    /// Rotates the columns of the matrix that was gathered.
    pub fn rotate<W: Element>(&self, values: &mut [W], rotation: &Rotation, direction: Direction) {
        let len = self.rows.len();
        map_lines(values, self.axis(), &Left::of_columns(&rotation.functions(len), len, direction));
    }
}

#[derive(Clone, Debug)]
pub struct Bands {
    pub banding: Banding,
    /// One for each band.
    pub rotations: Vec<Rotation>,
}

impl Bands {
    pub fn undo<W: Element>(&self, core: &mut [W], shape: &[usize]) {
        self.banding.change_each(core, |index, core| {
            let rotation = Some(&self.rotations[index]).filter(|one| !one.fineness.is_empty())?;
            let band = self.banding.band(shape, index);
            let mut values = band.gather(core);
            band.rotate(&mut values, rotation, Direction::Inverse);
            Some((band, values, ()))
        });
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        payload.put_count(self.banding.mixed);
        self.banding.cuts.iter().for_each(|&cuts| payload.put_count(cuts));
        Rotation::write_all(&self.rotations, payload);
    }

    pub fn parse(fields: &mut Fields<'_>, shape: &[usize]) -> Parsed<Self> {
        let impossible = "the bands of a core are impossible";
        let mixed = fields.count((1 << shape.len()) - 1)?;
        let banding = Banding {
            mixed,
            cuts: shape.iter().map(|&len| fields.count(len)).collect::<Parsed<_>>()?,
        };
        require((1..=MOST_BANDS).contains(&banding.count()), impossible)?;
        let lengths = Vec::from_iter((0..banding.count()).map(|band| banding.len(shape, band)));
        require(lengths.iter().all(|&len| len <= LONGEST_REFINED), impossible)?;
        Ok(Self { rotations: Rotation::parse_all(fields, &lengths)?, banding })
    }
}
