//! The paper's table of complexity and storage, against measured growth.

use anyhow::Result;
use rankfold_archive::Method;

use super::lab::{Lab, PLANE_METHODS, Span, each, exponent};
use crate::experiments::trial::{Cost, Trial};
use crate::report::{Section, Table, row};
use crate::synth::{Component, Sampling};

const FACTORS: [usize; 3] = [1, 2, 4];
/// Points in the stencil of linear interpolation on a plane.
const STENCIL: usize = 4;

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let base @ [m, spanwise, k] = lab.scale.pick([1000, 32, 20], [4000, 64, 50]);
    let n = 130 * spanwise;
    section.note(format!(
        "u on the outlet in f64, from m = {m}, n = {n} and k = {k}, with each of them doubled and doubled again; \
         stride 2 on both axes, oversampling 10. The exponents are fitted to medians of 3 runs. Storage is at the \
         largest m. The paper counts t n entries for M, which here follows from the grid and is not stored."
    ));
    // By dimension, factor and method.
    let costs = each([0, 1, 2], |dimension| {
        each(FACTORS, |factor| {
            let mut size = base;
            size[dimension] *= factor;
            let mut subject =
                lab.channel::<f64>(Component::U, &Sampling::plane(size[0], [130, size[1]]))?;
            each(PLANE_METHODS, |method| {
                Ok(Trial::at_rank(method, size[2], &[2]).repeated(3).run(&mut subject)?.cost)
            })
        })
    })?;
    let mut time = Table::new(
        "Exponents of the runtime; the paper's are all 1",
        &["method", "paper's complexity", "in m", "in n", "in k"],
    );
    let mut storage = Table::new(
        "Entries stored",
        &["method", "paper's disk", "measured / paper's", "paper's RAM", "measured / paper's"],
    );
    let (mut exponents, mut disk, mut memory) = (Vec::new(), Vec::new(), Vec::new());
    for (index, method) in PLANE_METHODS.into_iter().enumerate() {
        let fitted = costs.each_ref().map(|runs| {
            exponent(FACTORS.iter().zip(runs).map(|(&x, run)| [x as f64, run[index].median()]))
        });
        let cost = &costs[0][2][index];
        let (complexity, on_disk, in_memory) = formulas(method, 4 * m, n, cost);
        let shares = [
            cost.entries as f64 / on_disk.1 as f64,
            cost.peak_bytes as f64 / (8 * in_memory.1) as f64,
        ];
        time.rows.push(row![method.name(), complexity, fitted[0], fitted[1], fitted[2]]);
        storage.rows.push(row![method.name(), on_disk.0, shares[0], in_memory.0, shares[1]]);
        exponents.push(fitted);
        disk.push(shares[0]);
        memory.push(shares[1]);
    }
    section.tables = vec![time, storage];

    let in_size = Span::of(exponents.iter().flat_map(|fitted| [fitted[0], fitted[1]]));
    let in_rank = Span::of(exponents.iter().map(|fitted| fitted[2]));
    section.claim("Time grows no faster than m, n and k", in_size.high.max(in_rank.high) < 1.35, format!(
        "The exponents are {in_size} in m and n, and {in_rank} in k. Reading the matrix costs the same at any rank, \
         and a matrix that outgrows a cache raises them."
    ));
    let (disk, memory) = (Span::of(disk), Span::of(memory));
    section.claim(
        "The factors take the stated storage",
        disk.high <= 1.0,
        format!("They take {disk} times that."),
    );
    section.claim("The methods need the stated memory, within a factor of 1.5", memory.high <= 1.5, format!(
        "They need {memory} times that. SBR-SVD also holds one block of rows, which the paper does not count."
    ));
    Ok(())
}

/// A formula of the paper's, and its value.
type Formula = (&'static str, usize);

/// Complexity, disk storage and memory.
fn formulas(method: Method, m: usize, n: usize, cost: &Cost) -> (&'static str, Formula, Formula) {
    let (k, coarse, factors) = (cost.rank, cost.coarse_points, ("k(m+n)", cost.rank * (m + n)));
    match method {
        Method::SbrSvd => ("m n k", factors, ("l(m+2n)", (k + 10) * (m + 2 * n))),
        Method::Id => ("m n k", factors, ("k(m+n) + m n", factors.1 + m * n)),
        Method::SubId => ("m n_c k", factors, ("k(m+n_c) + m n_c", k * (m + coarse) + m * coarse)),
        _ => {
            let stored = k * (m + coarse) + STENCIL * n;
            ("m n_c k", ("k(m+n_c) + t n", stored), ("k(m+n_c) + m n_c + t n", stored + m * coarse))
        }
    }
}
