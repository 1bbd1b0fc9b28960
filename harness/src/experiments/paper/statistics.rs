//! The paper's Reynolds numbers, skin friction and profiles, from original and compressed data.

use anyhow::Result;
use rankfold_archive::Method;
use rayon::prelude::*;

use super::lab::{Lab, PLANE_METHODS, Span, each};
use crate::experiments::trial::Trial;
use crate::report::{Axis, Section, Series, Table, row};
use crate::synth::Component;
use crate::synth::profile::{DNS, RE_TAU};

/// Rank and strides: the paper's sub-sampling factors of 4 and 12.
const SETTINGS: [(usize, [usize; 2]); 4] = [(70, [2, 2]), (70, [3, 4]), (40, [2, 2]), (20, [2, 2])];
/// Re_tau, Re_b and C_f of the uncompressed data, and then of each method.
const PAPER: [[f64; 3]; 5] = [
    [180.3, 5569.4, 8.3e-3],
    [180.4, 5569.5, 8.3e-3],
    [180.3, 5569.4, 8.3e-3],
    [180.3, 5569.4, 8.3e-3],
    [180.3, 5569.4, 8.3e-3],
];

/// Sums of a velocity and of its square at each height.
#[derive(Clone)]
struct Moments {
    sums: Vec<[f64; 2]>,
    samples: f64,
}

impl Moments {
    fn new(heights: usize) -> Self {
        Self { sums: vec![[0.0; 2]; heights], samples: 0.0 }
    }

    fn add(&mut self, snapshots: &[f64], width: usize) {
        let heights = self.sums.len();
        self.sums.par_iter_mut().enumerate().for_each(|(height, sums)| {
            for line in snapshots.chunks(width).skip(height).step_by(heights) {
                *sums = line
                    .iter()
                    .fold(*sums, |[sum, squares], value| [sum + value, squares + value * value]);
            }
        });
        self.samples += (snapshots.len() / heights) as f64;
    }

    /// The mean and the rms up to the centre, averaged over both halves of the channel.
    fn profiles(&self) -> [Vec<f64>; 2] {
        let halves = self.sums.iter().zip(self.sums.iter().rev()).take(self.sums.len() / 2);
        let (means, rms) = halves
            .map(|(low, high)| [0, 1].map(|power| low[power].midpoint(high[power]) / self.samples))
            .map(|[mean, square]| (mean, (square - mean * mean).max(0.0).sqrt()))
            .unzip();
        [means, rms]
    }
}

/// The mean of u, and the rms of u, v and w.
type Profiles = [Vec<f64>; 4];

pub fn run(lab: &Lab, section: &mut Section) -> Result<()> {
    let sampling = lab.outlet();
    let (y, width) = (&sampling.y, sampling.z.len());
    let (m, n) = (sampling.steps, y.len() * width);
    section.note(format!(
        "u, v and w on the outlet, {m} x {n} f64 each. The paper fed its data to a second simulation; these statistics \
         come from the data directly. Rank 70 is a compression factor of {}, where the paper has about 150. Its \
         sub-sampling factors 4 and 12 are taken as strides 2 x 2 and 3 x 4.",
        m * n / (70 * (m + n))
    ));
    let [u, v, w] = each(Component::ALL, |component| {
        let mut subject = lab.channel::<f64>(component, &sampling)?;
        let mut original = Moments::new(y.len());
        subject.scan(subject.block_rows(), &mut |_, values| {
            original.add(values, width);
            Ok(())
        })?;
        let mut results: Vec<[Moments; 4]> = Vec::new();
        for (rank, strides) in SETTINGS {
            results.push(each([0, 1, 2, 3], |index| {
                // The methods that sub-sample nothing gave this already.
                if strides != SETTINGS[0].1
                    && matches!(PLANE_METHODS[index], Method::SbrSvd | Method::Id)
                {
                    return Ok(results[0][index].clone());
                }
                let (outcome, mut moments) = (
                    Trial::at_rank(PLANE_METHODS[index], rank, &strides).run(&mut subject)?,
                    Moments::new(y.len()),
                );
                outcome.approximation.scan(&mut subject, &mut |_, _, rebuilt| {
                    moments.add(rebuilt, width);
                    Ok(())
                })?;
                Ok(moments)
            })?);
        }
        Ok((original, results))
    })?;
    let join = |[u, v, w]: [&Moments; 3]| -> Profiles {
        let [[mean, u], [_, v], [_, w]] = [u, v, w].map(Moments::profiles);
        [mean, u, v, w]
    };
    let original = join([&u.0, &v.0, &w.0]);
    let compressed = [0, 1, 2, 3].map(|setting| {
        [0, 1, 2, 3].map(|method| join([&u, &v, &w].map(|each| &each.1[setting][method])))
    });
    tabulate(section, y, &original, &compressed);
    draw(section, y, &original, &compressed);
    Ok(())
}

/// Re_tau, Re_b and C_f, in units where the viscosity is 1 / 180.
fn global_numbers(y: &[f64], mean: &[f64]) -> [f64; 3] {
    let (centre, friction) = (mean.len() - 1, (mean[1] - mean[0]) / y[1] / RE_TAU);
    let area: f64 =
        (0..centre).map(|at| (y[at + 1] - y[at]) * mean[at].midpoint(mean[at + 1])).sum();
    let bulk = area + (1.0 - y[centre]) * mean[centre];
    [friction.sqrt() * RE_TAU, 2.0 * bulk * RE_TAU, 2.0 * friction / (bulk * bulk)]
}

fn tabulate(
    section: &mut Section,
    y: &[f64],
    original: &Profiles,
    compressed: &[[Profiles; 4]; 4],
) {
    let mut table = Table::new(
        "Reynolds numbers and skin friction, at rank 70",
        &["data", "Re_tau", "paper's", "Re_b", "paper's", "C_f", "paper's"],
    );
    let names = std::iter::once("uncompressed").chain(PLANE_METHODS.map(Method::name));
    let numbers = Vec::from_iter(
        [original]
            .into_iter()
            .chain(&compressed[0])
            .map(|profiles| global_numbers(y, &profiles[0])),
    );
    for ((name, own), paper) in names.zip(&numbers).zip(PAPER) {
        table.rows.push(row![name, own[0], paper[0], own[1], paper[1], own[2], paper[2]]);
    }
    section.tables.push(table);

    let miss = |profiles: &Profiles, kind: usize| {
        let largest =
            Span::of(profiles[kind].iter().zip(&original[kind]).map(|(a, b)| (a - b).abs())).high;
        largest / Span::of(original[kind].iter().copied()).high
    };
    let misses = compressed.each_ref().map(|methods| {
        methods.each_ref().map(|profiles| [0, 1, 2, 3].map(|kind| miss(profiles, kind)))
    });
    let mut table = Table::new(
        "Largest error of each profile, over its peak",
        &["rank", "strides", "method", "mean u", "rms u", "rms v", "rms w"],
    );
    for ((rank, [a, b]), misses) in SETTINGS.into_iter().zip(misses) {
        for (method, [mean, u, v, w]) in PLANE_METHODS.into_iter().zip(misses) {
            table.rows.push(row![rank, format!("{a} x {b}"), method.name(), mean, u, v, w]);
        }
    }
    section.tables.push(table);

    let mut table = Table::new(
        "The uncompressed flow beside Moser, Kim and Mansour's DNS",
        &["y+", "mean u", "DNS", "rms u", "DNS", "rms v", "DNS", "rms w", "DNS"],
    );
    for station in &DNS {
        let next =
            y[..original[0].len() - 1].partition_point(|&height| height * RE_TAU < station.y_plus);
        let share = ((station.y_plus / RE_TAU - y[next - 1]) / (y[next] - y[next - 1])).min(1.0);
        let [mean, u, v, w] =
            original.each_ref().map(|own| own[next - 1] + share * (own[next] - own[next - 1]));
        table.rows.push(row![
            station.y_plus,
            mean,
            station.mean,
            u,
            station.rms[0],
            v,
            station.rms[1],
            w,
            station.rms[2]
        ]);
    }
    section.tables.push(table);

    let drift = Span::of(
        numbers[1..].iter().flat_map(|own| (0..3).map(|at| (own[at] / numbers[0][at] - 1.0).abs())),
    );
    section.claim("Re_tau, Re_b and C_f change by less than 6e-5", drift.high < 6e-5, format!(
        "They change by {drift}. Taken directly from the data, they carry its error at the wall, which a second simulation smooths away."
    ));
    let means = Span::of(misses.iter().flatten().map(|miss| miss[0]));
    section.claim(
        "The mean profile survives every setting, within 2%",
        means.high < 0.02,
        format!("Its errors are {means}."),
    );
    let [fine, coarse] = [misses[0][3][1], misses[1][3][1]];
    section.claim(
        "The single-pass ID's rms of u suffers from coarse sub-sampling",
        coarse > 1.2 * fine,
        format!(
            "Its error goes from {} between factors 4 and 12.",
            Span { low: fine, high: coarse }
        ),
    );
    let rms = Span::of(misses[2].iter().flat_map(|miss| miss[1..].to_vec()));
    section.claim("All methods keep the rms profiles at rank 40, within 10%", rms.high < 0.1, format!(
        "The errors are {rms}. Truncation removes variance, and one flow-through time of a broad spectrum needs more modes \
         than that; a second simulation would regenerate the missing scales."
    ));
}

fn draw(section: &mut Section, y: &[f64], original: &Profiles, compressed: &[[Profiles; 4]; 4]) {
    for ((rank, [a, b]), methods) in SETTINGS.into_iter().zip(compressed) {
        for (kind, name) in ["Mean u", "Rms u", "Rms v", "Rms w"].into_iter().enumerate() {
            let curve = |name: &str, profiles: &Profiles| {
                Series::new(
                    name,
                    y.iter().zip(&profiles[kind]).map(|(y, &value)| [y * RE_TAU, value]),
                )
            };
            let dns = DNS.iter().map(|station| {
                [station.y_plus, if kind == 0 { station.mean } else { station.rms[kind - 1] }]
            });
            let mut series = vec![
                curve("uncompressed", original).into_reference(),
                Series::new("Moser et al.", dns).into_reference(),
            ];
            series.extend(
                PLANE_METHODS
                    .iter()
                    .zip(methods)
                    .map(|(method, profiles)| curve(method.name(), profiles)),
            );
            let x = if kind == 0 { Axis::log("y+") } else { Axis::linear("y+") };
            section.plot(
                format!("{name} at rank {rank}, strides {a} x {b}"),
                x,
                Axis::linear("friction velocities"),
                series,
            );
        }
    }
}
