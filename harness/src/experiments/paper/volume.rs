//! The paper's second test case: few snapshots of the whole volume.

use anyhow::Result;
use rankfold_archive::Method;

use super::lab::{Lab, Span, each};
use crate::experiments::approximation::Approximation;
use crate::experiments::trial::{Outcome, Trial};
use crate::report::{Axis, Figure, Section, Series, Table, number, row};
use crate::synth::{Component, Sampling, profile};

const METHODS: [Method; 3] = [Method::SbrSvd, Method::SubId, Method::SinglePassId];
const RANKS: [usize; 5] = [1, 5, 10, 20, 40];
const SHOWN_RANK: usize = 20;
const SHOWN_STEP: usize = 62;

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let sampling = Sampling::volume(125, lab.scale.pick([96, 50, 48], [258, 130, 130]));
    let mut subject = lab.channel::<f32>(Component::U, &sampling)?;
    let (grid, points) = (subject.variable.grid.clone(), subject.points());
    section.note(format!(
        "u in the volume, 125 x {points} f32, with oversampling 20 and stride 2 on each axis. The paper gives neither the \
         time between snapshots nor its ranks: these span a tenth of a flow-through time. Times are of one run, where \
         the paper averages 20. The pictures are x-y sections, with x to the right."
    ));
    let picture = |title: String, values: &[f32], range: Option<[f64; 2]>| {
        section_of(title, values, &grid, &sampling.y, range)
    };
    let mut snapshot =
        subject.held().map_or_else(Vec::new, |matrix| matrix.row(SHOWN_STEP).to_vec());
    let velocities = Some([0.0, 22.0]);
    let (mut pictures, mut mode) =
        (vec![picture("Uncompressed u".into(), &snapshot, velocities)], None);
    let results = each(RANKS, |rank| {
        each(METHODS, |method| {
            let Outcome { approximation, cost } =
                Trial { oversampling: 20, ..Trial::at_rank(method, rank, &[2]) }
                    .run(&mut subject)?;
            if rank == SHOWN_RANK {
                approximation.rebuild(SHOWN_STEP, points, &mut snapshot)?;
                pictures.push(picture(format!("{method} at rank {rank}"), &snapshot, velocities));
                if let (Method::SbrSvd, Approximation::Product { right, .. }) =
                    (method, &approximation)
                {
                    let sign = right.row(0).iter().sum::<f32>().signum();
                    let values = Vec::from_iter(right.row(0).iter().map(|value| sign * value));
                    mode = Some(picture("The leading mode, by sbr-svd".into(), &values, None));
                }
            }
            Ok((cost, approximation.errors(&mut subject)?.frobenius))
        })
    })?;

    let errors = results.each_ref().map(|row| row.each_ref().map(|(_, error)| *error));
    let seconds = results.each_ref().map(|[(sbr, _), (sub, _), (single, _)]| {
        [sbr.median(), sub.median(), single.median() + single.interpolation_seconds]
    });
    let mut table = Table::new(
        "Errors and runtimes; the single-pass ID's includes interpolation",
        &["rank", "method", "relative error", "seconds", "compression factor"],
    );
    for (at, row) in results.iter().enumerate() {
        for (index, (cost, error)) in row.iter().enumerate() {
            let factor = 125.0 * points as f64 / cost.entries as f64;
            table.rows.push(row![
                RANKS[at],
                METHODS[index].name(),
                *error,
                seconds[at][index],
                factor
            ]);
        }
    }
    section.tables.push(table);

    let (first, last) = (Span::of(errors[0]), errors[RANKS.len() - 1]);
    section.claim(
        "At rank 1 the three are about equally accurate",
        first.high < 1.5 * first.low,
        format!("Their errors are {first}."),
    );
    let loss = last[2] / last[0].max(last[1]);
    section.claim("At high ranks the single-pass ID is far less accurate", loss > 2.0, format!(
        "At rank 40 its error is {} times the larger of the others': it cannot fall below that of the interpolation.",
        number(loss)
    ));
    let gain = |index: usize| Span::of(seconds.map(|row| row[0] / row[index]));
    section.claim(
        "The sub-sampled ID is faster than SBR-SVD at every rank",
        gain(1).low > 1.0,
        format!("It is {} times as fast.", gain(1)),
    );
    section.claim(
        "So is the single-pass ID, interpolation included",
        gain(2).low > 1.0,
        format!("It is {} times as fast.", gain(2)),
    );
    let smaller = results[0][1].0.entries as f64 / results[0][2].0.entries as f64;
    section.claim(
        "The single-pass ID compresses 8 times more",
        smaller > 7.0,
        format!("Its factors are {} times smaller.", number(smaller)),
    );

    for (title, label, values) in [
        ("Error against rank", "relative Frobenius error", errors),
        ("Runtime against rank", "seconds", seconds),
    ] {
        let curve = |index: usize| {
            Series::new(
                METHODS[index].name(),
                RANKS.iter().zip(values).map(|(&rank, row)| [rank as f64, row[index]]),
            )
        };
        section.plot(
            title,
            Axis::linear("rank"),
            Axis::log(label),
            (0..METHODS.len()).map(curve).collect(),
        );
    }
    section.figures.extend(pictures.into_iter().chain(mode));
    Ok(())
}

/// The x-y section at the second spanwise point, which the coarse grid skips, on even heights.
fn section_of(
    title: String,
    volume: &[f32],
    grid: &[usize],
    y: &[f64],
    range: Option<[f64; 2]>,
) -> Figure {
    const HEIGHT: usize = 80;
    let mut values = Vec::new();
    for row in 0..HEIGHT {
        let height = 2.0 - (2 * row + 1) as f64 / HEIGHT as f64;
        let above = y.partition_point(|&node| node < height);
        let share = ((y[above] - height) / (y[above] - y[above - 1])) as f32;
        let at = |x: usize, y: usize| volume[(x * grid[1] + y) * grid[2] + 1];
        values
            .extend((0..grid[0]).map(|x| at(x, above) + share * (at(x, above - 1) - at(x, above))));
    }
    let Span { low, high } = Span::of(values.iter().map(|&value| f64::from(value)));
    Figure::Image {
        title,
        width: grid[0],
        aspect: profile::LENGTH / 2.0,
        range: range.unwrap_or([low, high]),
        values,
    }
}
