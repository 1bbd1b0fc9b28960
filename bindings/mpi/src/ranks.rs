//! The exchanges that the writer and the SVD need, over a communicator.

use std::path::Path;
use std::rc::Rc;

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::request::WaitGuard;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Root, Source};
use rankfold_archive::{Error, Result, Team, TeamFile};
use rankfold_kernels::{Collective, Scalar};

use crate::file::SharedFile;
use crate::reach;
use crate::traffic::{LONGEST_MESSAGE, Meter, Traffic};

/// The ranks of a communicator. It must be dropped, with its clones, before MPI is finalized.
#[derive(Clone)]
pub struct Ranks(Rc<Shared>);

struct Shared {
    communicator: SimpleCommunicator,
    meter: Meter,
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

    fn members_on_node(&mut self) -> Option<usize> {
        Some(self.begin::<u8>(true, &[]).split_shared(0).size() as usize)
    }

    fn trade_blocks(
        &mut self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> bool {
        // Nothing waits until all is under way, so no order of the ranks can lock them up.
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (from, room) in receives {
                let sender = self.0.communicator.process_at_rank(*from as i32);
                for part in room.chunks_mut(LONGEST_MESSAGE) {
                    requests.push(WaitGuard::from(sender.immediate_receive_into(scope, part)));
                }
            }
            for &(to, block) in sends {
                for part in block.chunks(LONGEST_MESSAGE) {
                    let receiver = self.begin(false, part).process_at_rank(to as i32);
                    requests.push(WaitGuard::from(receiver.immediate_send(scope, part)));
                }
            }
        });
        true
    }

    fn team_for_background(&mut self) -> Result<Box<dyn Team + Send>> {
        let mut any_cannot =
            [u64::from(mpi::environment::threading_support() != Threading::Multiple)];
        self.max(&mut any_cannot);
        if any_cannot != [0] {
            let remedy = "encoding in the background calls MPI from a second thread; start every \
                          rank with MPI_Init_thread and MPI_THREAD_MULTIPLE, or turn `background` off";
            return Err(Error::InvalidArgument(remedy.into()));
        }
        let (communicator, meter) = (self.0.communicator.duplicate(), self.0.meter.clone());
        Ok(Box::new(AnyThread(Self(Rc::new(Shared { communicator, meter })))))
    }
}

/// Ranks that have no clone, in a process that may call MPI on any thread.
struct AnyThread(Ranks);

// SAFETY: no one else counts its references, and it is made only under MPI_THREAD_MULTIPLE.
#[allow(unsafe_code)]
unsafe impl Send for AnyThread {}

impl Team for AnyThread {
    fn member(&self) -> usize {
        self.0.member()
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

    fn trade_blocks(
        &mut self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> bool {
        self.0.trade_blocks(sends, receives)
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
