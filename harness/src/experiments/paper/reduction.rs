//! The paper's maps of error and runtime over rank and dimension reduction.

use anyhow::Result;
use rankfold_archive::Method;

use super::lab::{Lab, Span, each};
use crate::experiments::trial::Trial;
use crate::report::{Figure, Section, Table, Ticks, row};

const METHODS: [Method; 3] = [Method::SbrSvd, Method::RandId, Method::SubId];
const FACTORS: [usize; 4] = [10, 20, 40, 50];

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let (count, ranks) = lab.scale.pick((2000, [6, 12, 18, 24]), (5000, [15, 30, 45, 60]));
    let [_, mut subject] = lab.tracker()?.follow(0..count, 1.0)?;
    section.note(format!(
        "The velocity of {count} particles at St+ = 1 over {} steps, in f64. The reduction factor is n/l, or n/n_c for \
         sub-id. Runtimes are of one run, over the slowest of all.",
        subject.steps
    ));
    let mut table = Table::new(
        "Errors and runtimes",
        &["method", "rank", "reduction", "relative error", "seconds"],
    );
    let results = each(METHODS, |method| {
        each(ranks, |rank| {
            each(FACTORS, |factor| {
                let (cost, errors) =
                    Trial::reduced(method, rank, count, count / factor).measure(&mut subject)?;
                table.rows.push(row![method.name(), rank, factor, errors.frobenius, cost.median()]);
                Ok([errors.frobenius, cost.median()])
            })
        })
    })?;
    section.tables.push(table);

    let slowest = Span::of(results.iter().flatten().flatten().map(|cell| cell[1])).high;
    for (method, grid) in METHODS.iter().zip(&results) {
        for (kind, name, unit) in
            [(0, "relative Frobenius error", 1.0), (1, "normalized runtime", slowest)]
        {
            section.figures.push(Figure::Map {
                title: format!("{method}: {name}"),
                x: Ticks {
                    label: "dimension reduction factor".into(),
                    values: FACTORS.map(|factor| factor as f64).into(),
                },
                y: Ticks { label: "rank".into(), values: ranks.map(|rank| rank as f64).into() },
                values: grid
                    .iter()
                    .map(|row| row.iter().map(|cell| Some(cell[kind] / unit)).collect())
                    .collect(),
            });
        }
    }
    let loss = Span::of(results.iter().flatten().map(|row| row[FACTORS.len() - 1][0] / row[0][0]));
    section.claim("Reduction costs little accuracy: under a factor of 2", loss.high < 2.0, format!(
        "From factor 10 to 50 the errors grow {loss} times, most where the sketch is barely wider than the rank."
    ));
    let [sbr, others @ ..] = results.map(|grid| grid.concat());
    let against =
        |kind: usize| {
            Span::of(others.iter().flat_map(|other| {
                sbr.iter().zip(other).map(|(own, other)| own[kind] / other[kind])
            }))
        };
    section.claim(
        "SBR-SVD is the most accurate",
        against(0).high <= 1.0,
        format!("Its error is {} times the others'.", against(0)),
    );
    section.claim("SBR-SVD is the fastest", against(1).high <= 1.0, format!(
        "It takes {} times as long as the others. It needs two products with the whole matrix, rand-id one, and sub-id none.",
        against(1)
    ));
    Ok(())
}
