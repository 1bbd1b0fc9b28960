//! The calls on a shared writer, which all members make or none.

use super::link::{Call, Link};
use super::team::Team;
use super::work::Work;
use crate::error::{Error, Result};

pub struct Calls<T: Team> {
    team: T,
    /// Gone once all members know that the writer has ended or failed.
    work: Option<Work>,
}

impl<T: Team> Calls<T> {
    pub fn new(team: T, work: Work) -> Self {
        Self { team, work: Some(work) }
    }

    /// Runs `step` if all members are `ready` for the same call. A failure closes the file at
    /// once: that is collective, and the members may drop their writers at different times.
    pub fn make<V, R>(
        &mut self,
        call: Call,
        ready: Result<V>,
        step: impl FnOnce(V, &mut Work, &mut Link<'_>) -> Result<R>,
    ) -> Result<R> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let work = self.work.as_mut().ok_or(Error::WriterFailed)?;
        let link = &mut Link { team: &mut self.team };
        let outcome = link.agree(call, ready).and_then(|ready| step(ready, work, link));
        outcome.inspect_err(|_| self.work = None)
    }

    pub fn make_last<R>(
        mut self,
        call: Call,
        step: impl FnOnce(&mut Work, &mut Link<'_>) -> Result<R>,
    ) -> Result<R> {
        let outcome = self.make(call, Ok(()), |(), work, link| step(work, link));
        self.work = None;
        outcome
    }

    /// Tells the others, in their current or next call, why this member makes no more.
    pub fn leave(&mut self, cause: &str) {
        if self.work.is_some() {
            Link { team: &mut self.team }.leave(cause);
            self.work = None;
        }
    }
}

impl<T: Team> Drop for Calls<T> {
    fn drop(&mut self) {
        self.leave("its writer was dropped before it was finished");
    }
}
