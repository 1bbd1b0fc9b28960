"""An archive as a lazy array."""

import math
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._arrays import Floats, Path
from ._indexing import Positions, per_axis, split, takes_axis


class Handle:
    """A native reader that is opened again after pickling or a fork, which loses its threads."""

    def __init__(self, path: Path, threads: int) -> None:
        os.stat(path)
        if threads < 0:
            raise ValueError("threads cannot be negative")
        self.path, self.threads = os.path.abspath(path), threads
        self.readers: dict[int, _native.Reader] | None = {}
        self.summary = self.reader().summary()
        if not self.summary["finished"]:
            steps = self.summary["steps"]
            warnings.warn(f"{path} is unfinished: {steps} snapshots are complete", stacklevel=3)

    def reader(self) -> _native.Reader:
        if self.readers is None:
            raise ValueError("the archive is closed")
        if os.getpid() not in self.readers:
            self.readers[os.getpid()] = _native.Reader(self.path, self.threads)
        return self.readers[os.getpid()]

    def close(self) -> None:
        self.readers = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "readers": {}}


class Array:
    """One variable of an archive, in its original axis order. `open` makes one.

    Index it as a numpy array: only the windows and tiles that the index touches are decoded.
    `relative_error` and `max_error` are those that the archive records, or None.
    """

    def __init__(self, handle: Handle, index: int) -> None:
        self._handle, self._index = handle, index
        summary = handle.summary
        stored = summary["variables"][index]
        self.name: str = stored["name"]
        self.variables: tuple[str, ...] = tuple(each["name"] for each in summary["variables"])
        self.dtype: np.dtype[Any] = np.dtype(f"f{stored['itemsize']}")
        self.time_axis: int = stored["time_axis"]
        before, after = stored["grid"][: self.time_axis], stored["grid"][self.time_axis :]
        self.shape: tuple[int, ...] = (*before, summary["steps"], *after)
        self.ndim, self.size = len(self.shape), math.prod(self.shape)
        self.fill_values: tuple[float, ...] = tuple(stored["fill_values"])
        self.method: str = summary["method"]
        self.finished: bool = summary["finished"]
        self.relative_error: float | None = stored["relative_error"]
        self.max_error: float | None = stored["max_error"]

    def __getitem__(self, key: object) -> Any:
        touched: list[Positions] = []
        within = []
        for entry in per_axis(key, self.shape):
            if takes_axis(entry):
                axis = len(touched)
                positions, entry = split(entry, self.shape[axis], exact=axis == self.time_axis)
                touched.append(positions)
            within.append(entry)
        steps = touched.pop(self.time_axis)
        return np.moveaxis(self._decode(steps, touched), 0, self.time_axis)[tuple(within)]

    def _decode(self, steps: Positions, box: list[Positions]) -> Floats:
        out, reader = np.empty((len(steps), *map(len, box)), self.dtype), self._handle.reader()
        if out.size == 0:
            return out
        region, rows = (
            [(int(span[0]), int(span[-1]) + 1) for span in box],
            out.reshape(len(out), -1),
        )
        if isinstance(steps, range):
            stride = min(steps.step, self.shape[self.time_axis])
            reader.read(self._index, (steps[0], steps[-1] + 1, stride), region, rows.ravel())
        else:
            for step, row in zip(steps.tolist(), rows, strict=True):
                reader.read(self._index, (step, step + 1, 1), region, row)
        return out

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        if copy is False:
            raise ValueError("an archive must be decoded, which makes a copy")
        return np.asarray(self[...], dtype)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<rankfold.Array {self.name!r}: {self.shape} {self.dtype}, by {self.method}>"

    def close(self) -> None:
        """Releases the file and the cache."""
        self._handle.close()

    def __enter__(self) -> "Array":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open(path: Path, variable: str | None = None, *, threads: int = 0) -> Array:
    """Opens the named variable of an archive, or its only one. `threads=0` takes one a core."""
    handle = Handle(path, threads)
    names = [each["name"] for each in handle.summary["variables"]]
    if variable is None and len(names) == 1:
        return Array(handle, 0)
    if variable not in names:
        raise KeyError(f"{path} holds {', '.join(names)}; name one of them")
    return Array(handle, names.index(variable))
