"""Reads arrays of any kind as blocks of snapshots, in bounded memory and each chunk once."""

import itertools
import math
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._options import BLOCK_BYTES

# So much is asked of a lazy array at once, beside which the asking is cheap.
AMPLE_BYTES = 8 << 20

Key = tuple[slice, ...]
Block = list[NDArray[Any]]


def is_dask(array: object) -> bool:
    return hasattr(array, "__dask_graph__") and hasattr(array, "numblocks")


@dataclass(frozen=True)
class Series:
    """Anything with a shape, a dtype and slicing, and the chunks in which it is stored."""

    array: Any
    time_axis: int
    # For each axis, the length of a chunk, or of each chunk. None if any part is as cheap to read.
    chunks: Sequence[int | Sequence[int]] | None
    # The names of the axes, by which arrays that are turned differently are walked alike.
    dims: Sequence[str] = ()

    @property
    def steps(self) -> int:
        return int(self.array.shape[self.time_axis])

    @property
    def step_bytes(self) -> int:
        return int(math.prod(self.array.shape) // self.steps * self.array.dtype.itemsize)

    def spans(self, axis: int) -> tuple[tuple[int, int], ...]:
        """Where the chunks begin and end along an axis."""
        length = self.array.shape[axis]
        chunk = self.chunks[axis] if self.chunks else length
        ends = (
            itertools.accumulate(chunk) if isinstance(chunk, Sequence) else range(0, length, chunk)
        )
        return tuple(itertools.pairwise(sorted({0, length, *(e for e in ends if e < length)})))

    def key(self, steps: slice) -> Key:
        return (slice(None),) * self.time_axis + (steps,)


def read(parts: Sequence[tuple[Series, Key]]) -> Block:
    """With time first. What dask's arrays have in common is computed once."""
    pieces = [series.array[key] for series, key in parts]
    if any(map(is_dask, pieces)):
        pieces = sys.modules["dask"].compute(*pieces)
    return [
        np.moveaxis(np.asanyarray(piece), series.time_axis, 0)
        for piece, (series, _) in zip(pieces, parts, strict=True)
    ]


def blocks(all_series: Sequence[Series], memory: int) -> Iterator[Block]:
    """Equally many snapshots of each. About `memory` bytes are held, or a chunk or a snapshot."""
    step_bytes = sum(series.step_bytes for series in all_series)
    fitting = max(1, memory // step_bytes)
    ample = min(fitting, max(1, AMPLE_BYTES // step_bytes))
    lazy = {at: each for at, each in enumerate(all_series) if is_dask(each.array)}
    if lazy and all_series[0].steps > ample:
        from ._dask import with_shared_parts

        given = [(each.array, each.time_axis) for each in lazy.values()]
        arrays, is_all_held = with_shared_parts(given, ample, memory)
        all_series = list(all_series)
        for at, array in zip(lazy, arrays, strict=True):
            all_series[at] = replace(all_series[at], array=array)
        ample = ample if is_all_held else fitting
    groups: dict[object, list[int]] = {}
    for index, series in enumerate(all_series):
        groups.setdefault(series.chunks and series.spans(series.time_axis), []).append(index)
    readers = [
        (indices, slabs([all_series[index] for index in indices], ample, fitting, memory))
        for indices in groups.values()
    ]
    held: Block = [np.empty(0)] * len(all_series)
    left = all_series[0].steps
    while left:
        for indices, reader in readers:
            if not len(held[indices[0]]):
                for index, slab in zip(indices, next(reader), strict=True):
                    held[index] = slab
        count = min(max(1, BLOCK_BYTES // step_bytes), *map(len, held))
        if not count:
            raise ValueError("an array gives fewer snapshots than its shape says")
        yield [slab[:count] for slab in held]
        held = [slab[count:] if count < len(slab) else np.empty(0) for slab in held]
        left -= count


def slabs(group: list[Series], ample: int, fitting: int, memory: int) -> Iterator[Block]:
    """Whole chunks along time of arrays that are cut alike there, joined up to `ample` steps."""
    first = group[0]
    if first.chunks:
        spans = merged(first.spans(first.time_axis), ample)
    else:
        # Unless time comes first, a slab lies all over its file.
        size = fitting if any(series.time_axis for series in group) else ample
        spans = [(start, min(start + size, first.steps)) for start in range(0, first.steps, size)]
    for start, stop in spans:
        if stop - start > fitting:
            yield from turned(group, slice(start, stop), ample, memory)
        else:
            yield read([(series, series.key(slice(start, stop))) for series in group])


def merged(spans: Sequence[tuple[int, int]], most: int) -> list[tuple[int, int]]:
    """Neighbours are joined up to this length."""
    joined = [spans[0]]
    for start, stop in spans[1:]:
        if stop - joined[-1][0] <= most:
            start = joined.pop()[0]
        joined.append((start, stop))
    return joined


def boxes(series: Series, steps: slice, memory: int) -> list[Key]:
    """Whole chunks that cover these steps, as many together as fit in `memory`."""
    fitting = memory // ((steps.stop - steps.start) * series.array.dtype.itemsize)
    axes = [axis for axis in range(len(series.array.shape)) if axis != series.time_axis]
    axes.sort(key=lambda axis: series.dims[axis] if series.dims else "")
    spans = {axis: list(series.spans(axis)) for axis in axes}
    longest = {axis: max(stop - start for start, stop in spans[axis]) for axis in axes}
    for axis in reversed(axes):
        others = math.prod(longest.values()) // longest[axis]
        spans[axis] = merged(spans[axis], fitting // others)
        longest[axis] = max(stop - start for start, stop in spans[axis])
    spans[series.time_axis] = [(steps.start, steps.stop)]
    cuts = (dict(zip(spans, box, strict=True)) for box in itertools.product(*spans.values()))
    return [tuple(slice(*cut[axis]) for axis in sorted(cut)) for cut in cuts]


def turned(group: list[Series], steps: slice, size: int, memory: int) -> Iterator[Block]:
    """Chunks too long in time go through a temporary file, and come `size` steps at once."""
    with tempfile.TemporaryFile() as file:
        places: list[list[tuple[int, Key]]] = [[] for _ in group]
        types: dict[int, np.dtype[Any]] = {}
        plans = [boxes(series, steps, memory // len(group)) for series in group]
        for keys in itertools.zip_longest(*plans):
            wanted = {index: key for index, key in enumerate(keys) if key is not None}
            pieces = read([(group[index], key) for index, key in wanted.items()])
            for (index, key), piece in zip(wanted.items(), pieces, strict=True):
                axis = group[index].time_axis
                places[index].append((file.tell(), key[:axis] + key[axis + 1 :]))
                if np.ma.isMaskedArray(piece):
                    piece = np.ma.filled(piece.astype(np.result_type(piece, "f4")), np.nan)
                dtype = types.setdefault(index, piece.dtype)
                rows = max(1, BLOCK_BYTES // piece[:1].nbytes)
                for start in range(0, len(piece), rows):
                    file.write(piece[start : start + rows].astype(dtype, casting="safe").tobytes())
            del pieces, piece

        def gathered(index: int, start: int, count: int) -> NDArray[Any]:
            grid = list(group[index].array.shape)
            del grid[group[index].time_axis]
            slab = np.empty((count, *grid), types[index])
            for offset, box in places[index]:
                room = slab[(slice(None), *box)]
                file.seek(offset + start * room[:1].nbytes)
                room[...] = np.frombuffer(file.read(room.nbytes), slab.dtype).reshape(room.shape)
            return slab

        length = steps.stop - steps.start
        for start in range(0, length, size):
            yield [gathered(index, start, min(size, length - start)) for index in range(len(group))]
