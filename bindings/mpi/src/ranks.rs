//! The exchanges that the writer and the SVD need, over a communicator.

use std::path::Path;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Root, Source};
use rankfold_archive::{Team, TeamFile};
use rankfold_kernels::{Collective, Scalar};

use crate::file::SharedFile;
use crate::reach;

/// MPI counts in 32 bits.
pub const LONGEST_MESSAGE: usize = 1 << 30;

/// The ranks of a communicator. It must be dropped, with its clones, before MPI is finalized.
#[derive(Clone)]
pub struct Ranks(Rc<Shared>);

struct Shared {
    communicator: SimpleCommunicator,
    meter: Meter,
}

/// What one rank has put into exchanges so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Reductions and broadcasts that it took part in.
    pub collectives: u64,
    /// Messages that it sent to one other rank.
    pub messages: u64,
    /// Bytes in both.
    pub bytes: u64,
    /// Bytes of frames that it wrote with MPI-IO. It stays 0 where rank 0 has to write for all.
    pub written: u64,
}

/// Counts the traffic of one rank, on whichever thread.
#[derive(Clone, Default)]
pub struct Meter(Arc<Mutex<Traffic>>);

impl Meter {
    pub fn with<R>(&self, count: impl FnOnce(&mut Traffic) -> R) -> R {
        count(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn count<V>(&self, collective: bool, values: &[V]) {
        self.with(|traffic| {
            traffic.collectives += u64::from(collective);
            traffic.messages += u64::from(!collective);
            traffic.bytes += size_of_val(values) as u64;
        });
    }
}

impl Ranks {
    /// Duplicates `communicator`, so that no message can be taken for one of the solver's.
    /// All its ranks must call this.
    pub fn new(communicator: &impl Communicator) -> Self {
        Self(Rc::new(Shared { communicator: communicator.duplicate(), meter: Meter::default() }))
    }

    /// The traffic of this rank through this value and its clones.
    pub fn traffic(&self) -> Traffic {
        self.0.meter.with(|traffic| *traffic)
    }

    pub(crate) fn size(&self) -> usize {
        self.0.communicator.size() as usize
    }

    /// Ends the job, when the other ranks can no longer be told in any other way.
    pub(crate) fn abort(&self, cause: &dyn std::fmt::Display) -> ! {
        eprintln!("rankfold: rank {} ends the job: {cause}", self.member());
        self.0.communicator.abort(1)
    }

    /// Counts an exchange. A rank that is unwinding may be out of step, and would wait for ever.
    fn begin<V>(&self, collective: bool, values: &[V]) -> &SimpleCommunicator {
        if std::thread::panicking() {
            self.abort(&"it panicked");
        }
        self.0.meter.count(collective, values);
        &self.0.communicator
    }

    fn send<V: Equivalence>(&self, values: &[V], to: usize) {
        self.begin(false, values).process_at_rank(to as i32).send(values);
    }

    fn spread<V: Equivalence>(&self, values: &mut [V]) {
        for part in values.chunks_mut(LONGEST_MESSAGE) {
            self.begin(true, part).process_at_rank(0).broadcast_into(part);
        }
    }
}

impl Team for Ranks {
    fn member(&self) -> usize {
        self.0.communicator.rank() as usize
    }

    fn max(&mut self, values: &mut [u64]) {
        let own = values.to_vec();
        self.begin(true, &own).all_reduce_into(&own[..], values, SystemOperation::max());
    }

    /// Rank 0 takes one message at a time, so its memory does not grow with the job.
    fn gather(&mut self, message: &[u8], receive: &mut dyn FnMut(&[u8])) {
        if self.member() > 0 {
            // A part that is not full marks the end.
            let parts = (0..=message.len()).step_by(LONGEST_MESSAGE);
            return parts.for_each(|at| {
                self.send(&message[at..message.len().min(at + LONGEST_MESSAGE)], 0)
            });
        }
        receive(message);
        for rank in 1..self.size() {
            let sender = self.0.communicator.process_at_rank(rank as i32);
            let (mut whole, mut parts) = (sender.receive_vec::<u8>().0, 1);
            while whole.len() == parts * LONGEST_MESSAGE {
                whole.extend(sender.receive_vec::<u8>().0);
                parts += 1;
            }
            receive(&whole);
        }
    }

    fn broadcast(&mut self, message: &mut Vec<u8>) {
        let mut len = [message.len() as u64];
        self.spread(&mut len);
        message.resize(len[0] as usize, 0);
        self.spread(message);
    }

    fn open_team_file(&mut self, path: &Path) -> Option<Box<dyn TeamFile>> {
        if self.size() == 1 || !reach::all_can_write(self, path) {
            return None;
        }
        Some(Box::new(SharedFile::open(&self.0.communicator, path, self.0.meter.clone())?))
    }
}

impl<T: Scalar + Equivalence> Collective<T> for Ranks {
    /// MPI's own all-reduce need not leave the same bits everywhere.
    fn sum(&mut self, values: &mut [T]) {
        self.reduce(values, &mut |own, theirs| {
            own.iter_mut().zip(theirs).for_each(|(own, &theirs)| *own += theirs)
        });
    }

    /// Up a binomial tree to rank 0, and back by a broadcast.
    fn reduce(&mut self, values: &mut [T], merge: &mut dyn FnMut(&mut [T], &[T])) {
        let (rank, mut theirs) = (self.member(), values.to_vec());
        for distance in
            (0..usize::BITS).map(|level| 1 << level).take_while(|&distance| distance < self.size())
        {
            if rank & distance != 0 {
                self.send(values, rank - distance);
                break;
            }
            if rank + distance < self.size() {
                self.0
                    .communicator
                    .process_at_rank((rank + distance) as i32)
                    .receive_into(&mut theirs[..]);
                merge(values, &theirs);
            }
        }
        self.spread(values);
    }
}
