use std::sync::{Arc, LazyLock};

use rankfold_archive::{Dtype, ValuesMut};
use rankfold_kernels::{MatRef, Threads};

use super::profile::{self, RE_TAU};
use super::sampler::{Sampler, Section};
use super::*;

static EDDIES: LazyLock<Arc<Eddies>> = LazyLock::new(|| Arc::new(Eddies::new(0)));

fn read_all(source: &mut dyn Source, rows: usize) -> Vec<f64> {
    let points = source.variable().points();
    let (mut all, mut block) = (Vec::new(), vec![0.0; rows * points]);
    source.rewind().unwrap();
    while let count @ 1.. = source.read(ValuesMut::F64(&mut block)).unwrap() {
        all.extend_from_slice(&block[..count * points]);
    }
    all
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f64>() / values.len() as f64
}

/// Samples of a component at this distance from either wall, over many flow-through times.
fn samples(component: Component, distances: &[f64]) -> Vec<Vec<f64>> {
    let mut sampling = Sampling::plane(400, [3, 32]);
    sampling.y = distances.iter().flat_map(|&y| [y, 2.0 - y]).collect();
    sampling.time_step = 0.137;
    let all = read_all(&mut *channel(EDDIES.clone(), component, &sampling, Dtype::F64), 400);
    let at = |index: usize| {
        all.chunks(64).skip(index).step_by(distances.len()).flatten().copied().collect()
    };
    (0..distances.len()).map(at).collect()
}

/// The largest relative misses of the mean of u and of the three rms velocities.
fn misses(stations: &[profile::Station]) -> [f64; 4] {
    let distances = Vec::from_iter(stations.iter().map(|station| station.y_plus / RE_TAU));
    let mut worst = [0.0f64; 4];
    for component in Component::ALL {
        for (values, station) in samples(component, &distances).iter().zip(stations) {
            let (c, centre) = (component as usize, mean(values.iter().copied()));
            let rms = mean(values.iter().map(|value| (value - centre).powi(2))).sqrt();

            worst[c + 1] = worst[c + 1].max((rms / station.rms[c] - 1.0).abs());
            if component == Component::U {
                worst[0] = worst[0].max((centre / station.mean - 1.0).abs());
            }
        }
    }
    println!("largest relative misses of mean u, rms u, rms v and rms w: {worst:.3?}");
    worst
}

#[test]
fn statistics_follow_the_quoted_figures() {
    let [mean, rms @ ..] = misses(&profile::DNS);
    assert!(mean < 0.03 && rms.iter().all(|&miss| miss < 0.1));
}

#[test]
fn statistics_follow_the_whole_published_profiles() {
    let Some(folder) = std::env::var_os("RANKFOLD_TEST_DATA") else { return };
    let table = |name: &str| {
        let text = std::fs::read_to_string(std::path::Path::new(&folder).join(name)).unwrap();
        let rows = text.lines().filter(|line| !line.starts_with('#') && !line.trim().is_empty());
        Vec::from_iter(rows.map(|row| {
            Vec::from_iter(row.split_whitespace().map(|cell| cell.parse::<f64>().unwrap()))
        }))
    };
    let stations = table("chan180.means")
        .into_iter()
        .zip(table("chan180.reystress"))
        .filter(|(means, _)| means[1] > 2.0);
    let station = |(means, stresses): (Vec<f64>, Vec<f64>)| profile::Station {
        y_plus: means[1],
        mean: means[2],
        rms: [2, 3, 4].map(|c| stresses[c].sqrt()),
    };
    let [mean, rms @ ..] = misses(&Vec::from_iter(stations.map(station)));
    assert!(mean < 0.03 && rms.iter().all(|&miss| miss < 0.1));
}

#[test]
fn the_flow_is_divergence_free_and_sticks_to_the_walls() {
    let h = 1e-3;
    let (y, z) = ([0.0, 0.2 - h, 0.2, 0.2 + h, 2.0], [1.0 - h, 1.0, 1.0 + h]);
    let sections = Vec::from_iter(
        (0..60).map(|i| Section { x: 3.0 + (i % 3) as f64 * h, time: (i / 3) as f64 }),
    );
    let [u, v, w] = Component::ALL.map(|component| {
        let mut values = vec![0.0; 60 * 15];
        Sampler::new(&EDDIES, component, &y, &z).unwrap().sample(&sections, &mut values).unwrap();
        assert!(
            values.chunks(15).all(|section| section[..3] == [0.0; 3] && section[12..] == [0.0; 3])
        );
        values
    });
    let centres = (0..20).map(|time| time * 45 + 15 + 7);
    let changes = Vec::from_iter(centres.map(|at| {
        [u[at + 15] - u[at - 15], v[at + 3] - v[at - 3], w[at + 1] - w[at - 1]].map(f64::from)
    }));
    let divergence = mean(changes.iter().map(|change| change.iter().sum::<f64>().abs()));
    assert!(divergence < 2e-3 * mean(changes.iter().map(|change| change[1].abs())), "{divergence}");
}

#[test]
fn snapshots_do_not_depend_on_how_they_are_read() {
    let tracking = Tracking { particles: 0..21, stokes: 1.0, time_step: 0.11 / RE_TAU, seed: 0 };
    let sources = [
        channel(EDDIES.clone(), Component::W, &Sampling::volume(90, [7, 5, 4]), Dtype::F64),
        particles(Carrier::new(&EDDIES, [8, 9, 8]).unwrap(), tracking, Quantity::V, 30, Dtype::F64),
    ];
    for mut source in sources {
        assert!(read_all(&mut *source, 1) == read_all(&mut *source, 17));
    }
}

#[test]
fn particles_move_at_their_velocity_and_inertia_smooths_it() {
    let (steps, count, time_step) = (100, 64, 0.02 / RE_TAU);
    let mut carrier = Carrier::new(&EDDIES, [32, 18, 16]).unwrap().keeping_frames();
    let accelerations = [0.0, 1.0, 10.0].map(|stokes| {
        let (mut y, mut v) = (
            rankfold_kernels::Matrix::<f64>::zeros(steps, count),
            rankfold_kernels::Matrix::zeros(steps, count),
        );
        let mut swarm =
            Swarm::new(&mut carrier, &Tracking { particles: 0..count, stokes, time_step, seed: 0 })
                .unwrap();
        swarm.advance(&mut carrier, [y.as_mut(), v.as_mut()]).unwrap();
        let (y, v) = (y.into_vec(), v.into_vec());
        assert!(y.iter().all(|y| (0.0..=2.0).contains(y)));
        let slip =
            mean((count..y.len()).map(|at| {
                ((y[at] - y[at - count]) / time_step - v[at].midpoint(v[at - count])).abs()
            }));
        assert!(slip < 1e-3 * mean(v.iter().map(|v| v.abs())), "{slip}");
        mean((count..v.len()).map(|at| (v[at] - v[at - count]).abs()))
    });
    assert!(accelerations.is_sorted_by(|light, heavy| light > heavy), "{accelerations:?}");
}

#[test]
fn a_matrix_has_its_chosen_spectrum() {
    let values =
        read_all(&mut *with_spectrum(&[5.0, 2.0, 1e-3], 30, &[4, 5], 1, Dtype::F64).unwrap(), 7);
    let found = MatRef::from_rows(&values, 30, 20).unwrap().singular_values(Threads::ONE).unwrap();
    assert!(
        found.iter().zip([5.0, 2.0, 1e-3, 0.0]).all(|(found, asked)| (found - asked).abs() < 1e-13)
    );
}
