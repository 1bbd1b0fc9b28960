"""xarray's dates and durations as the numbers of the CF conventions, and back without loss."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray

from ._attributes import Hints

# The attributes that say what the numbers mean.
CLOCK = ("units", "calendar", "dtype")
CFTIME = "cftime"


def holds_dates(variable: xarray.Variable) -> bool:
    if variable.dtype == object and variable.size:
        first = variable[(0,) * variable.ndim].values.item()
        return type(first).__module__.startswith(CFTIME)
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "mM"


def are_equal(first: Any, second: Any) -> bool:
    """Missing dates are equal too."""
    return bool(first.equals(second))


def decoded(numbers: xarray.Variable, kind: str | None) -> xarray.Variable:
    """As `kind`, which is cftime or a numpy type. With none, as xarray would by itself."""
    options: dict[str, Any] = {"decode_coords": False}
    if kind == CFTIME:
        options["decode_times"] = xarray.coders.CFDatetimeCoder(use_cftime=True)
    elif kind is not None:
        unit: Any = np.datetime_data(kind)[0]
        options["decode_times"] = xarray.coders.CFDatetimeCoder(time_unit=unit)
        options["decode_timedelta"] = xarray.coders.CFTimedeltaCoder(time_unit=unit)
    return xarray.decode_cf(xarray.Dataset({" ": numbers}), **options)[" "].variable.load()


def encoded(
    name: str, dates: xarray.Variable, like: Mapping[Any, Any]
) -> tuple[xarray.Variable, Hints]:
    """The numbers with their clock: that of the encoding `like`, if it loses nothing."""
    values = dates.values
    own = CFTIME if values.dtype == object else values.dtype.name
    for keys in (CLOCK, ("units", "calendar"), ("calendar",), ()):
        wish = {key: like[key] for key in keys if key in like}
        for kind in (None, own):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                try:
                    bare = xarray.Variable(dates.dims, values, encoding=wish)
                    numbers = xarray.conventions.encode_cf_variable(bare)
                    numbers.attrs.pop("_FillValue", None)
                    back = decoded(numbers, kind)
                    is_same = back.dtype == values.dtype and are_equal(back, bare)
                except (ValueError, TypeError, OverflowError, KeyError, AttributeError):
                    continue
            if is_same:
                return numbers, {"dates": kind} if kind else {}
    raise ValueError(f"the dates in {name!r} cannot be kept exactly; convert them, or drop them")
