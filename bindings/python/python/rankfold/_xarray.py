"""Lets `xarray.open_dataset` read an archive lazily."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from ._reader import Array, Handle


class Lazy(BackendArray):
    def __init__(self, array: Array, dtype: np.dtype[Any], fill: Any) -> None:
        """Labels are stored as floats, and given as integers with `fill` for NaN."""
        self.array, self.shape, self.dtype, self.fill = array, array.shape, dtype, fill

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        values = indexing.explicit_indexing_adapter(key, self.shape, support, self.outer)
        return values if self.dtype.kind == "f" else as_integers(values, self.dtype, self.fill)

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


def to_numpy(value: Any) -> Any:
    return np.array(value[1], value[0]) if isinstance(value, tuple) else value


def attributes(stored: Mapping[str, Any]) -> dict[str, Any]:
    """As netCDF has it, a list of one number is that number."""
    values = {name: to_numpy(value) for name, value in stored.items()}
    return {name: v[0] if np.shape(v) == (1,) else v for name, v in values.items()}


def dimensions(arrays: list[Array], array: Array) -> list[str]:
    """Names for axes that have none, shared by the variables if their grids agree."""
    prefix = "" if all(other.shape == array.shape for other in arrays) else f"{array.name}_"
    names = [f"{prefix}dim_{axis}" for axis in range(array.ndim - 1)]
    names.insert(array.time_axis, "time")
    return names


def undecoded(handle: Handle) -> xarray.Dataset:
    metadata, variables = handle.reader().metadata(), {}
    arrays = [Array(handle, index) for index in range(len(handle.summary["variables"]))]
    for array in arrays:
        names, stored, integer = metadata["fields"].get(array.name, ([], {}, None))
        names, own = names or dimensions(arrays, array), attributes(stored)
        # A fill value would make xarray turn labels into floats.
        if array.fill_values and not (integer or {"_FillValue", "missing_value"} & own.keys()):
            own["_FillValue"] = array.dtype.type(array.fill_values[0])
        chunks = dict(zip(names, array.shape, strict=True))
        chunks[names[array.time_axis]] = max(1, handle.summary["window"])
        dtype, fill = np.dtype(integer or array.dtype), own.get("_FillValue", np.nan)
        for key in own.keys() & {"_FillValue", "missing_value"} if integer else ():
            own[key] = as_integers(np.float64(own[key]), dtype, np.nan)[()]
        values = indexing.LazilyIndexedArray(Lazy(array, dtype, fill))
        variables[array.name] = xarray.Variable(names, values, own, {"preferred_chunks": chunks})
    for name, (names, shape, values, stored, repeated) in metadata["coordinates"].items():
        exact = np.reshape(to_numpy(values), shape)
        if repeated:
            axis, time = repeated
            names.insert(axis, time)
            shape.insert(axis, handle.summary["steps"])
            exact = np.broadcast_to(np.expand_dims(exact, axis), shape)
        variables.setdefault(name, xarray.Variable(names, exact, attributes(stored)))
    return xarray.Dataset(variables, attrs=attributes(metadata["attributes"]))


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
        dataset = xarray.decode_cf(
            undecoded(handle),
            drop_variables=drop_variables,
            mask_and_scale=mask_and_scale,
            decode_times=decode_times,
            concat_characters=concat_characters,
            decode_coords=decode_coords,
            use_cftime=use_cftime,
            decode_timedelta=decode_timedelta,
        )
        dataset.set_close(handle.close)
        return dataset
