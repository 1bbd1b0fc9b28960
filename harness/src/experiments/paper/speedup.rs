//! The paper's table of speedups on the outlet plane.

use anyhow::Result;

use super::lab::{Lab, PLANE_METHODS, Span, each};
use crate::experiments::trial::Trial;
use crate::report::{Axis, Section, Series, Table, number, row};
use crate::synth::Component;

const COLUMNS: [&str; 4] = ["sbr-svd", "sub-id", "single-pass-id", "with interpolation"];
/// m/k, and the paper's speedup in each column.
const PAPER: [(usize, [f64; 4]); 3] =
    [(200, [8.3, 19.6, 19.6, 5.4]), (100, [16.4, 41.7, 41.7, 8.1]), (20, [30.3, 55.6, 55.6, 13.2])];

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let mut subject = lab.channel::<f64>(Component::U, &lab.outlet())?;
    let (m, n) = (subject.steps, subject.points());
    section.note(format!(
        "u on the outlet, {m} x {n} f64. The paper does not give its sub-sampling: the stride here is 2 on both axes, \
         and the oversampling 10. The second pass of sub-id, which copies k rows, is counted. Interpolation is that \
         of the k skeleton rows. Times are medians of 3 runs, or of one above rank 1000."
    ));
    let mut table = Table::new(
        "Speedup over the full ID",
        &["m/k", "k", "method", "seconds", "speedup", "paper's speedup", "relative error"],
    );
    let speedups = each(PAPER, |(factor, paper)| {
        let rank = m / factor;
        let trial =
            |method| Trial::at_rank(method, rank, &[2]).repeated(if rank > 1000 { 1 } else { 3 });
        let [sbr, id, sub, single] =
            each(PLANE_METHODS, |method| trial(method).measure(&mut subject))?;
        table.rows.push(row![factor, rank, "id", id.0.median(), 1.0, 1.0, id.1.frobenius]);
        let timed =
            [(&sbr, 0.0), (&sub, 0.0), (&single, 0.0), (&single, single.0.interpolation_seconds)];
        let seconds = timed.map(|((cost, _), more)| cost.median() + more);
        let speedups = seconds.map(|seconds| id.0.median() / seconds);
        for (at, ((_, errors), _)) in timed.into_iter().enumerate() {
            table.rows.push(row![
                factor,
                rank,
                COLUMNS[at],
                seconds[at],
                speedups[at],
                paper[at],
                errors.frobenius
            ]);
        }
        Ok(speedups)
    })?;
    section.tables.push(table);

    let [sbr, sub, single, interpolated] =
        [0, 1, 2, 3].map(|column| Span::of(speedups.map(|row| row[column])));
    let fastest = speedups.iter().all(|row| row[1].min(row[2]) > row[0].max(1.0));
    section.claim(
        "The sub-sampled IDs are the fastest",
        fastest,
        format!("Their speedups are {sub} and {single}."),
    );
    section.claim("They are 20 to 56 times as fast as the full ID", sub.low >= 15.0, format!(
        "The speedup is {sub}. The full ID here pivots lazily and runs as matrix products, so a quarter of the \
         columns saves about three quarters of its time, and no more."
    ));
    section.claim("SBR-SVD is 8 to 30 times as fast as the full ID", sbr.low >= 6.0, format!(
        "The speedup is {sbr}. SBR-SVD takes 4 m n l operations and the ID about 2 m n k, so once both are tuned \
         its gain is the single pass and the memory, not time."
    ));
    let [first, last] = [speedups[0][1], speedups[2][1]];
    section.claim("The speedups grow with the rank", last > 1.5 * first, format!(
        "That of sub-id goes from {} to {}. At low ranks both mostly read the matrix; at high ones their ratio tends to n / n_c.",
        number(first),
        number(last)
    ));
    section.claim("With interpolation, the single-pass ID has the least speedup", speedups.iter().all(|row| row[3] < row[0]), format!(
        "Its speedup is {interpolated}. Only the k skeleton rows need interpolating, at the speed of memory."
    ));
    let series = [0, 1, 3].map(|column| {
        let name = if column == 3 { "single-pass-id" } else { COLUMNS[column] };
        Series::new(
            name,
            PAPER.iter().zip(speedups).map(|(paper, row)| [paper.0 as f64, row[column]]),
        )
    });
    let paper = [(1, "paper: sub-id"), (0, "paper: sbr-svd")].map(|(column, name)| {
        Series::new(name, PAPER.map(|(factor, row)| [factor as f64, row[column]])).into_reference()
    });
    let series = series.into_iter().chain(paper).collect();
    section.plot(
        "Speedup over the full ID",
        Axis::log("temporal compression factor m/k"),
        Axis::log("speedup"),
        series,
    );
    Ok(())
}
