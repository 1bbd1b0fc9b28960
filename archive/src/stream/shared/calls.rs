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
        let agreed = link.agree(call, ready).inspect_err(|_| save_open_window(work, link, true));
        let outcome = agreed.and_then(|ready| step(ready, work, link));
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
    pub fn leave(&mut self, cause: &str, can_work: bool) {
        let _mode = rankfold_kernels::FloatMode::standard();
        if let Some(mut work) = self.work.take() {
            let link = &mut Link { team: &mut self.team };
            link.leave(cause);
            save_open_window(&mut work, link, can_work);
        }
    }
}

/// A call that was refused has changed nothing, so the steps before it can still be written, if
/// all members can work. The refusal is what they report.
fn save_open_window(work: &mut Work, link: &mut Link<'_>, can_work: bool) {
    if link.fewest(Ok(can_work.into())).is_ok_and(|all_can| all_can > 0) {
        let _ = work.with(|member| member.flush(link));
    }
}

impl<T: Team> Drop for Calls<T> {
    fn drop(&mut self) {
        // It may be unwinding, or the job may be ending.
        self.leave("its writer was dropped before it was finished", false);
    }
}
