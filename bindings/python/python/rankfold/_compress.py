"""Compression of a whole input."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Path
from ._options import Bound, Norm, Summary
from ._writer import Writer


def compress(
    array: ArrayLike,
    path: Path,
    *,
    tol: Bound = None,
    max_error: Bound = None,
    max_relative_error: Bound = None,
    relative_to: Norm = "values",
    name: str = "data",
    fill_values: Sequence[float] = (),
    time_axis: int = 0,
    mode: Literal["x", "w", "a"] = "x",
    memory: int | None = None,
    threads: int = 0,
    tile_points: int | None = None,
    background: bool = False,
    fast: bool = False,
) -> Summary:
    """Compresses a whole array, with the settings of `Writer`. A failure leaves no file.

    Anything with a shape, a dtype and slicing, such as an h5py dataset, is read in blocks.
    """
    source: Any = (
        array if hasattr(array, "shape") and hasattr(array, "dtype") else np.asarray(array)
    )
    shape = list(source.shape)
    if not -len(shape) <= time_axis < len(shape) or 0 in shape:
        raise ValueError(f"an array of shape {source.shape} has no snapshots on axis {time_axis}")
    time_axis %= len(shape)
    steps = shape.pop(time_axis)
    # A source may give another type than it names, as netCDF4 does for packed data.
    first = np.asanyarray(source[(slice(0, 1),) * (len(shape) + 1)])
    writer = Writer(
        path,
        shape,
        first.dtype,
        tol=tol,
        max_error=max_error,
        max_relative_error=max_relative_error,
        relative_to=relative_to,
        variables=name,
        fill_values=fill_values,
        time_axis=time_axis,
        mode=mode,
        memory=memory,
        threads=threads,
        tile_points=tile_points,
        background=background,
        fast=fast,
    )
    try:
        for start in range(0, steps, writer._block):
            block = source[(slice(None),) * time_axis + (slice(start, start + writer._block),)]
            writer.push(np.moveaxis(np.asanyarray(block), time_axis, 0))
        return writer._close()
    except BaseException:
        writer._live.abandon(keep=False)
        raise
