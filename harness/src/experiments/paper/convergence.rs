//! The paper's spectral errors against the rank and against the sub-sampling factor.

use anyhow::Result;
use rankfold_archive::Method;

use super::lab::{Lab, PLANE_METHODS, Span, each, exponent};
use crate::experiments::errors::Best;
use crate::experiments::trial::{Outcome, Trial};
use crate::report::{Axis, Section, Series, Table, number, row};
use crate::synth::{Component, Sampling};

const RANKS: [usize; 8] = [10, 20, 40, 60, 100, 140, 180, 220];
const STRIDES: [usize; 4] = [2, 3, 4, 5];
const FIXED_RANK: usize = 100;

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let mut subject =
        lab.channel::<f64>(Component::U, &Sampling::plane(500, [130, 130]).strip(20))?;
    section.note(
        "u at 500 times and 2600 points, at both scales. The paper does not say which points: these are 20 adjacent \
         wall-normal lines of the outlet. Against the rank, the stride is 2 on both axes and the oversampling 10.",
    );
    let best = Best::of(&mut subject, RANKS[RANKS.len() - 1])?;
    let points = subject.points() as f64;
    // The sub-sampling factor and the relative spectral error.
    let mut measure = |method, rank, stride| {
        let Outcome { approximation, cost } =
            Trial::at_rank(method, rank, &[stride]).run(&mut subject)?;
        let errors = approximation.errors(&mut subject)?;
        let spectral = approximation.spectral_error(&mut subject, errors)?;
        Ok([points / cost.coarse_points as f64, best.relative_spectral(spectral)])
    };
    let by_rank =
        each(RANKS, |rank| each(PLANE_METHODS, |method| Ok(measure(method, rank, 2)?[1])))?;
    let coarse = [Method::SubId, Method::SinglePassId];
    let by_stride =
        each(coarse, |method| each(STRIDES, |stride| measure(method, FIXED_RANK, stride)))?;

    let mut table = Table::new(
        "Relative spectral error by rank",
        &["rank", "sbr-svd", "id", "sub-id", "single-pass-id", "best possible"],
    );
    table.rows.extend(
        RANKS.iter().zip(by_rank).map(|(&k, [a, b, c, d])| row![k, a, b, c, d, best.spectral(k)]),
    );
    section.tables.push(table);
    let mut table = Table::new(
        format!("Relative spectral error by sub-sampling, at rank {FIXED_RANK}"),
        &["stride", "n/n_c", "sub-id", "single-pass-id"],
    );
    table.rows.extend((0..STRIDES.len()).map(|at| {
        row![STRIDES[at], by_stride[0][at][0], by_stride[0][at][1], by_stride[1][at][1]]
    }));
    section.tables.push(table);

    // At full rank only the error of the interpolation is left.
    let floor = each(STRIDES, |stride| measure(Method::SinglePassId, 500, stride))?;
    let order = |errors: &[[f64; 2]; 4]| {
        exponent(STRIDES.iter().zip(errors).map(|(&stride, point)| [stride as f64, point[1]]))
    };
    let mut table = Table::new(
        "Fitted order of convergence in the stride H",
        &["method", "order", "paper's order"],
    );
    table.rows.push(row!["sub-id", order(&by_stride[0]), "below 2"]);
    table.rows.push(row!["single-pass-id", order(&by_stride[1]), "2"]);
    table.rows.push(row!["single-pass-id at full rank", order(&floor), "2"]);
    section.tables.push(table);

    let ratio = |a: usize, b: usize, ranks: usize| {
        Span::of(by_rank[..ranks].iter().map(|row| row[a] / row[b]))
    };
    let (sub_over_id, sbr_over_id, early) = (ratio(2, 1, 5), ratio(0, 1, 5), ratio(3, 2, 2));
    let up_to = format!("Up to rank {FIXED_RANK}");
    section.claim(
        "The sub-sampled ID is about as accurate as the full ID",
        sub_over_id.high < 1.5,
        format!("{up_to} its error is {sub_over_id} times the ID's."),
    );
    section.claim(
        "SBR-SVD is almost as accurate",
        sbr_over_id.high < 1.5,
        format!("{up_to} its error is {sbr_over_id} times the ID's."),
    );
    let [.., before, last] = by_rank;
    section.claim("The single-pass ID's error saturates", last[3] > 0.7 * before[3] && last[3] > 1.5 * last[2], format!(
        "At rank {} it is {} times that of sub-id; interpolation alone leaves {}. The paper's data saturates at rank 40, \
         since its singular values fall faster.",
        RANKS[RANKS.len() - 1],
        number(last[3] / last[2]),
        number(floor[0][1])
    ));
    section.claim("At ranks 10 and 20 the single-pass ID is the most accurate", by_rank[..2].iter().all(|row| row[3] <= Span::of(*row).low), format!(
        "Its error is {early} times that of sub-id. Interpolation can smooth an error away by chance; no bound favours it."
    ));
    section.claim("The single-pass ID converges as H^2", (1.5..2.5).contains(&order(&by_stride[1])), format!(
        "The order is {} at rank {FIXED_RANK} and {} at full rank. H^2 is the order of the interpolation, and shows only \
         where that error exceeds the rank's and the coarse grid resolves the flow.",
        number(order(&by_stride[1])),
        number(order(&floor))
    ));

    let error = Axis::log("relative spectral error");
    let against_rank =
        |errors: [f64; 8]| RANKS.into_iter().zip(errors).map(|(rank, error)| [rank as f64, error]);
    let mut series =
        Vec::from_iter((0..4).map(|at| {
            Series::new(PLANE_METHODS[at].name(), against_rank(by_rank.map(|row| row[at])))
        }));
    series.push(
        Series::new("best possible", against_rank(RANKS.map(|rank| best.spectral(rank))))
            .into_reference(),
    );
    section.plot("Error against rank", Axis::linear("rank"), error.clone(), series);
    let mut series = Vec::from_iter(
        coarse.iter().zip(by_stride).map(|(method, points)| Series::new(method.name(), points)),
    );
    series.push(Series::new("interpolation alone", floor).into_reference());
    section.plot(
        format!("Error against sub-sampling, at rank {FIXED_RANK}"),
        Axis::log("n / n_c"),
        error,
        series,
    );
    Ok(())
}
