"""A native writer whose calls fail on all ranks or on none."""

import os
import weakref
from collections.abc import Callable
from typing import TypeVar

from . import _native
from ._team import Team, is_echo

Result = TypeVar("Result")


class Calls:
    """Without a team, calls are simply made."""

    def __init__(self, team: Team | None) -> None:
        self.team, self.process = team, os.getpid()
        self.handle: _native.Writer | None = None

    def open(self, owner: object, prepare: Callable[[], tuple[str, _native.Plan]]) -> None:
        path, plan = self._together(prepare, is_last=True)
        self.handle = self.make(lambda: _native.Writer(path, plan, self.team))
        if self.team:
            # This also runs as the interpreter exits, while MPI still works.
            cause = RuntimeError(
                "its writer was dropped, or it ended, before the writer was closed"
            )
            weakref.finalize(owner, self.leave, cause)

    @property
    def live(self) -> _native.Writer:
        if os.getpid() != self.process:
            raise OSError("a writer cannot be used after a fork; open it in this process")
        if self.handle is None:
            raise ValueError("the writer is closed")
        if self.team and not self.team.is_usable:
            raise RuntimeError("MPI has ended; close the writer before MPI.Finalize")
        return self.handle

    def check(self, prepare: Callable[[], Result]) -> Result:
        """Opens a call with the work that may fail on one rank alone. That changes nothing."""
        return self._together(prepare, is_last=False)

    def make(self, call: Callable[[], Result]) -> Result:
        """Makes a native call. Among ranks its failure ends the writer."""
        return self._together(call, is_last=True)

    def _together(self, work: Callable[[], Result], is_last: bool) -> Result:
        if self.team is None:
            return work()
        error = None
        try:
            result = work()
        except Exception as caught:
            error = caught
        failure = self.team.agree(error)
        if failure is None:
            return result
        if is_last or failure.leaves:
            self.end()
        try:
            if error is None or (is_echo(str(error)) and not is_echo(failure.message)):
                raise failure.exception()
            raise error
        finally:
            # A cycle through the traceback would keep the writer until the next collection.
            error = None

    def leave(self, cause: BaseException) -> None:
        """Ends the writer and keeps what was pushed. The others' current or next call raises."""
        if self.handle is None or os.getpid() != self.process:
            return
        if self.team is None or self.team.is_usable:
            if self.team:
                self.team.agree(cause, leaves=True)
            self.end()

    def end(self) -> None:
        handle, self.handle = self.handle, None
        if handle:
            handle.abandon(keep=True)
        if self.team:
            self.team.free()
