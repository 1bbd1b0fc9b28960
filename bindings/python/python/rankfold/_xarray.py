"""Lets `xarray.open_dataset` read an archive lazily."""

import math
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from . import _dates
from ._attributes import Hints, as_type
from ._handle import Handle
from ._metadata import Metadata
from ._reader import Array

# A smaller chunk costs dask more than it costs to decode, and it holds several of the largest.
LEAST_CHUNK_BYTES = 16 << 20
MOST_CHUNK_BYTES = 128 << 20


class Lazy(BackendArray):
    def __init__(self, array: Array, dtype: np.dtype[Any], fill: Any) -> None:
        """Labels are stored as floats, and given as integers with `fill` for NaN."""
        self.array, self.shape, self.dtype, self.fill = array, array.shape, dtype, fill

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        values = indexing.explicit_indexing_adapter(key, self.shape, support, self.outer)
        if self.dtype.kind == "f":
            return values.astype(self.dtype, copy=False)
        return as_integers(values, self.dtype, self.fill)

    def outer(self, key: tuple[Any, ...]) -> Any:
        """Each index acts on its own axis, which is not what numpy makes of several arrays."""
        if not any(isinstance(entry, np.ndarray) for entry in key):
            return np.asarray(self.array[key])
        lines = [np.arange(length)[entry] for entry, length in zip(key, self.shape, strict=True)]
        values = self.array[np.ix_(*map(np.atleast_1d, lines))]
        return values.reshape([len(line) for line in lines if line.ndim])


def as_integers(values: Any, dtype: np.dtype[Any], fill: Any) -> Any:
    """The ends of 64-bit types are no floats, so they are reached by clipping."""
    limits = np.iinfo(dtype)
    known = np.where(np.isnan(values), limits.min if np.isnan(fill) else fill, values)
    return np.clip(known, limits.min, np.nextafter(limits.max + 1.0, 0)).astype(dtype)


def chunk_steps(array: Array) -> int:
    """Whole windows, which are decoded together, or equal parts of one that is too large."""
    steps = array._steps_within(LEAST_CHUNK_BYTES)
    size = steps * array.size // max(1, array.shape[array.time_axis]) * array.dtype.itemsize
    return math.ceil(steps / max(1, math.ceil(size / MOST_CHUNK_BYTES)))


def field(array: Array, metadata: Metadata) -> xarray.Variable:
    names, own, integer = array.dims, array.attrs, metadata.fields[array.name].integer
    # A fill value would make xarray turn labels into floats.
    if array.fill_values and not (integer or {"_FillValue", "missing_value"} & own.keys()):
        own["_FillValue"] = array.dtype.type(array.fill_values[0])
    chunks = dict(zip(names, array.shape, strict=True))
    chunks[names[array.time_axis]] = chunk_steps(array)
    dtype = np.dtype(integer or metadata.hints[array.name].get("dtype", array.dtype))
    fill = own.get("_FillValue", np.nan)
    for key in own.keys() & {"_FillValue", "missing_value"} if integer else ():
        own[key] = as_integers(np.float64(own[key]), dtype, np.nan)[()]
    values = indexing.LazilyIndexedArray(Lazy(array, dtype, fill))
    return xarray.Variable(names, values, own, {"preferred_chunks": chunks})


def exact(metadata: Metadata) -> dict[str, xarray.Variable]:
    return {n: xarray.Variable(c.dims, c.values, c.attrs) for n, c in metadata.exact.items()}


def undecoded(handle: Handle) -> xarray.Dataset:
    metadata = handle.metadata()
    arrays = (Array(handle, index) for index in range(len(metadata.fields)))
    fields = {array.name: field(array, metadata) for array in arrays}
    return xarray.Dataset(fields | exact(metadata), attrs=metadata.attrs)


def exact_arrays(metadata: Metadata) -> xarray.Dataset:
    """Decoded, and without the compressed variables."""
    return decode(xarray.Dataset(exact(metadata)), metadata, decode_coords=False)


def decode(stored: xarray.Dataset, metadata: Metadata, **options: Any) -> xarray.Dataset:
    """By the CF conventions, and then by the hints of `compress`."""
    hinted = {name: hints for name, hints in metadata.hints.items() if hints and name in stored}
    as_given = options.get("decode_times", True) is True and options.get("use_cftime") is None
    for name, hints in hinted.items():
        if "dates" in hints and as_given:
            dates = _dates.decoded(stored.variables[name].to_base_variable(), hints["dates"])
            stored = replaced(stored, name, dates)
    dataset = xarray.decode_cf(stored, **options)
    for name, hints in hinted.items():
        if name not in dataset.variables:
            continue
        variable = dataset.variables[name]
        put_back(variable.attrs, hints)
        for key in hints.get("encoding", ()):
            if key in variable.attrs and options.get("decode_coords", True):
                variable.encoding[key] = variable.attrs.pop(key)
        if "dtype" in hints and name in metadata.exact:
            dataset = replaced(dataset, name, in_own_type(variable, hints))
    hints = metadata.own_hints
    put_back(dataset.attrs, hints)
    if "name" in hints:
        # Where `open_dataarray` looks for it.
        dataset.attrs["__xarray_dataarray_name__"] = hints["name"]
    unlisted = hints.get("coords", ()) if options.get("decode_coords", True) else ()
    dataset = dataset.set_coords([name for name in unlisted if name in dataset.variables])
    for dim, levels in hints.get("levels", {}).items():
        if all(name in dataset.coords and dataset[name].dims == (dim,) for name in levels):
            dataset = dataset.set_index({dim: levels})
    return dataset


def replaced(dataset: xarray.Dataset, name: str, variable: xarray.Variable) -> xarray.Dataset:
    new = {name: variable}
    return dataset.assign_coords(new) if name in dataset.coords else dataset.assign(new)


def put_back(attrs: dict[Any, Any], hints: Hints) -> None:
    """Attributes that were set aside get their names again, once decoding has freed them."""
    for other, key in hints.get("aside", {}).items():
        if other in attrs and key not in attrs:
            attrs[key] = attrs.pop(other)


def in_own_type(variable: xarray.Variable, hints: Hints) -> xarray.Variable:
    values = as_type(variable.values, np.dtype(hints["dtype"]))
    if hints.get("bytes"):
        values.flat[:] = [text.encode("latin-1") for text in values.flat]
    encoding = {key: value for key, value in variable.encoding.items() if key != "dtype"}
    return xarray.Variable(variable.dims, values, variable.attrs, encoding)


class Backend(BackendEntrypoint):
    description = "Open rankfold archives (.rkf)"

    def guess_can_open(self, filename_or_obj: object) -> bool:
        named = isinstance(filename_or_obj, str | os.PathLike)
        return named and str(filename_or_obj).endswith(".rkf")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: bool = True,
        decode_times: Any = True,
        concat_characters: bool = True,
        decode_coords: Any = True,
        use_cftime: bool | None = None,
        decode_timedelta: Any = None,
    ) -> xarray.Dataset:
        handle = Handle(filename_or_obj, threads=0)
        dataset = decode(
            undecoded(handle),
            handle.metadata(),
            drop_variables=drop_variables,
            mask_and_scale=mask_and_scale,
            decode_times=decode_times,
            concat_characters=concat_characters,
            decode_coords=decode_coords,
            use_cftime=use_cftime,
            decode_timedelta=decode_timedelta,
        )
        dataset.set_close(handle.release)
        return dataset
