"""A native writer whose calls fail on all ranks or on none."""

import os
import weakref
from collections.abc import Callable
from typing import TypeVar

from . import _native
from ._team import Failure, Team, is_echo

Result = TypeVar("Result")
# The numbers of the calls. That of a push is its count of snapshots.
FLUSH, CLOSE = -1, -2


class Calls:
    """Without a team, calls are simply made."""

    def __init__(self, team: Team | None) -> None:
        self.team, self.process = team, os.getpid()
        self.handle: _native.Writer | None = None

    def open(self, owner: object, prepare: Callable[[], tuple[str, _native.Plan]]) -> None:
        path, plan = self.make(prepare)
        self.handle = self.make(lambda: _native.Writer(path, plan, self.team))
        if self.team:
            # This also runs as the interpreter exits, before mpi4py ends MPI.
            weakref.finalize(owner, self.leave, RuntimeError("its writer was dropped unclosed"))
            early = RuntimeError("it called MPI.Finalize before it closed the writer")
            self.team.before_finalize(lambda: self.leave(early))

    @property
    def live(self) -> _native.Writer:
        if os.getpid() != self.process:
            raise OSError("a writer cannot be used after a fork; open it in this process")
        if self.handle is None:
            raise ValueError("the writer is closed")
        return self.handle

    def announce(self, call: int) -> None:
        """Fails unless all ranks are about to make this call. The writer stays as it was."""
        self.check(lambda: None, lambda _: call)

    def check(self, prepare: Callable[[], Result], call: Callable[[Result], int]) -> Result:
        """As `announce`, after work that may fail on one rank alone, and that tells the call."""
        return self._together(prepare, call, is_fatal=False)

    def make(self, work: Callable[[], Result]) -> Result:
        """Among ranks a failure of this work ends the writer."""
        return self._together(work, lambda _: 0, is_fatal=True)

    def _together(
        self, work: Callable[[], Result], call: Callable[[Result], int], is_fatal: bool
    ) -> Result:
        if self.team is None:
            return work()
        try:
            result = work()
        except Exception as error:
            failure = self._settle(self.team.agree(0, error), is_fatal)
            if failure and is_echo(str(error)) and not is_echo(failure.message):
                raise failure.exception() from None
            raise
        if failure := self._settle(self.team.agree(call(result), None), is_fatal):
            raise failure.exception()
        return result

    def _settle(self, failure: Failure | None, is_fatal: bool) -> Failure | None:
        if failure and (is_fatal or failure.leaves):
            self.end()
        return failure

    def leave(self, cause: BaseException) -> None:
        """Ends the writer and keeps what was pushed. The others' current or next call raises."""
        if self.handle is not None and os.getpid() == self.process:
            if self.team:
                self.team.agree(0, cause, leaves=True)
            self.end()

    def end(self) -> None:
        handle, self.handle = self.handle, None
        if handle:
            handle.abandon()
        if self.team:
            self.team.free()
