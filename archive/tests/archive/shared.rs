//! One archive from several members, which are threads here.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Barrier, Mutex};

use rankfold_archive::*;

use crate::support::*;

/// A team with only the methods that every team must have.
#[derive(Clone)]
pub struct Threads {
    member: usize,
    /// For the callers, their file and their background, of which this team uses one.
    meetings: Arc<[Meeting; 3]>,
    meeting: usize,
}

type Meeting = (Barrier, Mutex<Vec<Vec<u8>>>);

impl Threads {
    /// Runs `work` on each of so many members.
    pub fn run<R: Send>(members: usize, work: impl Fn(Self) -> R + Sync) -> Vec<R> {
        let meeting = |()| (Barrier::new(members), Mutex::new(vec![Vec::new(); members]));
        let meetings = Arc::new([(); 3].map(meeting));
        std::thread::scope(|scope| {
            let spawn = |member| {
                let team = Self { member, meetings: meetings.clone(), meeting: 0 };
                scope.spawn(|| work(team))
            };
            let members = Vec::from_iter((0..members).map(spawn));
            members.into_iter().map(|member| member.join().unwrap()).collect()
        })
    }

    fn exchange(&self, message: &[u8]) -> Vec<Vec<u8>> {
        let (barrier, messages) = &self.meetings[self.meeting];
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

/// A team that has the provided methods too, on a node that fails as told.
struct Able(Threads, Node);

#[derive(Clone, Copy, PartialEq)]
enum Node {
    Sound,
    /// From the second window on.
    CannotWrite,
    CannotSync,
    /// With no memory to speak of for each member.
    Crowded,
}

impl Team for Able {
    fn member(&self) -> usize {
        self.0.member
    }

    fn max(&mut self, values: &mut [u64]) {
        self.0.max(values);
    }

    fn gather(&mut self, message: &[u8], receive: &mut dyn FnMut(&[u8])) {
        self.0.gather(message, receive);
    }

    fn broadcast(&mut self, message: &mut Vec<u8>) {
        self.0.broadcast(message);
    }

    fn open_team_file(&mut self, path: &Path) -> Option<Box<dyn TeamFile>> {
        let file = File::options().write(true).open(path).unwrap();
        let team = Threads { meeting: 1, ..self.0.clone() };
        Some(Box::new(Handle { team, file, node: self.1, synced: false }))
    }

    fn members_on_node(&mut self) -> Option<usize> {
        Some(if self.1 == Node::Crowded { 1 << 40 } else { 1 })
    }

    fn trade_blocks(
        &mut self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> bool {
        for to in 0..self.0.exchange(&[]).len() {
            let block = sends.iter().find(|send| send.0 == to).map(|send| send.1);
            let all = self.0.exchange(block.unwrap_or_default());
            for (from, room) in receives.iter_mut().filter(|_| to == self.0.member) {
                room.copy_from_slice(&all[*from]);
            }
        }
        true
    }

    fn team_for_background(&mut self) -> Result<Box<dyn Team + Send>> {
        Ok(Box::new(Self(Threads { meeting: 2, ..self.0.clone() }, self.1)))
    }
}

struct Handle {
    team: Threads,
    file: File,
    node: Node,
    synced: bool,
}

impl Handle {
    fn fail_if(&self, node: Node) -> io::Result<()> {
        if self.synced && self.node == node { Err(io::Error::other("a bad disk")) } else { Ok(()) }
    }
}

impl TeamFile for Handle {
    fn write_in_order(&mut self, start: u64, bytes: &[u8]) -> io::Result<u64> {
        let own = bytes.len() as u64 + if self.team.member == 0 { start } else { 0 };
        let all = self.team.exchange(&own.to_le_bytes());
        let number = |bytes: &Vec<u8>| u64::from_le_bytes(bytes[..].try_into().unwrap());
        let end: u64 = all[..=self.team.member].iter().map(number).sum();
        self.fail_if(Node::CannotWrite)?;
        self.file.seek(SeekFrom::Start(end - bytes.len() as u64))?;
        self.file.write_all(bytes).map(|()| end)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.fail_if(Node::CannotSync).map(|()| self.synced = true)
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
    Threads::run(bands.len(), |team| {
        let member = team.member;
        work(member, band_writer(team, path, &bands[member], options))
    })
}

fn band_writer<T: Team>(
    team: T,
    path: &Path,
    band: &Range<usize>,
    options: &Options,
) -> Result<SharedWriter<T>> {
    let variables = [Variable::new("u", Dtype::F32, &[30, WIDTH])];
    SharedWriter::create(team, path, &variables, &[vec![band.clone(), 0..WIDTH]], options)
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
    let (series, folder) = (Series::<f32>::waves(3, &[30, WIDTH]), tempfile::tempdir().unwrap());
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
                writer.push(block(&series, 1, member)).unwrap();
                if member == culprit {
                    fault(writer)
                } else {
                    writer.push(block(&series, 2, member))
                }
            });
            let message = outcomes[1].as_ref().unwrap_err().to_string();
            assert!(message.contains(cause) && outcomes[2 - culprit].is_err(), "{message}");
            let summary = Reader::open(&path).unwrap().summary().clone();
            let steps = if cause == "dropped" { 1 } else { 2 };
            assert_eq!((summary.steps, summary.finished), (steps, false));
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

#[test]
fn members_that_write_for_themselves_make_the_same_file() {
    fn write<T: Team>(team: T, path: &Path, series: &Series<f32>) {
        // Noise fills several batches in each window, and more on some members than on others.
        let (member, mut options) = (team.member(), with_memory(Options::max_error(1e-5), 400_000));
        (options.if_exists, options.tile_points) = (IfExists::Replace, Some(256));
        let mut writer = band_writer(team, path, &BANDS[member], &options).unwrap();
        let rival = Writer::create(path, std::slice::from_ref(&series.variable), &options);
        assert!(matches!(rival, Err(Error::Locked(_))));
        for step in 0..60 {
            writer.push(block(series, step, member)).unwrap();
            if step == 30 {
                let mut metadata = Metadata::default();
                metadata.attributes.insert("solver".into(), "heat".into());
                writer.set_metadata(metadata).unwrap();
            }
        }
        assert_eq!(std::fs::read(path).unwrap(), b"earlier");
        writer.finish().unwrap();
    }
    let series = Series::<f32>::white_noise(60, &[30, WIDTH]);
    let folder = tempfile::tempdir().unwrap();
    let paths = ["gathered", "direct"].map(|name| folder.path().join(name));
    paths.iter().for_each(|path| std::fs::write(path, "earlier").unwrap());
    Threads::run(3, |team| write(team, &paths[0], &series));
    Threads::run(3, |team| write(Able(team, Node::Sound), &paths[1], &series));
    let [gathered, direct] = paths.map(|path| std::fs::read(path).unwrap());
    assert!(gathered == direct);
    let decoded: Vec<f32> = open(&direct).read(&Selection::all()).unwrap();
    assert!(series.errors(&decoded, RelativeTo::Values).1 <= 1e-5);
}

#[test]
fn a_window_is_not_committed_unless_every_member_has_it_on_the_disk() {
    let (series, folder) = (Series::<f32>::waves(2, &[30, WIDTH]), tempfile::tempdir().unwrap());
    let mut options = Options::tolerance(1e-3);
    options.if_exists = IfExists::Append;
    for (node, culprit) in [(Node::CannotWrite, 0), (Node::CannotWrite, 1), (Node::CannotSync, 2)] {
        let path = folder.path().join(format!("{culprit}.rkf"));
        let run = |node: Node| {
            Threads::run(3, |team| {
                let member = team.member;
                let team = Able(team, if member == culprit { node } else { Node::Sound });
                let mut writer = band_writer(team, &path, &BANDS[member], &options)?;
                (writer.steps() as usize..2).try_for_each(|step| {
                    writer.push(block(&series, step, member)).and_then(|()| writer.flush())
                })
            })
        };
        for outcome in run(node) {
            assert!(outcome.unwrap_err().to_string().contains("a bad disk"));
        }
        // The hole that the culprit leaves is no damage.
        let reader = Reader::open(&path).unwrap();
        assert_eq!((reader.summary().steps, reader.check().unwrap()), (1, vec![]));
        assert!(run(Node::Sound).iter().all(Result::is_ok));
        let decoded: Vec<f32> = Reader::open(&path).unwrap().read(&Selection::all()).unwrap();
        assert!(series.errors(&decoded, RelativeTo::Values).0 <= 1e-3);
    }
}

#[test]
fn the_default_memory_is_shared_among_the_members_of_a_node() {
    let folder = tempfile::tempdir().unwrap();
    let create = |options: Options| {
        Threads::run(3, |team| {
            let (member, path) = (team.member, folder.path().join("a.rkf"));
            let team = Able(team, if member == 1 { Node::Crowded } else { Node::Sound });
            band_writer(team, &path, &BANDS[member], &options)?.finish()
        })
    };
    for outcome in create(Options::tolerance(1e-3)) {
        assert!(outcome.unwrap_err().to_string().contains("is too small"));
    }
    assert!(create(with_memory(Options::tolerance(1e-3), 1 << 20)).iter().all(Result::is_ok));
}

fn in_background(mut options: Options) -> Options {
    options.background = true;
    options
}

#[test]
fn the_background_is_refused_unless_all_can_and_want_to() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("a.rkf"), in_background(Options::tolerance(1e-3)));
    for refusal in together(&path, &BANDS, &options, |_, writer| writer.err()) {
        assert!(
            matches!(refusal, Some(Error::InvalidArgument(text)) if text.contains("turn `background` off"))
        );
    }
    let refusals = Threads::run(3, |team| {
        let (member, mut options) = (team.member, options.clone());
        options.background = member != 2;
        band_writer(Able(team, Node::Sound), &path, &BANDS[member], &options).err().unwrap()
    });
    assert!(refusals.iter().all(|refusal| refusal.to_string().contains("ask for the same")));
    assert!(!path.exists());
}

#[test]
fn a_failure_in_the_background_reaches_all_in_the_same_call() {
    let (series, folder) = (Series::<f32>::waves(400, &[30, WIDTH]), tempfile::tempdir().unwrap());
    let options = with_memory(in_background(Options::tolerance(1e-3)), 400_000);
    for (node, cause) in [(Node::CannotWrite, "a bad disk"), (Node::Sound, "dropped")] {
        let path = folder.path().join(cause);
        let outcomes = Threads::run(3, |team| {
            let member = team.member;
            let team = Able(team, if member == 1 { node } else { Node::Sound });
            let mut writer = band_writer(team, &path, &BANDS[member], &options).unwrap();
            let end = if member == 1 { 399 } else { 400 };
            let pushed = (0..end).try_for_each(|step| writer.push(block(&series, step, member)));
            (writer.steps(), pushed)
        });
        assert!(outcomes.iter().all(|outcome| outcome.0 == outcomes[0].0));
        assert!(outcomes[2].1.as_ref().unwrap_err().to_string().contains(cause));
        let decoded: Vec<f32> = Reader::open(&path).unwrap().read(&Selection::all()).unwrap();
        let kept = Series { values: series.values[..decoded.len()].into(), ..series.clone() };
        assert!(!decoded.is_empty() && kept.errors(&decoded, RelativeTo::Values).0 <= 1e-3);
    }
}

const CHANNEL: [usize; 3] = [24, 16, 32];

/// Waves that are carried along the last axis, and wrap around the last two.
fn channel(steps: usize) -> Series<f32> {
    Series::from_fn(steps, &CHANNEL, |step, point| {
        let turn = |index: usize, len: usize| std::f64::consts::TAU * index as f64 / len as f64;
        let (y, z, x) =
            ((point / 512) as f64, turn(point / 32, 16), turn(point, 32) - 0.3 * step as f64);
        (2.0 * (x + 0.2 * y).sin() + (z + 0.01 * step as f64).cos() + 0.1 * y).sin() * (1.0 + y)
    })
}

/// The archive from two members that halve this axis. They flush after 20 steps.
fn halved<T: Team>(
    team: fn(Threads) -> T,
    series: &Series<f32>,
    axis: usize,
    options: &Options,
) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.rkf");
    Threads::run(2, |threads| {
        let (half, mut own) = (CHANNEL[axis] / 2, CHANNEL.map(|len| 0..len));
        own[axis] = threads.member * half..(threads.member + 1) * half;
        let inner: usize = CHANNEL[axis + 1..].iter().product();
        let rows = series.values.chunks(half * inner).skip(threads.member).step_by(2);
        let values = Vec::from_iter(rows.flatten().copied());
        let variables = std::slice::from_ref(&series.variable);
        let mut writer =
            SharedWriter::create(team(threads), &path, variables, &[own.into()], options).unwrap();
        let (first, rest) = values.split_at(20 * series.points() / 2);
        writer.push(first).and_then(|()| writer.flush()).and_then(|()| writer.push(rest)).unwrap();
        writer.finish().unwrap();
    });
    let bytes = std::fs::read(path).unwrap();
    let decoded: Vec<f32> = open(&bytes).read(&Selection::all()).unwrap();
    assert!(series.errors(&decoded, options.bounds.relative_to).0 <= 1e-3);
    bytes
}

fn able(team: Threads) -> Able {
    Able(team, Node::Sound)
}

#[test]
fn blocks_that_cut_a_periodic_axis_are_traded_for_slabs() {
    let (series, options) = (channel(50), Options::tolerance(1e-3));
    let slabs = halved(|team| team, &series, 0, &options);
    assert!(halved(|team| team, &series, 2, &options).len() > slabs.len() * 3 / 2);
    assert!(halved(able, &series, 1, &options) == slabs);
    assert!(halved(able, &series, 2, &options) == slabs);
    assert!(halved(able, &series, 2, &in_background(options)) == slabs);
}

#[test]
fn a_flow_that_starts_at_rest_is_traded_later_within_its_bound() {
    let series = channel(70).map(|step, _, value| if step < 20 { 1.0 } else { value + 1.0 });
    let options = of_fluctuation(1e-3);
    let cut = halved(|team| team, &series, 2, &options);
    assert!(cut.len() > halved(able, &series, 2, &options).len() * 3 / 2);
}

#[test]
fn blocks_stay_where_the_memory_has_no_room_to_trade_or_speed_comes_first() {
    let (series, mut fast) = (channel(24), Options::tolerance(1e-3));
    fast.fast = true;
    for options in [with_memory(Options::tolerance(1e-3), 480_000), fast] {
        assert!(halved(able, &series, 2, &options) == halved(|team| team, &series, 2, &options));
    }
}

#[test]
fn variables_are_traded_each_on_its_own_with_their_gaps() {
    let flow = channel(12);
    let gap = |point: usize| point.is_multiple_of(101);
    let value = |step: usize, point: usize| f64::from(flow.values[step * flow.points() + point]);
    let mut holed = Series::<f64>::from_fn(12, &CHANNEL, value)
        .map(|_, point, value| if gap(point) { f64::NAN } else { value });
    holed.variable.name = "holed".into();
    let (plain, folder) = (Series::<f32>::waves(12, &[30, WIDTH]), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.rkf");
    let written = Threads::run(2, |team| {
        let (band, lane) = [(0..3, 0..5), (3..30, 5..32)][team.member].clone();
        let variables = [plain.variable.clone(), holed.variable.clone()];
        let boxes = [vec![band.clone(), 0..WIDTH], vec![0..24, 0..16, lane.clone()]];
        let mut writer =
            SharedWriter::create(able(team), &path, &variables, &boxes, &Options::tolerance(1e-3))?;
        let first = Vec::from_iter((0..12).flat_map(|step| rows(&plain, step, &band)).copied());
        let second =
            Vec::from_iter(holed.values.chunks(32).flat_map(|row| &row[lane.clone()]).copied());
        writer.push_variables(&[Values::F32(&first), Values::F64(&second)])?;
        writer.finish()
    });
    assert!(written.iter().all(Result::is_ok), "{written:?}");
    let reader = Reader::open(&path).unwrap();
    let decoded: Vec<f32> = reader.read(&Selection::all().variable(0)).unwrap();
    assert!(plain.errors(&decoded, RelativeTo::Values).0 <= 1e-3);
    let decoded: Vec<f64> = reader.read(&Selection::all().variable(1)).unwrap();
    assert!(holed.errors(&decoded, RelativeTo::Values).0 <= 1e-3);
}
