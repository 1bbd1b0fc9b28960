//! Evaluates the channel flow on cross-sections, as matrix products.

use std::f64::consts::TAU;

use anyhow::Result;
use rankfold_kernels::{MatMut, MatRef, Matrix, Threads, vectorized};
use rayon::prelude::*;

use super::eddies::{
    Component, Eddies, Layer, SPANWISE, STREAMWISE, spanwise_wavenumber, streamwise_wavenumber,
    unit_circle,
};
use super::profile;
use crate::product::Multiplier;

/// Where and when a y-z section is taken.
#[derive(Clone, Copy)]
pub struct Section {
    pub x: f64,
    pub time: f64,
}

/// One velocity component on a fixed y-z grid.
pub struct Sampler {
    /// For each layer its frequencies, and the matrix that takes the cosines and sines of its
    /// streamwise phases to its spanwise lines.
    layers: Vec<(Vec<f64>, Matrix<f32>)>,
    /// Takes the lines of all layers, and a last one of ones, to the section.
    shapes: Matrix<f32>,
    width: usize,
}

impl Sampler {
    pub fn new(eddies: &Eddies, component: Component, y: &[f64], z: &[f64]) -> Result<Self> {
        let parts = if component == Component::V { 1 } else { 2 };
        let fourier = Matrix::from_fn(2 * SPANWISE, z.len(), |row, col| {
            unit_circle(spanwise_wavenumber(row / 2) * z[col] / TAU)[row % 2] as f32
        });
        let lines = |layer: &Layer| {
            let mut spectral = Matrix::zeros(2 * STREAMWISE * parts, 2 * SPANWISE);
            for (wave, amplitudes) in layer.amplitudes(component).enumerate() {
                let (kx, col) = (wave / SPANWISE, 2 * (wave % SPANWISE));
                for (part, &[re, im]) in amplitudes[..parts].iter().enumerate() {
                    spectral.row_mut(kx * parts + part)[col..col + 2]
                        .copy_from_slice(&[re as f32, -im as f32]);
                    spectral.row_mut((STREAMWISE + kx) * parts + part)[col..col + 2]
                        .copy_from_slice(&[-im as f32, -re as f32]);
                }
            }
            let lines = spectral.as_ref().matmul(fourier.as_ref(), Threads::ONE)?.into_vec();
            Ok((
                layer.frequencies.clone(),
                Matrix::from_vec(lines, 2 * STREAMWISE, parts * z.len())?,
            ))
        };
        let shapes = Matrix::from_fn(y.len(), parts * eddies.layers.len() + 1, |row, col| {
            let value = match eddies.layers.get(col / parts) {
                Some(layer) => layer.shapes(component, y[row])[col % parts],
                None if component == Component::U => profile::mean_velocity(y[row]),
                None => 0.0,
            };
            // Subnormal tails would slow the products down.
            if value.abs() < 1e-20 { 0.0 } else { value as f32 }
        });
        Ok(Self {
            layers: eddies.layers.par_iter().map(lines).collect::<Result<_>>()?,
            shapes,
            width: z.len(),
        })
    }

    /// Values in one section.
    pub fn points(&self) -> usize {
        self.shapes.rows() * self.width
    }

    /// Sections that go through the products together.
    pub fn group(&self) -> usize {
        ((1 << 21) / self.points().max(self.shapes.cols() * self.width)).clamp(1, 64)
    }

    /// Writes the sections one after another.
    pub fn sample(&self, sections: &[Section], out: &mut [f32]) -> Result<()> {
        let groups =
            sections.par_chunks(self.group()).zip(out.par_chunks_mut(self.group() * self.points()));
        groups.try_for_each(|(sections, out)| self.sample_group(sections, out))
    }

    fn sample_group(&self, sections: &[Section], out: &mut [f32]) -> Result<()> {
        let mut multiplier = Multiplier::new(Threads::ONE);
        let all = self.shapes.cols() * self.width;
        let mut lines = Matrix::from_vec(vec![1.0; sections.len() * all], sections.len(), all)?;
        let mut phases = Matrix::zeros(sections.len(), 2 * STREAMWISE);
        let wavenumbers: [f64; STREAMWISE] = std::array::from_fn(streamwise_wavenumber);
        for (index, (frequencies, to_lines)) in self.layers.iter().enumerate() {
            for (row, section) in sections.iter().enumerate() {
                let (cosines, sines) = phases.row_mut(row).split_at_mut(STREAMWISE);
                let (x, time) = (section.x / TAU, section.time / TAU);
                vectorized(
                    #[inline(always)]
                    || {
                        for ((cos, sin), (k, frequency)) in
                            cosines.iter_mut().zip(sines).zip(wavenumbers.iter().zip(frequencies))
                        {
                            let point = unit_circle(k * x - frequency * time);
                            (*cos, *sin) = (point[0] as f32, point[1] as f32);
                        }
                    },
                );
            }
            let columns = index * to_lines.cols()..(index + 1) * to_lines.cols();
            multiplier.assign(
                lines.as_mut().submatrix(.., columns),
                phases.as_ref(),
                to_lines.as_ref(),
            )?;
        }
        for (row, out) in out.chunks_mut(self.points()).enumerate() {
            let lines = MatRef::from_rows(lines.row(row), self.shapes.cols(), self.width)?;
            multiplier.assign(
                MatMut::from_rows(out, self.shapes.rows(), self.width)?,
                self.shapes.as_ref(),
                lines,
            )?;
        }
        Ok(())
    }
}
