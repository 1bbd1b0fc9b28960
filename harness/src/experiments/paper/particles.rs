//! The paper's four tables of errors and runtimes on particle data.

use anyhow::Result;
use rankfold_archive::Method;

use super::lab::{Lab, Span, each};
use crate::experiments::trial::Trial;
use crate::report::{Section, Table, row};

const METHODS: [Method; 4] = [Method::SbrSvd, Method::Id, Method::RandId, Method::SubId];
const STOKES: [usize; 3] = [0, 1, 10];

/// Error and seconds, by Stokes number and method.
type Published = [[(f64, f64); 4]; 3];

/// By number of particles and quantity.
#[rustfmt::skip]
const PAPER: [[Published; 2]; 2] = [
    [
        [
            [(3.6e-6, 1.3), (4.6e-6, 72.2), (6.0e-6, 4.6), (7.6e-6, 4.3)],
            [(1.1e-6, 1.2), (1.2e-6, 73.3), (1.5e-6, 5.1), (2.3e-6, 4.5)],
            [(2.6e-6, 1.2), (2.7e-6, 82.5), (3.4e-6, 5.0), (2.1e-5, 4.4)],
        ],
        [
            [(4.9e-3, 1.2), (6.0e-3, 72.7), (7.7e-3, 5.3), (9.4e-3, 4.5)],
            [(6.2e-4, 1.3), (8.2e-4, 73.4), (1.0e-3, 4.7), (1.7e-3, 4.1)],
            [(6.9e-5, 1.1), (9.6e-5, 75.7), (1.2e-4, 5.0), (4.7e-3, 4.4)],
        ],
    ],
    [
        [
            [(3.0e-6, 4.3), (3.9e-6, 284.3), (5.0e-6, 5.9), (6.7e-6, 4.0)],
            [(5.8e-7, 4.2), (6.4e-7, 319.2), (8.2e-7, 5.9), (1.0e-6, 4.0)],
            [(6.0e-7, 4.3), (6.2e-7, 337.6), (8.0e-7, 5.9), (8.3e-6, 4.0)],
        ],
        [
            [(5.1e-3, 4.2), (6.4e-3, 331.4), (8.2e-3, 5.8), (1.0e-2, 4.1)],
            [(4.4e-4, 4.6), (5.9e-4, 316.5), (7.6e-4, 6.4), (9.2e-4, 4.4)],
            [(1.4e-4, 4.9), (2.9e-4, 344.1), (3.9e-4, 6.1), (7.3e-3, 4.1)],
        ],
    ],
];

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let mut tracker = lab.tracker()?;
    let (counts, rank, width) = lab.scale.pick(([1000, 4000], 40, 100), ([5000, 20000], 100, 250));
    section.note(format!(
        "{} steps of wall-normal position and velocity in f64, at rank {rank}, with every sketch {width} columns wide. The \
         paper's figures are for 10000 steps, 5000 and 20000 particles, rank 100 and 250 columns. It does not give \
         the time step: the record here spans 10000 of its outlet's. Times are of one run.",
        tracker.steps
    ));
    // By number of particles, Stokes number, quantity and method.
    let results = each(counts, |count| {
        each(STOKES, |stokes| {
            let mut subjects = tracker.follow(0..count, stokes as f64)?;
            each([0, 1], |quantity| {
                each(METHODS, |method| {
                    let (cost, errors) = Trial::reduced(method, rank, count, width)
                        .measure(&mut subjects[quantity])?;
                    Ok((errors.frobenius, cost.median()))
                })
            })
        })
    })?;
    for (size, count) in counts.into_iter().enumerate() {
        for (quantity, name) in ["Position", "Velocity"].into_iter().enumerate() {
            let columns =
                ["St+", "method", "relative error", "paper's error", "seconds", "paper's seconds"];
            let mut table = Table::new(format!("{name} of {count} particles"), &columns);
            for (at, stokes) in STOKES.into_iter().enumerate() {
                for ((method, own), paper) in
                    METHODS.iter().zip(results[size][at][quantity]).zip(PAPER[size][quantity][at])
                {
                    table.rows.push(row![stokes, method.name(), own.0, paper.0, own.1, paper.1]);
                }
            }
            section.tables.push(table);
        }
    }

    let [small, large] = results.map(|size| size.concat());
    let all = [&small[..], &large].concat();
    let error = |a: usize, b: usize| Span::of(all.iter().map(|case| case[a].0 / case[b].0));
    let time = |cases: &[[(f64, f64); 4]], a: usize, b: usize| {
        Span::of(cases.iter().map(|case| case[a].1 / case[b].1))
    };
    section.claim(
        "SBR-SVD is the most accurate",
        (1..4).all(|other| error(0, other).high <= 1.0),
        format!("Its error is {} times the ID's.", error(0, 1)),
    );
    section.claim("The randomized ID is more accurate than the sub-sampled in every case", error(2, 3).high <= 1.0, format!(
        "Its error is {} times as large. A sample of particles misses the rare ones that meet a wall or a strong eddy.",
        error(2, 3)
    ));
    section.claim("The full ID is by far the slowest", time(&all, 1, 0).low > 5.0, format!(
        "It takes {} times as long as SBR-SVD, where the paper has 55 to 79. It pivots lazily and runs as matrix products.",
        time(&all, 1, 0)
    ));
    section.claim(
        "SBR-SVD is the fastest on the smaller swarm",
        (1..4).all(|other| time(&small, 0, other).high <= 1.0),
        format!(
            "It takes {} times as long as sub-id, whose pivoted QR of the sketch is cheap here.",
            time(&small, 0, 3)
        ),
    );
    section.claim(
        "The sub-sampled ID is the fastest on the larger swarm",
        (0..3).all(|other| time(&large, 3, other).high <= 1.0),
        format!("SBR-SVD takes {} times as long.", time(&large, 0, 3)),
    );
    let inertia = Span::of(results.map(|size| size[2][1][0].0 / size[0][1][0].0));
    section.claim("Heavier particles' velocities compress better", inertia.high < 1.0, format!(
        "SBR-SVD's error at St+ = 10 is {inertia} times that of tracers. Inertia smooths the velocity, but a bounce at a wall is a jump."
    ));
    Ok(())
}
