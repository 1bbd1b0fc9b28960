//! The paper's maps of the relative entry-wise error over rank and sub-sampling.

use anyhow::Result;
use rankfold_archive::Method;

use super::lab::{Lab, each, exponent};
use crate::experiments::trial::Trial;
use crate::report::{Figure, Section, Table, Ticks, number, row};
use crate::synth::{Component, Sampling};

const RANKS: [usize; 4] = [25, 50, 100, 200];
const STRIDES: [usize; 4] = [2, 3, 4, 6];

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let sampling =
        lab.scale.pick(Sampling::plane(500, [130, 64]), Sampling::plane(5000, [130, 130]));
    let mut subject = lab.channel::<f64>(Component::U, &sampling)?;
    section.note(format!(
        "u on the outlet, {} x {} f64, with the same stride on both axes. The walls, where u is zero, are left out of \
         the entry-wise error. It is set by the few entries next to them where u is nearly zero, so the Frobenius \
         error is mapped too.",
        subject.steps,
        subject.points()
    ));
    let points = subject.points() as f64;
    let mut table =
        Table::new("Errors", &["method", "rank", "stride", "n/n_c", "entry-wise", "Frobenius"]);
    for (method, claim) in [
        (Method::SinglePassId, "The single-pass ID's error depends mostly on the sub-sampling"),
        (Method::SubId, "The sub-sampled ID's error depends mostly on the rank"),
    ] {
        let grid = each(RANKS, |rank| {
            each(STRIDES, |stride| {
                let (cost, errors) =
                    Trial::at_rank(method, rank, &[stride]).measure(&mut subject)?;
                let factor = points / cost.coarse_points as f64;
                table.rows.push(row![
                    method.name(),
                    rank,
                    stride,
                    factor,
                    errors.entrywise,
                    errors.frobenius
                ]);
                Ok((factor, [errors.entrywise, errors.frobenius]))
            })
        })?;
        for (kind, name) in ["entry-wise", "Frobenius"].into_iter().enumerate() {
            section.figures.push(Figure::Map {
                title: format!("{method}: relative {name} error"),
                x: Ticks {
                    label: "n / n_c".into(),
                    values: grid[0].iter().map(|cell| cell.0.round()).collect(),
                },
                y: Ticks { label: "rank".into(), values: RANKS.map(|rank| rank as f64).into() },
                values: grid
                    .iter()
                    .map(|row| row.iter().map(|cell| Some(cell.1[kind])).collect())
                    .collect(),
            });
        }
        let cells = || {
            RANKS
                .iter()
                .zip(&grid)
                .flat_map(|(&rank, row)| row.iter().map(move |cell| (rank as f64, cell)))
        };
        let [entrywise, frobenius] = [0, 1].map(|kind| {
            let in_rank = exponent(cells().map(|(rank, cell)| [rank, cell.1[kind]]));
            [in_rank, exponent(cells().map(|(_, cell)| [cell.0, cell.1[kind]]))]
        });
        let mostly_rank = entrywise[0].abs() > entrywise[1].abs();
        let law =
            |[rank, factor]: [f64; 2]| format!("k^{} (n/n_c)^{}", number(rank), number(factor));
        section.claim(
            claim,
            mostly_rank == (method == Method::SubId),
            format!(
                "The entry-wise error goes as {}, and the Frobenius error as {}.",
                law(entrywise),
                law(frobenius)
            ),
        );
    }
    section.tables.push(table);
    Ok(())
}
