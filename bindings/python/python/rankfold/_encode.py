"""xarray's variables in the form of the CF conventions, so that decoding gives them back."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray

from . import _dates
from ._arrays import float_type
from ._attributes import Hints, as_data, storable, store
from ._blocks import Series
from ._input import Field
from ._warn import warn

# The attributes by which a variable names others that say where or when it is.
PLACING = ("bounds", "climatology", "grid_mapping")
# With decode_coords="all", xarray moves these from the attributes to the encoding.
REFERENCES = (
    *PLACING,
    *("cell_measures", "formula_terms", "geometry", "interior_ring"),
    *("node_coordinates", "node_count", "part_node_count"),
)
VALID = ("valid_range", "valid_min", "valid_max")
MARKS = ("_FillValue", "missing_value")
PACKING = ("scale_factor", "add_offset")
# An attribute that would be misread beside the stored values gets this before its name.
ASIDE = "original_"


def placing_names(dataset: xarray.Dataset) -> set[str]:
    """The bounds and grid mappings."""
    texts = (
        each.attrs.get(key, each.encoding.get(key))
        for each in dataset.variables.values()
        for key in PLACING
    )
    return {word.rstrip(":") for text in texts if isinstance(text, str) for word in text.split()}


def set_aside(attrs: dict[Any, Any], hints: Hints, keys: Sequence[str]) -> None:
    for key in keys:
        if key in attrs:
            other = ASIDE + key
            while other in attrs:
                other += "_"
            attrs[other], hints.setdefault("aside", {})[other] = attrs.pop(key), key


def listed_coordinates(dataset: xarray.Dataset, name: Hashable) -> list[str]:
    """What a data variable's attribute `coordinates` can name."""
    dims = {*dataset.variables[name].dims}
    return sorted(
        str(other)
        for other, each in dataset.coords.items()
        if other not in dataset.dims and {*each.dims} <= dims and str(other).split() == [other]
    )


def own_attributes(dataset: xarray.Dataset) -> tuple[dict[Any, Any], Hints]:
    attrs, hints = dict(dataset.attrs), Hints()
    set_aside(attrs, hints, ["coordinates"])
    listed = {other for name in dataset.data_vars for other in listed_coordinates(dataset, name)}
    if unlisted := sorted(str(name) for name in {*dataset.coords} - listed - {*dataset.dims}):
        hints["coords"] = unlisted
    return attrs, hints


def is_numeric(value: Any) -> bool:
    return np.asarray(value).dtype.kind in "fiu"


def attributes(dataset: xarray.Dataset, name: str) -> tuple[dict[Any, Any], Hints]:
    variable = dataset.variables[name]
    attrs, hints = dict(variable.attrs), Hints()
    if moved := [key for key in REFERENCES if key in variable.encoding and key not in attrs]:
        attrs.update({key: variable.encoding[key] for key in moved})
        hints["encoding"] = moved
    # A valid range counts in the packed numbers, which are not the ones that are stored.
    if any(key in variable.encoding for key in (*PACKING, "_Unsigned")):
        set_aside(attrs, hints, VALID)
    listed = listed_coordinates(dataset, name) if name in dataset.data_vars else []
    named = str(attrs.get("coordinates", "")).split()
    if listed or not named or not all(word in dataset.variables for word in named):
        set_aside(attrs, hints, ["coordinates"])
    if listed:
        attrs["coordinates"] = " ".join(listed)
    # Decoding would act on these, though they cannot mean here what it takes them for.
    if variable.dtype.kind in "fiu":
        odd = [key for key in (*MARKS, *PACKING) if not is_numeric(attrs.get(key, 0))]
        set_aside(attrs, hints, odd)
    if variable.dtype.kind != "i" and str(attrs.get("dtype")) == "bool":
        set_aside(attrs, hints, ["dtype"])
    if variable.dtype == bool:
        set_aside(attrs, hints, ["dtype", *MARKS])
        attrs["dtype"] = "bool"
    return attrs, hints


def field(
    dataset: xarray.Dataset, name: str, series: Series, fill_values: Sequence[float], inexact: bool
) -> Field:
    """Only floats of 32 and 64 bits take an error, unless a variable is `inexact` by name."""
    variable = dataset.variables[name]
    attrs, hints = attributes(dataset, name)
    own, dtype = variable.dtype, float_type(variable.dtype)
    is_float = own.kind == "f" and own.itemsize >= 4
    if inexact and own.kind == "b":
        raise ValueError(f"{name!r} is boolean, and can only be exact; give it no bound")
    if inexact and not is_float:
        warn(f"{name!r} is given an error by name, so it comes back as {dtype}, not as {own}")
    elif own.kind == "f" and not is_float:
        hints["dtype"] = own.name
    # xarray makes floats of a file's integers, where some may be missing.
    was_integer = np.dtype(variable.encoding.get("dtype", own)).kind in "iu" and not any(
        key in variable.encoding for key in PACKING
    )
    marks = [np.ravel(attrs[key]) for key in MARKS if key in attrs]
    declared = [float(v) for values in marks for v in values]
    fills = [mark for mark in dict.fromkeys([*declared, *fill_values]) if mark == mark]
    if fills and not marks and own.kind == "f":
        # Else a reader would take the first for the declared one, and mask it.
        attrs["_FillValue"] = dtype.type(np.nan)
    return Field(
        name,
        series,
        dtype,
        fills,
        [str(dim) for dim in variable.dims],
        store(attrs, hints, repr(name)),
        integer={"b": "int8", "i": own.name, "u": own.name}.get(own.kind),
        exact=was_integer or not is_float,
    )


def exact(dataset: xarray.Dataset, name: str, variable: xarray.Variable) -> object:
    """The loaded `variable`, as the native side takes an array to keep."""
    attrs, hints = attributes(dataset, name)
    if _dates.holds_dates(variable):
        return dates(name, variable, variable.encoding, attrs, hints)
    values = variable.values
    if values.dtype == object:
        kept, hints["dtype"] = strings(name, values, attrs, hints), "O"
    else:
        found = storable(values)
        assert found is not None
        kept, kind = found, values.dtype.kind
        is_padded = kind == "U" and np.array(values.tolist(), str).dtype != values.dtype
        if kind in "ST" or is_padded or values.dtype == "f2":
            hints["dtype"] = "T" if kind == "T" else values.dtype.str
    return variable.dims, variable.shape, as_data(kept), store(attrs, hints, repr(name))


def dates(
    name: str, variable: xarray.Variable, like: Any, attrs: dict[Any, Any], hints: Hints
) -> object:
    numbers, own = _dates.encoded(name, variable, like)
    set_aside(attrs, hints, [*_dates.CLOCK, *MARKS, *PACKING])
    stored = store({**attrs, **numbers.attrs}, {**hints, **own}, repr(name))
    return variable.dims, variable.shape, as_data(numbers.values), stored


def strings(name: str, values: NDArray[Any], attrs: dict[Any, Any], hints: Hints) -> NDArray[Any]:
    """Objects that are all text or all bytes. Missing ones are marked as CF does it."""
    items, missing = values.ravel().copy(), xarray.Variable("i", values.ravel()).isnull().values
    known = items[~missing]
    if len(known) and isinstance(known[0], bytes):
        hints["bytes"] = True
        return np.array([item.decode("latin-1") for item in known], object)
    if missing.any():
        mark, taken = "", set(known)
        while mark in taken:
            mark += "?"
        set_aside(attrs, hints, MARKS)
        items[missing] = attrs["_FillValue"] = mark
    return items
