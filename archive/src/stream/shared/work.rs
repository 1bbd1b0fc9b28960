//! Runs a member on the thread that calls, or on one of its own.

use super::link::Link;
use super::member::Member;
use super::team::Team;
use crate::error::{Error, Result};
use crate::stream::background::{Background, Consumer};
use crate::values::Values;

/// Each method fails on all members or on none. All must then drop it, which closes the file.
pub enum Work {
    Foreground(Box<Member>),
    Background(Background<Worker>),
}

/// All members queue the same steps, so their workers stay in step with no call to agree on.
pub struct Worker {
    /// The callers go on using theirs meanwhile.
    team: Box<dyn Team + Send>,
    member: Option<Member>,
}

impl Work {
    /// Works in the background if there is a `second` team to do it with.
    pub fn new(
        link: &mut Link<'_>,
        member: Member,
        second: Option<Box<dyn Team + Send>>,
    ) -> Result<Self> {
        let Some(team) = second else { return Ok(Self::Foreground(Box::new(member))) };
        // The member joins last: if a thread cannot start, all must close the file together.
        let (worker, steps) = (Worker { team, member: None }, member.window.most_steps);
        let mut worker =
            link.confirm(Background::start(worker, &member.blocks.holdings(), steps))?;
        worker.with(|worker| Ok(worker.member.replace(member)))?;
        Ok(Self::Background(worker))
    }

    /// Adds so many `steps`, on which all members have agreed.
    pub fn push(&mut self, link: &mut Link<'_>, values: &[Values<'_>], steps: usize) -> Result<()> {
        match self {
            Self::Foreground(member) => (0..steps)
                .try_for_each(|step| member.add(link, &member.blocks.snapshot(values, step))),
            // Workers fail at one step, but their callers would notice it in different calls.
            Self::Background(worker) => link.confirm(worker.push(values).map(drop)),
        }
    }

    /// Runs `step` on this thread, once all that was pushed is in the window or the file.
    pub fn with<R>(&mut self, step: impl FnOnce(&mut Member) -> Result<R>) -> Result<R> {
        match self {
            Self::Foreground(member) => step(member),
            Self::Background(worker) => {
                worker.with(|worker| step(worker.member.as_mut().ok_or(Error::WriterFailed)?))
            }
        }
    }
}

impl Consumer for Worker {
    fn consume(&mut self, snapshot: &[Values<'_>]) -> Result<()> {
        let mut watch = PanicWatch(Link { team: &mut *self.team });
        self.member.as_mut().ok_or(Error::WriterFailed)?.add(&mut watch.0, snapshot)
    }
}

/// The other workers would wait for ever for one that has panicked.
struct PanicWatch<'a>(Link<'a>);

impl Drop for PanicWatch<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.leave("its background thread panicked");
        }
    }
}
