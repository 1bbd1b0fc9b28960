//! Runs a writer on a thread of its own, behind a bounded queue of snapshots.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::plan::Holding;
use super::queue::Queue;
use crate::error::{Error, Result};
use crate::values::Values;

/// A writer that can work in the background.
pub trait Consumer: Send + 'static {
    /// The worker gives it one snapshot a call, so the calls do not depend on timing. It is also
    /// given any values that are not whole snapshots, and must refuse them.
    fn consume(&mut self, snapshots: &[Values<'_>]) -> Result<()>;
}

/// Dropping it works off the queue, and then drops the consumer on the caller's thread.
pub struct Background<C> {
    worker: Worker,
    consumer: Arc<Mutex<C>>,
}

struct Worker {
    exchange: Arc<Exchange>,
    thread: Option<JoinHandle<()>>,
}

/// What the caller and the worker share.
struct Exchange {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    queue: Queue,
    /// Whether the worker holds snapshots that have left the queue.
    busy: bool,
    /// Whether the worker is to end once the queue is empty.
    closing: bool,
    /// What the next call returns.
    failure: Option<Error>,
}

impl<C: Consumer> Background<C> {
    /// Up to `steps` snapshots of these holdings may wait, beside those that the worker has taken.
    pub fn start(consumer: C, holdings: &[Holding], steps: usize) -> Result<Self> {
        let queue = Queue::new(holdings, steps);
        let state = Mutex::new(State { queue, busy: false, closing: false, failure: None });
        let exchange = Arc::new(Exchange { state, changed: Condvar::new() });
        let consumer = Arc::new(Mutex::new(consumer));
        let (shared, fed) = (exchange.clone(), consumer.clone());
        let named = std::thread::Builder::new().name("rankfold-writer".into());
        let thread = Some(named.spawn(move || shared.serve(&fed))?);
        Ok(Self { worker: Worker { exchange, thread }, consumer })
    }

    /// Copies the snapshots into the queue, as it has room, and returns how many they are.
    pub fn push(&mut self, snapshots: &[Values<'_>]) -> Result<usize> {
        let exchange = &self.worker.exchange;
        let count = exchange.when(|_| true)?.queue.count(snapshots);
        let Some(count) = count else {
            // The consumer knows how to say what is wrong, and whom to tell.
            drop(exchange.when(State::is_idle)?);
            return lock(&self.consumer).consume(snapshots).map(|()| 0);
        };
        let mut waiting = 0..count;
        while !waiting.is_empty() {
            exchange.when(|state| state.queue.has_room())?.queue.put(snapshots, &mut waiting);
            exchange.changed.notify_all();
        }
        Ok(count)
    }

    /// Works off the queue, and then runs `call` on this thread. Its failure ends the writer.
    pub fn with<R>(&mut self, call: impl FnOnce(&mut C) -> Result<R>) -> Result<R> {
        let exchange = &self.worker.exchange;
        // Set beforehand, so that it stays after a panic too.
        exchange.when(State::is_idle)?.failure = Some(Error::WriterFailed);
        let outcome = call(&mut lock(&self.consumer))?;
        lock(&exchange.state).failure = None;
        Ok(outcome)
    }

    /// Works off the queue and gives the consumer back, unless it has failed.
    pub fn finish(mut self) -> Result<C> {
        self.with(|_| Ok(()))?;
        Ok(self.cancel())
    }

    /// Forgets what waits in the queue and gives the consumer back, failed or not.
    pub fn cancel(self) -> C {
        lock(&self.worker.exchange.state).queue.clear();
        drop(self.worker);
        let consumer = Arc::into_inner(self.consumer).expect("the worker's share ended with it");
        consumer.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        lock(&self.exchange.state).closing = true;
        self.exchange.changed.notify_all();
        // The consumer's panics are caught, and there is no one left to tell of them.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl State {
    fn is_idle(&self) -> bool {
        self.queue.is_empty() && !self.busy
    }
}

impl Exchange {
    fn wait(&self, ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let state = self.changed.wait_while(lock(&self.state), |state| !ready(state));
        state.unwrap_or_else(PoisonError::into_inner)
    }

    /// The caller's wait. A failure ends it, and gives its cause the first time.
    fn when(&self, ready: impl Fn(&State) -> bool) -> Result<MutexGuard<'_, State>> {
        let mut state = self.wait(|state| state.failure.is_some() || ready(state));
        match &mut state.failure {
            Some(failure) => Err(std::mem::replace(failure, Error::WriterFailed)),
            None => Ok(state),
        }
    }

    fn serve(&self, consumer: &Mutex<impl Consumer>) {
        loop {
            let mut state = self.wait(|state| state.closing || !state.queue.is_empty());
            let Some(block) = state.queue.take() else { return };
            state.busy = true;
            drop(state);
            self.changed.notify_all();

            let feed = || block.for_each(|snapshot| lock(consumer).consume(snapshot));
            let failure = catch_unwind(AssertUnwindSafe(feed)).unwrap_or_else(panicked).err();

            let (mut state, failed) = (lock(&self.state), failure.is_some());
            state.queue.give_back(block);
            (state.busy, state.failure) = (false, failure);
            self.changed.notify_all();
            if failed {
                return;
            }
        }
    }
}

fn panicked(payload: Box<dyn Any + Send>) -> Result<()> {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied());
    Err(Error::Panicked(text.unwrap_or("no message").into()))
}

/// A panic is kept as a failure, so poison tells nothing more.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, Sender, channel};

    use super::*;
    use crate::values::Dtype;

    /// Tells of each snapshot, and then waits for leave to go on.
    struct Gated(Sender<f32>, Receiver<()>);

    impl Consumer for Gated {
        fn consume(&mut self, snapshots: &[Values<'_>]) -> Result<()> {
            let &[Values::F32(&[value])] = snapshots else { panic!("not one snapshot") };
            self.0.send(value).unwrap();
            let _ = self.1.recv();
            Ok(())
        }
    }

    #[test]
    fn a_push_waits_only_when_the_queue_is_full() {
        let ((tell, told), (allow, gate)) = (channel(), channel());
        let holdings = [Holding { points: 1, dtype: Dtype::F32 }];
        let mut background = Background::start(Gated(tell, gate), &holdings, 3).unwrap();
        let exchange = background.worker.exchange.clone();
        background.push(&[Values::F32(&[0.0])]).unwrap();
        assert_eq!(told.recv(), Ok(0.0));
        // These return although the consumer stands still.
        background.push(&[Values::F32(&[1.0, 2.0, 3.0])]).unwrap();
        assert!(!lock(&exchange.state).queue.has_room());

        let pusher = std::thread::spawn(move || {
            background.push(&[Values::F32(&[4.0, 5.0])]).map(|_| background)
        });
        allow.send(()).unwrap();
        assert_eq!(told.recv(), Ok(1.0));
        // There is room for one of the two.
        drop(exchange.wait(|state| !state.queue.has_room()));
        assert!(!pusher.is_finished());
        drop(allow);
        drop(pusher.join().unwrap().unwrap());
        assert_eq!(Vec::from_iter(told), [2.0, 3.0, 4.0, 5.0]);
    }
}
