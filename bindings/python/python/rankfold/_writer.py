"""Compression by the stream method."""

import operator
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _declare, _native, _snapshots
from ._arrays import Floats, Path
from ._calls import CLOSE, FLUSH, Calls
from ._declare import Attributes, Box, Variable, Variables
from ._options import BLOCK_BYTES, Bound, Norm, Summary
from ._team import Team
from ._warn import warn


class Writer:
    """Compresses snapshots as they arrive.

    `variables` is a name, several, or a mapping from names to a `Variable` each. `shape`, `dtype`,
    `axes`, `box` and `fill_values` are those of the variables that have none of their own. `axes`
    names the axes of a snapshot. `coords` maps names to the positions along the axis of that name,
    or to `(axes, values)` or `(axes, values, attrs)`. `attrs` describes the archive, and
    `time_attrs` the times that `push` is given, as by their `units` and `calendar`.

    `tol` bounds the relative Frobenius error, `max_error` the error of every value, and
    `max_relative_error` that error over the value's size, with zeros and signs exact. Give one
    or more, as a number or as a mapping from the names in `variables` to numbers. `relative_to`
    is the norm for `tol`: of the values, of their fluctuation in time, or of each snapshot.
    Closing warns where `tol` holds and yet misleads, and names the remedy.

    `mode` is "x" to refuse an existing file, "w" to replace it and "a" to continue it.
    NaN, infinities and `fill_values` come back exactly. `threads=0` takes one a core.
    `tile_points` caps the tiles: small ones make small regions quick to read, and the file larger.
    `time_axis` is where readers put time. If a `with` block raises, what was pushed is kept as an
    unfinished archive.

    To return to a checkpoint, give `mode="a"` and say which stored steps to drop: `from_step`
    (counted from 0), `from_time` or `after_time`. The earlier ones decode as they did.

    With an mpi4py communicator as `comm`, `shape` and `coords` are the whole grid's, and each rank
    pushes its `box` of it, such as `np.s_[4:8, :]`. All ranks make the same calls, and a failure on
    one is raised on all. If the others make no call within `abort_after` seconds of it, as they
    may be waiting for that rank elsewhere, it aborts the job.

    `memory` is the most bytes to hold: by default 512 MiB, or what suits a large grid and the
    machine. With `background`, `push` copies and returns, and waits only when the encoder is a
    whole window behind; a failure is raised by the next `push`, `flush` or `close`. With `fast`,
    values are only rounded: that is quicker, keeps the bounds, and can be many times as large.
    """

    def __init__(
        self,
        path: Path,
        shape: int | Sequence[int] | None = None,
        dtype: DTypeLike = np.float64,
        *,
        tol: Bound = None,
        max_error: Bound = None,
        max_relative_error: Bound = None,
        relative_to: Norm = "values",
        variables: Variables = "data",
        axes: str | Sequence[str] | None = None,
        coords: Mapping[str, Any] | None = None,
        attrs: Attributes | None = None,
        time_attrs: Attributes | None = None,
        fill_values: Sequence[float] = (),
        time_axis: int = 0,
        mode: Literal["x", "w", "a"] = "x",
        from_step: int | None = None,
        from_time: float | None = None,
        after_time: float | None = None,
        comm: Any = None,
        box: Box | None = None,
        abort_after: float = 60.0,
        memory: int | None = None,
        threads: int = 1,
        tile_points: int | None = None,
        background: bool = False,
        fast: bool = False,
    ) -> None:
        def prepare() -> tuple[str, _native.Plan]:
            if mode not in ("x", "w", "a"):
                raise ValueError("mode is 'x', 'w' or 'a'")
            if min(time_axis, memory or 0, threads, tile_points or 0) < 0:
                raise ValueError("time_axis, memory, threads and tile_points cannot be negative")
            declared = _declare.declared(variables)
            common = Variable(shape, np.dtype(dtype), axes=axes, fill_values=fill_values, box=box)
            self._fields = [_declare.field(name, own, common) for name, own in declared]
            if comm is None and any(each.pushed != each.shape for each in self._fields):
                raise ValueError("a box is one rank's part of the grid; give comm= too")
            coordinates, described = _declare.coordinates(coords or {}, self._fields)
            for name, own in declared:
                units = {} if own.units is None else {"units": own.units}
                described += _declare.attributes(name, {**(own.attrs or {}), **units})
            described += _declare.attributes(None, attrs) + _declare.attributes("time", time_attrs)
            settings = {
                "fields": [each.settings() for each in self._fields],
                "time_axis": time_axis,
                "coordinates": coordinates,
                "attributes": described,
                **_declare.bounds(declared, tol, max_error, max_relative_error),
                **_rewind(mode, from_step, from_time, after_time),
                "relative_to": str(relative_to),
                "mode": mode,
                "memory": memory,
                "background": bool(background),
                "fast": bool(fast),
                "threads": threads,
                "tile_points": tile_points,
            }
            return os.fspath(path), _native.Plan(settings)

        self._summary: Summary | None = None
        self._latest, self._notes = -np.inf, 0
        self._calls = Calls(None if comm is None else Team(comm, float(abort_after)))
        self._calls.open(self, prepare)
        self._warn_of_notes()

    @property
    def _live(self) -> _native.Writer:
        return self._calls.live

    def _warn_of_notes(self) -> None:
        for note in self._live.notes(self._notes):
            self._notes += 1
            warn(note)

    @property
    def steps(self) -> int:
        """The snapshots so far, those of an archive that is being continued included."""
        return self._summary.steps if self._summary else self._live.steps()

    def push(
        self, /, *snapshots: ArrayLike, time: ArrayLike | None = None, **named: ArrayLike
    ) -> None:
        """Adds one snapshot of each variable, or a stack of them along a first axis.

        They go in the order of `variables`, or by name, and may be any views, such as
        `u[1:-1, 1:-1]`. `time` has a number for each snapshot, and must rise. A push that is
        refused for its shapes, types, names or times changes nothing.
        """
        handle = self._live

        def prepare() -> tuple[list[Floats], list[float] | None]:
            stacks = _snapshots.stacks(self._fields, snapshots, named)
            return stacks, _snapshots.times(time, len(stacks[0]), self._latest)

        stacks, times = self._calls.check(prepare, lambda prepared: len(prepared[0][0]))

        def write(part: slice) -> None:
            handle.push([each[part].ravel() for each in stacks], times[part] if times else None)

        for start in range(0, len(stacks[0]), self._block):
            part = slice(start, start + self._block)
            self._calls.make(partial(write, part))
            self._latest = times[part][-1] if times else self._latest
        self._warn_of_notes()

    @property
    def _block(self) -> int:
        return max(1, BLOCK_BYTES // max(each.nbytes for each in self._fields))

    def flush(self) -> None:
        """Writes all that was pushed and waits for the disk. Short windows compress less."""
        handle = self._live
        self._calls.announce(FLUSH)
        self._calls.make(handle.flush)

    def close(self) -> Summary:
        """Finishes the archive. It may be called again, for the summary."""
        if self._summary is None:
            handle = self._live
            self._calls.announce(CLOSE)
            found, advice = self._calls.make(handle.finish)
            self._calls.end()
            variables, steps, size = found["variables"], found["steps"], found["nbytes"]
            raw = steps * sum(each.nbytes for each in self._fields)
            errors = (
                max(each[key] for each in variables) for key in ("relative_error", "max_error")
            )
            self._summary = Summary(steps, size, raw / size, *errors)
            for text in advice:
                warn(text)
        return self._summary

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, _kind: object, failure: BaseException | None, _trace: object) -> None:
        if failure is None:
            self.close()
        else:
            self._calls.leave(failure)


def _rewind(
    mode: str, from_step: int | None, from_time: float | None, after_time: float | None
) -> dict[str, object]:
    cuts = {"from_step": from_step, "from_time": from_time, "after_time": after_time}
    given = [name for name, value in cuts.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"got {' and '.join(given)}; give one of them")
    if given and mode != "a":
        raise ValueError(f"{given[0]} drops steps of an archive that is continued; pass mode='a'")
    if from_step is not None and operator.index(from_step) < 0:
        raise ValueError("from_step counts from 0, and cannot be negative")
    if given and from_step is None:
        cuts[given[0]] = _snapshots.numbers(cuts[given[0]]).item()
    return dict(cuts)
