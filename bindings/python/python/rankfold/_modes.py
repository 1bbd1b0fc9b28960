"""POD modes, or EOFs, of a stored variable."""

import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Path, as_floats
from ._progress import Progress, Shown
from ._reader import Array, open
from ._warn import warn

if TYPE_CHECKING:
    import xarray

Weight = str | ArrayLike


@dataclass(frozen=True, eq=False)
class Modes:
    """The snapshots are about `mean + np.tensordot(coefficients * singular_values, modes, 1)`.

    `modes` has a snapshot's shape after its first axis. They are orthonormal in the product with
    `weights`, and NaN where there is no data. `coefficients` has a row for each of `times`, and
    orthonormal columns. `energy_share` is each mode's share of the energy of all the data.
    `mean`, `weights` and `times` are None where there are none.
    """

    singular_values: Floats
    modes: Floats = field(repr=False)
    coefficients: Floats = field(repr=False)
    energy_share: Floats
    mean: Floats | None = field(repr=False)
    weights: Floats | None = field(repr=False)
    times: Floats | None = field(repr=False)
    _source: Array = field(repr=False)
    _steps: slice = field(repr=False)

    def to_xarray(self) -> "xarray.Dataset":
        """The same arrays, along `mode` and the variable's axes, with its coordinates and dates."""

        from ._xarray import decode, undecoded

        handle = self._source._handle
        source = decode(undecoded(handle), handle.metadata())[self._source.name]
        grid = list(source.dims)
        time = grid.pop(self._source.time_axis)
        taken = {*source.dims, *source.coords}
        mode = "pod_mode" if "mode" in taken else "mode"
        units = {key: source.attrs[key] for key in source.attrs.keys() & {"units"}}
        arrays: dict[str, Any] = {
            "singular_values": (mode, self.singular_values),
            "modes": ((mode, *grid), self.modes),
            "coefficients": ((time, mode), self.coefficients),
            "energy_share": (mode, self.energy_share),
            "mean": (grid, self.mean, units),
            "weights": (grid, self.weights),
        }
        coordinates = source.isel({time: self._steps}).coords.to_dataset().load()
        return coordinates.assign_coords({mode: np.arange(len(self.modes))}).assign(
            {
                f"pod_{name}" if name in taken else name: array
                for name, array in arrays.items()
                if array[1] is not None
            }
        )


def _factor(weight: Any) -> object:
    if isinstance(weight, str):
        return weight
    values = as_floats(weight, np.dtype(np.float64))
    if not hasattr(weight, "indexes"):
        return (values.shape, values.ravel(), [], {})
    # An xarray.DataArray goes by the names of its axes.
    indexes = weight.indexes.items()
    positions = {str(name): list(at) for name, at in indexes if at.dtype.kind in "fiu"}
    return (values.shape, values.ravel(), list(map(str, weight.dims)), positions)


def pod(
    archive: Path | Array,
    variable: str | None = None,
    *,
    rank: int = 20,
    center: bool = False,
    weights: Weight | tuple[Weight, ...] | None = None,
    steps: slice | None = None,
    skip_gaps: bool = False,
    memory: int | None = None,
    threads: int = 0,
    progress: Shown = None,
) -> Modes:
    """The leading POD modes, or EOFs, of the named variable of an archive, or of its only one.

    They are those of an SVD of the decoded values, which are streamed. `center` first subtracts
    each point's mean over the `steps`. Points that never have data, such as land, are left out.
    One that lacks data at only some steps is an error, unless `skip_gaps` leaves it out too.

    `weights`, such as cell volumes, are an array, an `xarray.DataArray`, or "NAME", "cos(NAME)" or
    "width(NAME)" for an array or coordinate of the archive. They are repeated along the axes that
    they lack, and those in a tuple are multiplied.

    `memory` is the most bytes of snapshots to hold, by default 256 MiB; if all fit, they are
    decoded once. `threads=0` takes one a core. `progress` is as for `compress`, and counts the
    snapshots of each pass over them.
    """
    if min(rank, memory or 0, threads) < 0:
        raise ValueError("rank, memory and threads cannot be negative")
    if not isinstance(archive, Array):
        source = open(archive, variable, threads=threads)
    elif variable is None:
        # The result outlives the closing of the array.
        source = Array(copy.copy(archive._handle), archive.variables.index(archive.name))
    else:
        raise TypeError("an Array is one variable already; give the path to name another")
    grid = list(source.shape)
    start, stop, stride = (steps or slice(None)).indices(grid.pop(source.time_axis))
    if stride != 1:
        raise ValueError("steps must follow one another; give a slice with no stride")
    factors = weights if isinstance(weights, tuple) else () if weights is None else (weights,)
    if any(isinstance(each, int | float) for each in factors):
        raise TypeError("weights in a tuple are multiplied; give one array of them, not numbers")
    request = {
        "variable": source.variables.index(source.name),
        "rank": rank,
        "center": bool(center),
        "weights": [_factor(each) for each in factors],
        "steps": (start, max(start, stop)),
        "skip_gaps": bool(skip_gaps),
        "memory": memory,
        "threads": threads,
    }
    with Progress("modes, pass 1:", stop - start, progress) as shown:

        def report(current: int, done: int) -> None:
            shown.label = f"modes, pass {current}:"
            shown.advance(done - shown.done)

        found = _native.modes(source._handle.reader(), request, report)
    source._handle.release()
    for text in found.pop("warnings"):
        warn(text)
    count = len(found["singular_values"])
    shapes = {"modes": (count, *grid), "coefficients": (-1, count), "mean": grid, "weights": grid}
    for name, shape in shapes.items():
        found[name] = None if found[name] is None else found[name].reshape(shape)
    return Modes(**found, _source=source, _steps=slice(start, stop))
