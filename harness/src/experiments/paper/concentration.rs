//! The paper's particle concentration and velocity distributions, from compressed column blocks.

use anyhow::Result;
use rankfold_archive::Method;
use rayon::prelude::*;

use super::lab::{Lab, Span, each};
use crate::experiments::trial::Trial;
use crate::report::{Axis, Section, Series, Table, row};
use crate::synth::profile::{RE_TAU, wall_distance};

const METHODS: [Method; 3] = [Method::SbrSvd, Method::RandId, Method::SubId];
const STOKES: f64 = 10.0;
const HEIGHTS: [f64; 14] =
    [0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0, 20.0, 30.0, 50.0, 80.0, 130.0, RE_TAU];
/// Each region's name, its upper edge, and the fastest velocity that its histogram holds.
const REGIONS: [(&str, f64, f64); 3] = [
    ("viscous sublayer", 5.0, 0.8),
    ("buffer layer", 30.0, 2.4),
    ("log-law region", f64::INFINITY, 3.2),
];
const BINS: usize = 41;
/// Neighbouring steps are so alike that counting every tenth loses nothing.
const COUNTED_EVERY: usize = 10;

#[derive(Clone, Copy)]
struct Counts {
    heights: [f64; HEIGHTS.len() - 1],
    velocities: [[f64; BINS]; 3],
}

impl Counts {
    const EMPTY: Self = Self { heights: [0.0; _], velocities: [[0.0; BINS]; 3] };

    fn add(&mut self, positions: &[f64], velocities: &[f64]) {
        for (&y, &v) in positions.iter().zip(velocities) {
            let (height, away) = (wall_distance(y) * RE_TAU, if y < 1.0 { v } else { -v });
            self.heights[HEIGHTS[1..HEIGHTS.len() - 1].partition_point(|&edge| edge <= height)] +=
                1.0;
            let region = REGIONS[..2].partition_point(|region| region.1 <= height);
            let bin = (away / REGIONS[region].2 + 1.0) / 2.0 * BINS as f64;
            if (0.0..BINS as f64).contains(&bin) {
                self.velocities[region][bin as usize] += 1.0;
            }
        }
    }

    /// The concentration over that at the centre, and then each region's density of velocity.
    fn curves(&self) -> [Vec<[f64; 2]>; 4] {
        let density = |bin: usize| self.heights[bin] / (HEIGHTS[bin + 1] - HEIGHTS[bin]);
        let bins = 0..self.heights.len();
        let concentration = bins.map(|bin| {
            [
                HEIGHTS[bin].midpoint(HEIGHTS[bin + 1]),
                density(bin) / density(self.heights.len() - 1),
            ]
        });
        let [a, b, c] = [0, 1, 2].map(|region| {
            let (counts, reach) = (&self.velocities[region], REGIONS[region].2);
            let (width, total) = (2.0 * reach / BINS as f64, counts.iter().sum::<f64>());
            (0..BINS)
                .map(|bin| [(bin as f64 + 0.5) * width - reach, counts[bin] / total / width])
                .collect()
        });
        [concentration.collect(), a, b, c]
    }
}

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let mut tracker = lab.tracker()?;
    let (blocks, columns, rank, width) = lab.scale.pick((8, 1000, 20, 50), (40, 5000, 100, 250));
    section.note(format!(
        "{} particles over {} steps in f64, compressed in blocks of {columns} columns at rank {rank}, with every sketch \
         {width} columns wide. The paper does not name the Stokes number; it is {STOKES} here. The particles start evenly \
         spread 100 wall units of time earlier, so their concentration is still far from the paper's steady state.",
        blocks * columns,
        tracker.steps
    ));
    let (mut original, mut compressed) = (Counts::EMPTY, [Counts::EMPTY; 3]);
    for block in 0..blocks {
        let mut subjects = tracker.follow(block * columns..(block + 1) * columns, STOKES)?;
        let factors = each(METHODS, |method| {
            each([0, 1], |quantity| {
                Ok(Trial::reduced(method, rank, columns, width)
                    .run(&mut subjects[quantity])?
                    .approximation)
            })
        })?;
        let steps = (0..tracker.steps).step_by(COUNTED_EVERY);
        if let [Some(y), Some(v)] = subjects.each_ref().map(|subject| subject.held()) {
            steps.clone().for_each(|step| original.add(y.row(step), v.row(step)));
        }
        compressed.par_iter_mut().zip(&factors).try_for_each(
            |(counts, [of_y, of_v])| -> Result<()> {
                let (mut y, mut v) = (vec![0.0; columns], vec![0.0; columns]);
                for step in steps.clone() {
                    of_y.rebuild(step, columns, &mut y)?;
                    of_v.rebuild(step, columns, &mut v)?;
                    counts.add(&y, &v);
                }
                Ok(())
            },
        )?;
    }

    let (original, compressed) = (original.curves(), compressed.map(|counts| counts.curves()));
    let mut table = Table::new(
        "Largest error of each curve, over its peak",
        &["method", "concentration", REGIONS[0].0, REGIONS[1].0, REGIONS[2].0],
    );
    let misses = compressed.each_ref().map(|curves| {
        [0, 1, 2, 3].map(|kind| {
            let largest = Span::of(
                curves[kind].iter().zip(&original[kind]).map(|(a, b)| (a[1] - b[1]).abs()),
            )
            .high;
            largest / Span::of(original[kind].iter().map(|point| point[1])).high
        })
    });
    table.rows.extend(
        METHODS.iter().zip(misses).map(|(method, [a, b, c, d])| row![method.name(), a, b, c, d]),
    );
    section.tables.push(table);
    let all = Span::of(misses.concat());
    section.claim(
        "All three methods keep the concentration and the distributions, within 5%",
        all.high < 0.05,
        format!("The errors are {all}."),
    );

    for (kind, points) in original.into_iter().enumerate() {
        let mut series = vec![Series::new("uncompressed", points).into_reference()];
        series.extend(
            METHODS
                .iter()
                .zip(&compressed)
                .map(|(method, curves)| Series::new(method.name(), curves[kind].clone())),
        );
        match kind.checked_sub(1) {
            None => section.plot(
                "Particle concentration",
                Axis::log("y+"),
                Axis::linear("C / C at the centre"),
                series,
            ),
            Some(region) => {
                let x = Axis::linear("velocity away from the wall, in friction velocities");
                section.plot(
                    format!("Velocity in the {}", REGIONS[region].0),
                    x,
                    Axis::log("probability density"),
                    series,
                );
            }
        }
    }
    Ok(())
}
