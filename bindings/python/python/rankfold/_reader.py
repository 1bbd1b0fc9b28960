"""An archive as a lazy array."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arrays import Floats, Path
from ._handle import Handle
from ._indexing import Positions, per_axis, split, takes_axis
from ._metadata import Coordinate
from ._progress import Progress, Shown

# A read hears Ctrl-C after so many bytes of whole snapshots, or after a window.
READ_BYTES = 64 << 20
# Less than this is read too soon to show progress.
SHORT_BYTES = 16 << 20
# Beside so many times their size in values, loading plain factors is cheap.
FACTOR_READS = 4


class Array:
    """One variable of an archive, in its original axis order. `open` makes one.

    Index it as a numpy array: only the windows and tiles that the index touches are decoded.
    `relative_error` and `max_error` are those that the archive records, or None.
    It can be pickled. The copy opens the file again, and fails if the steps have changed.
    """

    def __init__(self, handle: Handle, index: int, progress: Shown = None) -> None:
        self._handle, self._index, self._progress = handle, index, progress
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

    @property
    def dims(self) -> tuple[str, ...]:
        """The name of each axis. Those that were given none are "time", "dim_0" and so on."""
        return self._handle.metadata().fields[self.name].dims

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes of this variable, such as its units."""
        return dict(self._handle.metadata().fields[self.name].attrs)

    @property
    def archive_attrs(self) -> dict[str, Any]:
        """The attributes of the archive as a whole."""
        return dict(self._handle.metadata().attrs)

    @property
    def coords(self) -> dict[str, Coordinate]:
        """The coordinates that lie along this variable's axes, or along none."""
        metadata, dims = self._handle.metadata(), set(self.dims)
        placing = (each for each in metadata.exact.items() if each[0] not in metadata.others)
        return {name: array for name, array in placing if set(array.dims) <= dims}

    @property
    def arrays(self) -> dict[str, Coordinate]:
        """All that the archive keeps exactly: coordinates, bounds, and variables with no time."""
        return dict(self._handle.metadata().exact)

    @property
    def times(self) -> NDArray[np.float64] | None:
        """The time of each step, in the units of `coords[time_name]`. NaN where none was given."""
        times = self._handle.metadata().times
        return None if times is None else np.array(times)

    @property
    def time_name(self) -> str | None:
        """The coordinate that holds the times."""
        return self._handle.metadata().time_name

    def _steps_within(self, size: int) -> int:
        """Whole windows of about so many bytes, and at least one."""
        step_bytes = self.size // max(1, self.shape[self.time_axis]) * self.dtype.itemsize
        window = max(1, self._handle.summary["window"])
        if self.method != "stream":
            # Plain factors span all steps, and each read may have to load them again.
            window, size = 1, max(size, FACTOR_READS * self._handle.summary["nbytes"])
        return int(window * max(1, size // max(1, window * step_bytes)))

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
        size = self._steps_within(READ_BYTES)
        is_long = steps[-1] - steps[0] >= size or out.nbytes > SHORT_BYTES
        with Progress("reading", len(steps), is_long and self._progress) as progress:
            for run in runs(steps, size):
                part = rows[progress.done : progress.done + len(run)].ravel()
                stride = min(run.step, self.shape[self.time_axis])
                reader.read(self._index, (run[0], run[-1] + 1, stride), region, part)
                progress.advance(len(run))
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


def runs(steps: Positions, size: int) -> Iterator[range]:
    """Evenly spaced steps, cut at the multiples of `size`."""
    if not isinstance(steps, range):
        yield from (range(step, step + 1) for step in steps.tolist())
        return
    while steps:
        count = len(range(steps[0], (steps[0] // size + 1) * size, steps.step))
        yield steps[:count]
        steps = steps[count:]


def variables(path: Path) -> tuple[str, ...]:
    """The names of an archive's variables, any of which `open` takes."""
    return Array(Handle(path, threads=1), 0).variables


def open(
    path: Path, variable: str | None = None, *, threads: int = 0, progress: Shown = None
) -> Array:
    """Opens the named variable of an archive, or its only one. `threads=0` takes one a core.

    `progress` is that of long reads, as for `compress`.
    """
    handle = Handle(path, threads)
    names = [each["name"] for each in handle.summary["variables"]]
    if variable is None and len(names) == 1:
        return Array(handle, 0, progress)
    if variable not in names:
        raise KeyError(f"{path} holds {', '.join(names)}; name one of them")
    return Array(handle, names.index(variable), progress)
