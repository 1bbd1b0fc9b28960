"""Compression of a whole input: an array, an xarray object or files."""

import math
import operator
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol

from numpy.typing import ArrayLike

from . import _files, _native, _sequel
from ._arrays import Path
from ._blocks import blocks
from ._files import Layout
from ._input import Input, from_array
from ._options import Bound, Norm, Summary, TimeAxis, bound_settings
from ._progress import Progress, Shown
from ._warn import warn

# As in the command, reading gets an eighth of the memory.
READING_PARTS = 8
USUAL_MEMORY = 512 << 20


class Sliceable(Protocol):
    @property
    def shape(self) -> Any: ...
    @property
    def dtype(self) -> Any: ...
    def __getitem__(self, key: Any, /) -> Any: ...


def compress(
    array: ArrayLike | Sliceable | Mapping[Any, Any] | Path | Sequence[Path],
    path: Path,
    *,
    tol: Bound = None,
    max_error: Bound = None,
    max_relative_error: Bound = None,
    relative_to: Norm = "values",
    name: str | None = None,
    var: str | Sequence[str] | None = None,
    layout: Layout | None = None,
    fill_values: Sequence[float] = (),
    time_axis: TimeAxis = None,
    mode: Literal["x", "w", "a"] = "x",
    from_step: int | None = None,
    from_time: object = None,
    after_time: object = None,
    memory: int | None = None,
    threads: int = 0,
    tile_points: int | None = None,
    background: bool = False,
    fast: bool = False,
    progress: Shown = None,
) -> Summary:
    """Compresses a whole input, with the settings of `Writer`. A failure or Ctrl-C changes nothing.

    The input is one of these:

    - An array, which is stored as `name`, or as "data". Anything with a shape, a dtype and slicing,
      such as an h5py dataset or a dask array, is read in blocks.
    - An xarray Dataset or DataArray, which `xarray.open_dataset` gives back. Its floats along time
      are compressed, and all else is exact. Lazy data is read in blocks.
    - A file, a folder, a pattern or a list of them, read as by the command. `var` names the
      variables, or is "all", and `layout` describes raw and text files.

    `time_axis` is a position or, for xarray, a dimension or a mapping from variables to either.
    By default it is the axis that the input marks as time, or else the first.

    With `mode="a"`, times must go on rising, or `TimeOrderError` is raised. To replace stored
    steps, give the first of them as `from_step` or `from_time`, or the last to stay as
    `after_time`. A time is a number in the input's units, or a date.

    `progress` is True, False, or a function of the snapshots done and their total. By default a
    long call shows it in a terminal or a notebook.
    """
    if mode not in ("x", "w", "a"):
        raise ValueError("mode is 'x', 'w' or 'a'")
    if min(memory or 0, threads, tile_points or 0) < 0:
        raise ValueError("memory, threads and tile_points cannot be negative")
    back = {"from_step": from_step, "from_time": from_time, "after_time": after_time}
    if mode != "a" and any(value is not None for value in back.values()):
        raise ValueError("from_step, from_time and after_time need mode='a'")
    bounds = tol, max_error, max_relative_error
    settings = {
        **_sequel.rewind(path, back),
        "relative_to": str(relative_to),
        "mode": mode,
        "memory": memory,
        "background": bool(background),
        "fast": bool(fast),
        "threads": threads,
        "tile_points": tile_points,
    }
    names = [] if var is None else var.split(",") if isinstance(var, str) else list(var)

    if paths := _files.as_paths(array):
        if name is not None:
            raise TypeError("name= is for one array; choose a file's variables with var=")
        axis = None if time_axis is None else position(time_axis)
        if (axis or 0) < 0:
            raise ValueError("the time_axis of a file counts from 0, and cannot be negative")
        how = _files.reading(layout or {}) | {
            "var": names,
            "time_axis": axis,
            "fill_values": list(fill_values),
            "append": mode == "a",
            **{key: settings[key] for key in back},
            "memory": memory,
        }
        found, advice = _files.compress_files(
            paths, path, how, lambda names: settings | bound_settings(names, *bounds), progress
        )
    else:
        if var is not None or layout is not None:
            raise TypeError("var= and layout= are for files; index a Dataset by the names to keep")
        source = described(array, path, name, time_axis, fill_values, bounds, mode == "a")
        # What is kept exactly meets any bound.
        known = [*(field.name for field in source.fields), *source.arrays, *source.coordinates]
        settings |= bound_settings(known, *bounds)
        found, advice = write(source, path, settings, progress)

    for text in advice:
        warn(text)
    variables, steps, size = found["variables"], found["steps"], found["nbytes"]
    raw = steps * sum(math.prod(each["grid"]) * each["itemsize"] for each in variables)
    errors = (max(each[key] for each in variables) for key in ("relative_error", "max_error"))
    return Summary(steps, size, raw / size, *errors)


def position(time_axis: Any) -> int:
    if isinstance(time_axis, str | Mapping):
        raise TypeError("only xarray's axes have names; give time_axis as a position")
    return operator.index(time_axis)


def described(
    array: Any,
    path: Path,
    name: str | None,
    time_axis: TimeAxis,
    fill_values: Sequence[float],
    bounds: tuple[Bound, Bound, Bound],
    append: bool,
) -> Input:
    xarray = sys.modules.get("xarray")
    if xarray is None or not isinstance(array, xarray.Dataset | xarray.DataArray):
        if isinstance(array, Mapping):
            raise TypeError(
                f"a {type(array).__name__} cannot be compressed; pass an xarray Dataset"
            )
        axis = 0 if time_axis is None else position(time_axis)
        return from_array(array, "data" if name is None else name, axis, fill_values)

    from ._from_xarray import from_xarray

    origin = array.encoding.get("source")
    is_origin = isinstance(origin, str) and all(map(os.path.isfile, (origin, path)))
    if is_origin and os.path.samefile(origin, path) and _sequel.held(path) is None:
        raise ValueError(f"{path} is both input and output; choose another name")
    named = {key for bound in bounds if isinstance(bound, Mapping) for key in bound}
    if isinstance(array, xarray.DataArray) and name is None and named == {"data"}:
        name = "data"
    largest = bounds[1]
    inexact = {
        k for k in named if (largest.get(k) if isinstance(largest, Mapping) else largest) != 0
    }
    earlier = _sequel.held(path) if append else None
    return from_xarray(array, name, time_axis, fill_values, inexact, append, earlier)


def write(
    source: Input, path: Path, settings: dict[str, Any], shown: Shown
) -> tuple[dict[str, Any], list[str]]:
    reading = (settings["memory"] or USUAL_MEMORY) // READING_PARTS
    if source.is_lazy and settings["memory"]:
        settings["memory"] -= reading
    batch = _native.Batch(os.fspath(path), source, settings)
    try:
        for text in batch.notes():
            warn(_files.in_python(text))
        if settings["mode"] == "a" and source.dates:
            _sequel.keep_dates_exact(batch, source.dates)
        with Progress("compressing", source.steps, shown) as progress:
            for block in blocks([field.series for field in source.fields], reading):
                batch.push([f.flat(part) for f, part in zip(source.fields, block, strict=True)])
                progress.advance(len(block[0]))
                del block
            return batch.finish()
    finally:
        batch.discard()
