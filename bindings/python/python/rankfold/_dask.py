"""Does once the work that dask would do again for every block of snapshots."""

import itertools
from collections.abc import Sequence
from typing import Any

import dask.array
import dask.base
import dask.core
import dask.optimization
import numpy as np

# Neighbouring blocks share the edges of a rolling window, which costs only a constant factor.
FAR_BLOCKS = 2


def with_shared_parts(
    arrays: Sequence[tuple[Any, int]], block_steps: int, memory: int
) -> tuple[list[Any], bool]:
    """The arrays, given with their time axes, with what distant blocks need in common, such as a
    mean over time, computed and held within `memory`. Also whether all of it fitted.
    """
    core: Any = dask.core
    graph: dict[Any, Any] = {}
    # For each task, the first and the last block that needs it.
    needed: dict[Any, tuple[int, int]] = {}
    for array, axis in arrays:
        graph.update(array.__dask_graph__())
        starts = [0, *itertools.accumulate(array.chunks[axis])]
        longest = array.chunksize[axis]
        for index in np.ndindex(array.numblocks):
            block = starts[index[axis]] // max(block_steps, longest)
            needed[(array.name, *index)] = block, block
    cull: Any = dask.optimization.cull
    graph, inputs = cull(graph, list(needed))
    order = core.toposort(graph, inputs)

    def is_shared(key: Any) -> bool:
        return needed[key][1] - needed[key][0] >= FAR_BLOCKS

    for key in reversed(order):
        for other in inputs[key]:
            ends = *needed[key], *needed.get(other, ())
            needed[other] = min(ends), max(ends)
    handed_on = {other for key in order if not is_shared(key) for other in inputs[key]}
    shared = {key for key in handed_on if is_shared(key) and core.istask(graph[key])}
    if not shared:
        return [array for array, _ in arrays], True

    base: Any = dask.base
    compute = base.get_scheduler(collections=[array for array, _ in arrays])
    for key in filter(shared.__contains__, order):
        (value,) = compute(cull(graph, [key])[0], [key])
        if isinstance(value, np.ndarray | np.generic):
            # A view would hold all that it was cut from.
            graph[key], memory = value.copy(), memory - value.nbytes
        if memory < 0:
            break
    make: Any = dask.array.Array
    return [make(graph, a.name, a.chunks, meta=a._meta) for a, _ in arrays], memory >= 0
