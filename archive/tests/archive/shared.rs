//! One archive from several members, which are threads here.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Barrier, Mutex};

use rankfold_archive::*;

use crate::support::*;

#[derive(Clone)]
pub struct Threads {
    member: usize,
    meeting: Arc<(Barrier, Mutex<Vec<Vec<u8>>>)>,
}

impl Threads {
    fn exchange(&self, message: &[u8]) -> Vec<Vec<u8>> {
        let (barrier, messages) = &*self.meeting;
        messages.lock().unwrap()[self.member] = message.to_vec();
        barrier.wait();
        let all = messages.lock().unwrap().clone();
        barrier.wait();
        all
    }
}

impl Team for Threads {
    fn member(&self) -> usize {
        self.member
    }

    fn max(&mut self, values: &mut [u64]) {
        for message in self.exchange(bytemuck::cast_slice(values)) {
            for (value, &bytes) in values.iter_mut().zip(message.as_chunks().0) {
                *value = u64::from_ne_bytes(bytes).max(*value);
            }
        }
    }

    fn gather(&mut self, message: &[u8], receive: &mut dyn FnMut(&[u8])) {
        let all = self.exchange(message);
        all.iter().filter(|_| self.member == 0).for_each(|message| receive(message));
    }

    fn broadcast(&mut self, message: &mut Vec<u8>) {
        *message = self.exchange(message).swap_remove(0);
    }
}

const WIDTH: usize = 40;
pub const BANDS: [Range<usize>; 3] = [0..3, 3..20, 20..30];

/// Runs `work` with the writer of each band of rows.
pub fn together<R: Send>(
    path: &Path,
    bands: &[Range<usize>],
    options: &Options,
    work: impl Fn(usize, Result<SharedWriter<Threads>>) -> R + Sync,
) -> Vec<R> {
    let meeting = Arc::new((Barrier::new(bands.len()), Mutex::new(vec![Vec::new(); bands.len()])));
    let variables = [Variable::new("u", Dtype::F32, &[30, WIDTH])];
    let run = |member: usize| {
        let (team, region) =
            (Threads { member, meeting: meeting.clone() }, vec![bands[member].clone(), 0..WIDTH]);
        work(member, SharedWriter::create(team, path, &variables, &[region], options))
    };
    std::thread::scope(|scope| {
        let members =
            Vec::from_iter((0..bands.len()).map(|member| scope.spawn(move || run(member))));
        members.into_iter().map(|member| member.join().unwrap()).collect()
    })
}

fn block(series: &Series<f32>, step: usize, member: usize) -> &[f32] {
    rows(series, step, &BANDS[member])
}

fn rows<'a>(series: &'a Series<f32>, step: usize, band: &Range<usize>) -> &'a [f32] {
    &series.values[step * series.points()..][band.start * WIDTH..band.end * WIDTH]
}

#[test]
fn uneven_blocks_keep_the_global_bound_across_a_restart_on_other_blocks() {
    let louder = |_, point, value| if point < 3 * WIDTH { 0.0 } else { value * point as f64 };
    let (series, folder) =
        (Series::<f32>::waves(700, &[30, WIDTH]).map(louder), tempfile::tempdir().unwrap());
    let (path, mut options) = (folder.path().join("a.rkf"), Options::tolerance(1e-3));
    options.if_exists = IfExists::Append;
    for (end, bands) in [(300, &BANDS[..]), (600, &[0..19, 19..30])] {
        let summaries = together(&path, bands, &options, |member, writer| {
            let mut writer = writer.unwrap();
            (writer.steps() as usize..end)
                .for_each(|step| writer.push(rows(&series, step, &bands[member])).unwrap());
            writer.finish().unwrap()
        });
        let bytes = path.metadata().unwrap().len();
        assert!(
            summaries.iter().all(|summary| (summary.steps, summary.bytes) == (end as u64, bytes))
        );
    }
    // A single process can take over.
    let mut writer =
        Writer::create(&path, std::slice::from_ref(&series.variable), &options).unwrap();
    writer.push(&series.values[600 * series.points()..]).unwrap();
    let said = writer.finish().unwrap().variables[0].relative_error.unwrap();
    let decoded: Vec<f32> = Reader::open(&path).unwrap().read(&Selection::all()).unwrap();
    let (error, _) = series.errors(&decoded, RelativeTo::Values);
    assert!(
        (0.9e-3..=1e-3).contains(&error) && (said / error - 1.0).abs() < 1e-6,
        "{error:e}, {said:e}"
    );
}

#[test]
fn a_failure_on_one_member_reaches_all() {
    let (series, folder) = (Series::<f32>::waves(2, &[30, WIDTH]), tempfile::tempdir().unwrap());
    type Fault = fn(SharedWriter<Threads>) -> Result<()>;
    let faults: [(Fault, &str); 4] = [
        (|mut writer| writer.push(&[0f32; 7]), "got 7 f32 values"),
        (|writer| writer.finish().map(drop), "out of step"),
        (|_| Ok(()), "dropped"),
        (
            |writer| {
                writer.abandon("the solver diverged");
                Ok(())
            },
            "diverged",
        ),
    ];
    for (case, (fault, cause)) in faults.into_iter().enumerate() {
        for culprit in [0, 2] {
            let path = folder.path().join(format!("{case}-{culprit}.rkf"));
            let outcomes = together(&path, &BANDS, &Options::tolerance(1e-3), |member, writer| {
                let mut writer = writer.unwrap();
                writer.push(block(&series, 0, member)).and_then(|()| writer.flush()).unwrap();
                if member == culprit {
                    fault(writer)
                } else {
                    writer.push(block(&series, 1, member))
                }
            });
            let message = outcomes[1].as_ref().unwrap_err().to_string();
            assert!(message.contains(cause) && outcomes[2 - culprit].is_err(), "{message}");
            let summary = Reader::open(&path).unwrap().summary().clone();
            assert_eq!((summary.steps, summary.finished), (1, false));
        }
    }
}

#[test]
fn blocks_must_fill_the_grid_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.rkf");
    for (bands, cause) in [([0..16, 15..29], "overlap"), ([0..15, 15..31], "do not fit")] {
        for refusal in together(&path, &bands, &Options::tolerance(1e-3), |_, writer| writer.err())
        {
            assert!(refusal.unwrap().to_string().contains(cause));
        }
        assert!(!path.exists());
    }
}
