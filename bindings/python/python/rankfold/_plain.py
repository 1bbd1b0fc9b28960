"""Takes from a Dataset what only pandas and Python can hold, or refuses it."""

from typing import Any

import numpy as np
import xarray

from ._attributes import Hints, storable
from ._dates import holds_dates
from ._warn import warn


def can_be_kept(variable: xarray.Variable) -> bool:
    dtype: Any = variable.dtype
    if not isinstance(dtype, np.dtype):
        return False
    if dtype.kind != "O":
        return storable(np.empty(0, dtype)) is not None
    if holds_dates(variable):
        return True
    items = xarray.Variable("item", variable.values.ravel())
    is_text = all(isinstance(item, str) for item in items.values[items.notnull().values])
    return is_text or all(isinstance(item, bytes) for item in items.values)


def plain(dataset: xarray.Dataset) -> tuple[xarray.Dataset, Hints]:
    """With the levels of each MultiIndex as coordinates, which the hints name."""
    if odd := [name for name in (*dataset.variables, *dataset.dims) if not isinstance(name, str)]:
        raise TypeError(f"{odd} cannot name variables or dimensions; rename them by strings")
    levels: dict[Any, list[Any]] = {}
    for name, index in dataset.xindexes.items():
        if isinstance(index, xarray.indexes.PandasMultiIndex):
            levels[index.dim] = list(index.index.names)
        elif type(index) is not xarray.indexes.PandasIndex or dataset[name].dims != (name,):
            warn(f"the values of {name!r} are kept, but not its index; set_xindex() restores it")
    if levels:
        dataset = dataset.reset_index(list(levels))
    for name, variable in dataset.variables.items():
        if can_be_kept(variable):
            continue
        if name not in dataset.coords:
            raise TypeError(
                f"{name!r} is of type {variable.dtype}, and holds what cannot be kept; "
                "convert it to real numbers, strings or dates, or drop it"
            )
        warn(f"the coordinate {name!r} is of type {variable.dtype}, and is kept only as text")
        # Only pandas's own array knows the zone of its dates.
        items = variable.values.flat if isinstance(variable.dtype, np.dtype) else variable.data
        text = np.array([str(item) for item in items], str).reshape(variable.shape)
        dataset = dataset.assign_coords({name: (variable.dims, text, variable.attrs)})
    return dataset, {"levels": levels} if levels else {}
