"""An xarray Dataset as an input: which variables are compressed, and along what."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray

from . import _encode, _native
from ._attributes import Hints, store
from ._blocks import Series, is_dask
from ._dates import holds_dates
from ._input import Field, Input, is_beyond_floats
from ._metadata import Metadata
from ._options import TimeAxis
from ._plain import plain
from ._warn import warn

# The archive's limit on an array that is kept exactly. It is checked here before any is loaded.
MOST_EXACT_VALUES = 1 << 25
BARE_NAME = "data"


def as_dataset(
    array: xarray.DataArray, name: str | None, earlier: Metadata | None
) -> tuple[xarray.Dataset, Hints]:
    """The hint has the array's name, where its variable needs another."""
    if name is not None:
        return array.to_dataset(name=name), {}
    own = array.name
    if own is not None and not isinstance(own, str):
        warn(f"the array's name {own!r} is kept only as text")
        array = array.rename(own := str(own))
    # An archive that was begun with a bare array goes on under that name.
    is_bare = earlier is not None and list(earlier.fields) == [BARE_NAME]
    if own is not None and own not in {*array.coords, *array.dims} and not is_bare:
        return array.to_dataset(), {}
    name = BARE_NAME
    while name in {*array.coords, *array.dims}:
        name += "_"
    return array.to_dataset(name=name), {} if own == name else {"name": own}


def timeliness(dataset: xarray.Dataset, name: Hashable) -> tuple[bool, ...]:
    """The marks of time that a dimension or a coordinate has, the surest first."""
    axis = dataset.variables.get(name)
    attrs = {} if axis is None else {key: str(value) for key, value in axis.attrs.items()}
    return (
        attrs.get("axis") == "T" or attrs.get("standard_name") == "time",
        axis is not None
        and ((holds_dates(axis) and axis.dtype.kind != "m") or " since " in attrs.get("units", "")),
        _native.names_time(str(name)),
        name in dataset.encoding.get("unlimited_dims", ()),
        any(c.dims == (name,) and holds_dates(c.variable) for c in dataset.coords.values()),
    )


def time_dims(dataset: xarray.Dataset, given: TimeAxis, usual: Collection[str]) -> dict[Any, Any]:
    """For each variable that has one. The `usual` ones are those of an archive to continue."""
    marks = {dim: (dim in usual, *timeliness(dataset, dim)) for dim in dataset.dims}
    found = {}
    if isinstance(given, Mapping) and (unknown := [n for n in given if n not in dataset.data_vars]):
        raise ValueError(f"time_axis names {unknown}, but the variables are {list(dataset)}")
    if isinstance(given, str) and given not in dataset.dims:
        raise ValueError(f"time_axis is {given!r}, but the dimensions are {list(dataset.dims)}")
    if isinstance(given, int | np.integer) and dataset.data_vars:
        largest = max(dataset.data_vars.values(), key=lambda variable: variable.size)
        given = str(dim_at(largest, given))
    for name, variable in dataset.data_vars.items():
        own = given.get(str(name)) if isinstance(given, Mapping) else given
        if own is None:
            own = max(variable.dims, key=marks.__getitem__, default=None)  # type: ignore[assignment]
            if own is not None and any(marks[own]):
                found[name] = own
        elif isinstance(given, Mapping) or own in variable.dims:
            found[name] = dim_at(variable, own)
    return found


def dim_at(variable: xarray.DataArray, axis: Any) -> Hashable:
    if axis in variable.dims or (
        not isinstance(axis, str) and -variable.ndim <= axis < variable.ndim
    ):
        return axis if isinstance(axis, str) else variable.dims[axis]
    raise ValueError(f"{variable.name!r} has the axes {variable.dims}; {axis!r} is none of them")


def as_one_step(dataset: xarray.Dataset, earlier: Metadata | None) -> xarray.Dataset:
    """A snapshot whose time is a scalar, with that as a dimension."""
    scalars = [name for name, each in dataset.coords.items() if each.ndim == 0]
    time = max(scalars, key=lambda name: timeliness(dataset, name), default=None)
    if earlier and earlier.time_name in scalars:
        time = earlier.time_name
    if time is None or not any(timeliness(dataset, time)):
        return dataset
    if earlier is None:
        return dataset.expand_dims([time])
    stored = {name: field.dims for name, field in earlier.fields.items()}
    stored |= {name: array.dims for name, array in earlier.exact.items()}
    dim = (stored.get(str(time)) or (time,))[0]
    variables = {
        name: xarray.Variable(
            (dim, *variable.dims), variable.data[None], variable.attrs, variable.encoding
        )
        if name == time or dim in stored.get(str(name), ())
        else variable
        for name, variable in dataset.variables.items()
    }
    return xarray.Dataset(variables, attrs=dataset.attrs).set_coords(list(dataset.coords))


def can_be_field(variable: xarray.Variable) -> bool:
    kind = variable.dtype.kind if isinstance(variable.dtype, np.dtype) else None
    if kind not in ("f", "i", "u", "b") or variable.dtype.itemsize > 8 or not variable.size:
        return False
    if len(set(variable.dims)) < variable.ndim:
        return False
    return not (is_in_memory(variable) and is_beyond_floats(variable.values))


def is_in_memory(variable: xarray.Variable) -> bool:
    return bool(getattr(variable, "_in_memory", False))


def choose_fields(
    dataset: xarray.Dataset, times: dict[Any, Any], earlier: Metadata | None
) -> list[Any]:
    """The variables with a grid and with the most usual number of steps. All else stays exact."""
    placing = _encode.placing_names(dataset)
    able = [name for name in times if can_be_field(dataset.variables[name])]
    if earlier and earlier.fields.keys() <= set(able):
        return [name for name in able if name in earlier.fields]
    able = [name for name in able if name not in placing] or able
    able = [name for name in able if dataset.variables[name].ndim > 1] or able
    sizes: dict[int, int] = {}
    for name in able:
        steps = dataset.sizes[times[name]]
        sizes[steps] = sizes.get(steps, 0) + dataset.variables[name].size
    able = [n for n in able if dataset.sizes[times[n]] == max(sizes, key=sizes.__getitem__)]
    if not able:
        raise ValueError(
            "there is nothing to compress: no data variable has snapshots of floats or of integers "
            "below 2**53; if one has, name its time with time_axis="
        )
    # One dimension cannot be time to one field, and part of the grid to another.
    largest = times[max(able, key=lambda name: dataset.variables[name].size)]
    able = [n for n in able if times[n] == largest or largest not in dataset.variables[n].dims]
    in_grids = {dim for n in able for dim in dataset.variables[n].dims if dim != times[n]}
    return [name for name in able if times[name] not in in_grids]


def series_of(variable: xarray.Variable, time: Hashable) -> Series:
    axis = variable.dims.index(time)
    if variable.chunks is not None and is_dask(variable.data):
        return Series(variable.data, axis, variable.chunks, list(map(str, variable.dims)))
    if is_in_memory(variable):
        return Series(variable.values, axis, None)
    stored = variable.encoding.get("preferred_chunks")
    chunks = stored and [stored.get(dim, size) for dim, size in variable.sizes.items()]
    return Series(variable, axis, chunks or None)


def from_xarray(
    source: xarray.Dataset | xarray.DataArray,
    name: str | None,
    time_axis: TimeAxis,
    fill_values: Sequence[float],
    inexact: Collection[str],
    append: bool,
    earlier: Metadata | None,
) -> Input:
    """`inexact` are the variables that are allowed an error by name."""
    hints: Hints = {}
    if isinstance(source, xarray.DataArray):
        dataset, hints = as_dataset(source, name, earlier)
    elif name is not None:
        raise TypeError("name= is for one array; rename a Dataset's variables with rename()")
    else:
        dataset = source
    dataset, levels = plain(dataset)
    usual = earlier.time_dims if earlier else ()
    if append and time_axis is None and not time_dims(dataset, None, usual):
        dataset = as_one_step(dataset, earlier)
    times = time_dims(dataset, time_axis, usual)
    if not times and time_axis is None and any(each.ndim for each in dataset.data_vars.values()):
        times = time_dims(dataset, 0, ())
        if isinstance(source, xarray.Dataset):
            first = next(iter(times.values()))
            warn(f"no dimension is marked as time, so {first!r} is taken; name one with time_axis=")
    chosen = choose_fields(dataset, times, earlier)

    fields: list[Field] = []
    for key in chosen:
        variable, series = dataset.variables[key], series_of(dataset.variables[key], times[key])
        fields.append(_encode.field(dataset, key, series, fill_values, key in inexact))
    rest = {key: each for key, each in dataset.variables.items() if key not in chosen}
    for key, variable in rest.items():
        if variable.size > MOST_EXACT_VALUES:
            raise ValueError(
                f"{key!r} would be kept exactly, as it is no data variable of numbers along time, "
                f"but has over {MOST_EXACT_VALUES} values; drop it, or compress it apart"
            )
    loaded = xarray.Dataset({f" {i}": v.to_base_variable() for i, v in enumerate(rest.values())})
    rest = dict(zip(rest, loaded.compute().variables.values(), strict=True))

    attrs, own = _encode.own_attributes(dataset)
    described = Input(fields, store(attrs, hints | levels | own, "the dataset"))
    placing, along = {*dataset.coords, *_encode.placing_names(dataset)}, {times[n] for n in chosen}
    for key, variable in rest.items():
        arrays = described.coordinates if key in placing else described.arrays
        arrays[str(key)] = _encode.exact(dataset, str(key), variable)
        if holds_dates(variable) and along & {*variable.dims}:
            described.dates[str(key)] = variable
    described.unlimited = sorted({*dataset.encoding.get("unlimited_dims", ())} & {*dataset.dims})
    described.is_lazy = not all(is_in_memory(dataset.variables[key]) for key in chosen)
    return described
