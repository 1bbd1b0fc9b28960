"""Compression by the stream method."""

import math
import os
import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import Path, as_floats, float_type
from ._options import BLOCK_BYTES, Bound, Norm, Summary, bound_settings


class Writer:
    """Compresses snapshots of one `shape` and `dtype` as they arrive.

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

    `memory` is the most bytes to hold: by default 512 MiB, or what suits a large grid and the
    machine. With `background`, `push` copies and returns, and waits only when the encoder is a
    whole window behind; a failure is raised by the next `push`, `flush` or `close`. With `fast`,
    values are only rounded: that is quicker, keeps the bounds, and can be many times as large.
    """

    def __init__(
        self,
        path: Path,
        shape: int | Sequence[int],
        dtype: DTypeLike,
        *,
        tol: Bound = None,
        max_error: Bound = None,
        max_relative_error: Bound = None,
        relative_to: Norm = "values",
        variables: str | Sequence[str] = "data",
        fill_values: Sequence[float] = (),
        time_axis: int = 0,
        mode: Literal["x", "w", "a"] = "x",
        memory: int | None = None,
        threads: int = 1,
        tile_points: int | None = None,
        background: bool = False,
        fast: bool = False,
    ) -> None:
        if mode not in ("x", "w", "a"):
            raise ValueError("mode is 'x', 'w' or 'a'")
        self._shape = tuple(int(length) for length in np.atleast_1d(shape))
        if min(*self._shape, time_axis, memory or 0, threads, tile_points or 0) < 0:
            raise ValueError("shape, time_axis, memory, threads and tile_points cannot be negative")
        self._dtype, self._process = float_type(dtype), os.getpid()
        self._summary: Summary | None = None
        names = [variables] if isinstance(variables, str) else list(variables)
        settings = {
            "names": names,
            "shape": self._shape,
            "itemsize": self._dtype.itemsize,
            "time_axis": time_axis,
            "fill_values": list(fill_values),
            **bound_settings(names, tol, max_error, max_relative_error),
            "relative_to": str(relative_to),
            "mode": mode,
            "memory": memory,
            "background": bool(background),
            "fast": bool(fast),
            "threads": threads,
            "tile_points": tile_points,
        }
        self._handle = _native.Writer(os.fspath(path), settings)
        for note in self._handle.notes():
            warnings.warn(note, stacklevel=2)

    @property
    def _live(self) -> _native.Writer:
        if os.getpid() != self._process:
            raise OSError("a writer cannot be used after a fork; open it in this process")
        return self._handle

    @property
    def steps(self) -> int:
        """The snapshots so far, those of an archive that is being continued included."""
        return self._summary.steps if self._summary else self._live.steps()

    def push(self, *snapshots: ArrayLike) -> None:
        """Adds one snapshot of each variable, or a stack of them along a first axis."""
        arrays = [as_floats(each, self._dtype) for each in snapshots]
        stacks = [each[None] if each.shape == self._shape else each for each in arrays]
        if not stacks or any(each.shape != (*stacks[0].shape[:1], *self._shape) for each in stacks):
            shapes = [each.shape for each in arrays]
            raise ValueError(f"got shapes {shapes}; push equally many snapshots of {self._shape}")
        for start in range(0, len(stacks[0]), self._block):
            self._live.push([each[start : start + self._block].ravel() for each in stacks])

    @property
    def _block(self) -> int:
        return max(1, BLOCK_BYTES // (math.prod(self._shape) * self._dtype.itemsize))

    def flush(self) -> None:
        """Writes all that was pushed and waits for the disk. Short windows compress less."""
        self._live.flush()

    def close(self) -> Summary:
        """Finishes the archive. It may be called again, for the summary."""
        return self._close()

    def _close(self) -> Summary:
        """Warns the caller of its caller."""
        if self._summary is None:
            found, advice = self._live.finish()
            variables, steps, size = found["variables"], found["steps"], found["nbytes"]
            raw = steps * len(variables) * math.prod(self._shape) * self._dtype.itemsize
            errors = (
                max(each[key] for each in variables) for key in ("relative_error", "max_error")
            )
            self._summary = Summary(steps, size, raw / size, *errors)
            for text in advice:
                warnings.warn(text, stacklevel=3)
        return self._summary

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            self._close()
        else:
            self._live.abandon(keep=True)
