"""The ranks of an mpi4py communicator, as the team of a writer.

The native writer calls the exchanges here, so the package links no MPI library.
"""

import re
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ._native import TimeOrderError

# MPI counts in 32-bit integers.
LONGEST_MESSAGE = 1 << 30
POLL_SECONDS = 0.002
# Each comes before its base class.
REFUSALS = (
    *(TimeOrderError, ValueError, TypeError, MemoryError),
    *(FileExistsError, FileNotFoundError, PermissionError, OSError),
)
OUT_OF_STEP = "the ranks are out of step; all must make the same calls, with equally many snapshots"


class Failure(NamedTuple):
    """What a rank tells the others in place of making a call."""

    rank: int
    kind: type[Exception]
    message: str
    leaves: bool

    def exception(self) -> Exception:
        """Of the same type where that is a refusal, so that all ranks take the same branch."""
        if self.leaves:
            return RuntimeError(f"rank {self.rank} has left the writer: {self.message}")
        return self.kind(f"rank {self.rank} failed: {self.message}")


def _kind(error: BaseException) -> type[Exception]:
    """The nearest type that a writer is known to raise."""
    return next((kind for kind in REFUSALS if isinstance(error, kind)), RuntimeError)


def _parts(buffer: Any) -> list[memoryview]:
    view = memoryview(buffer)
    return [view[at : at + LONGEST_MESSAGE] for at in range(0, len(view), LONGEST_MESSAGE)]


class Team:
    """A duplicate of `comm`, so that no message can be taken for one of the solver's."""

    def __init__(self, comm: Any, patience: float) -> None:
        if not all(hasattr(comm, name) for name in ("Dup", "Iallreduce", "Split_type")):
            raise TypeError(f"comm is a {type(comm).__name__}; give an mpi4py communicator")
        from mpi4py import MPI

        self.mpi: Any = MPI
        self.comm, self.patience = comm.Dup(), patience
        self.member: int = self.comm.Get_rank()
        self.second: Team | None = None
        self.hook: int | None = None

    def before_finalize(self, work: Callable[[], None]) -> None:
        """MPI.Finalize first deletes the attributes of COMM_SELF, while all else still works."""
        key = self.mpi.Comm.Create_keyval(delete_fn=lambda *_: self._fire(work))
        self.mpi.COMM_SELF.Set_attr(key, None)
        self.hook = key

    def _fire(self, work: Callable[[], None]) -> None:
        if self.hook is not None:
            self.hook = None
            work()

    def free(self) -> None:
        key, self.hook = self.hook, None
        if key is not None:
            self.mpi.COMM_SELF.Delete_attr(key)
            self.mpi.Comm.Free_keyval(key)
        for team in filter(None, (self.second, self)):
            if team.comm:
                team.comm.Free()

    def agree(self, call: int, error: BaseException | None, leaves: bool = False) -> Failure | None:
        """All ranks learn of the same failure, if any has one or makes another `call`."""
        largest = np.array([error is not None, call, -call], np.int64)
        request = self.comm.Iallreduce(self.mpi.IN_PLACE, largest, self.mpi.MAX)
        if error is None:
            request.Wait()
        else:
            # The others may be waiting for this rank in the solver's own exchanges.
            deadline = time.monotonic() + self.patience
            while not request.Test():
                if time.monotonic() > deadline:
                    self.abort(error, f"the others made no call within {self.patience:g} s")
                time.sleep(POLL_SECONDS)
        if not largest[0]:
            if largest[1] == -largest[2]:
                return None
            raise ValueError(OUT_OF_STEP)
        own = None
        if error is not None:
            message = f"{type(error).__name__}: {error}" if leaves else str(error)
            own = Failure(self.member, _kind(error), message, leaves)
        failures: list[Failure] = list(filter(None, self.comm.allgather(own)))
        # The native writer gives the other ranks an echo of a failure, in which its type is lost.
        return min(failures, key=lambda each: (not each.leaves, is_echo(each.message)))

    def abort(self, error: BaseException, reason: str = "an exchange failed") -> NoReturn:
        """Ends the job, when the other ranks can no longer be told in any other way."""
        traceback.print_exception(error)
        print(f"rankfold: rank {self.member} ends the job: {reason}", file=sys.stderr, flush=True)
        self.comm.Abort(1)
        raise SystemExit(1)

    def max(self, values: Sequence[int]) -> list[int]:
        # Some MPI libraries compare unsigned 64-bit integers as signed, so they are shifted.
        shifted = np.array([value - (1 << 63) for value in values], np.int64)
        self.comm.Allreduce(self.mpi.IN_PLACE, shifted, self.mpi.MAX)
        return [value + (1 << 63) for value in shifted.tolist()]

    def size(self) -> int:
        return int(self.comm.Get_size())

    def send(self, message: bytes) -> None:
        self.comm.Send(np.array([len(message)], np.int64), 0)
        for part in _parts(message):
            self.comm.Send(part, 0)

    def receive(self, rank: int) -> bytearray:
        length = np.zeros(1, np.int64)
        self.comm.Recv(length, rank)
        message = bytearray(int(length[0]))
        for part in _parts(message):
            self.comm.Recv(part, rank)
        return message

    def broadcast(self, message: bytes) -> bytearray:
        length = np.array([len(message)], np.int64)
        self.comm.Bcast(length)
        shared = bytearray(message if self.member == 0 else int(length[0]))
        for part in _parts(shared):
            self.comm.Bcast(part)
        return shared

    def members_on_node(self) -> int:
        node = self.comm.Split_type(self.mpi.COMM_TYPE_SHARED)
        count = int(node.Get_size())
        node.Free()
        return count

    def trade(
        self, sends: Sequence[tuple[int, bytes]], receives: Sequence[tuple[int, int]]
    ) -> list[bytearray]:
        """Nothing waits until all is under way, so no order of the ranks can lock them up."""
        rooms = [(rank, bytearray(length)) for rank, length in receives]
        requests = [self.comm.Irecv(part, rank) for rank, room in rooms for part in _parts(room)]
        requests += [self.comm.Isend(part, rank) for rank, block in sends for part in _parts(block)]
        self.mpi.Request.Waitall(requests)
        return [room for _, room in rooms]

    def for_background(self) -> "Team | None":
        """A second team, unless some rank may call MPI from only one thread."""
        if self.max([self.mpi.Query_thread() != self.mpi.THREAD_MULTIPLE]) == [0]:
            self.second = Team(self.comm, self.patience)
        return self.second


def is_echo(message: str) -> bool:
    return re.match(r"process \d+ failed: ", message) is not None
