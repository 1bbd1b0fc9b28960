"""What an append must know of the archive that it continues, and do to its dates."""

import numbers
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._arrays import Path
from ._metadata import Metadata


def held(path: Path) -> Metadata | None:
    """If there is nothing to read, the writer will say why."""
    try:
        reader = _native.Reader(os.fspath(path), 1) if os.path.isfile(path) else None
        return reader and Metadata(reader.metadata())
    except (OSError, ValueError):
        return None


def rewind(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """`from_step`, `from_time` and `after_time` as the native side takes them: a date as a step."""
    asked = [key for key, value in given.items() if value is not None]
    if len(asked) > 1:
        raise ValueError(f"give one of {', '.join(given)}")
    if (given["from_step"] or 0) < 0:
        raise ValueError("from_step counts from 0, and cannot be negative")
    if not asked or asked == ["from_step"]:
        return dict(given)
    time = given[asked[0]]
    time = time.values[()] if hasattr(time, "dims") else time
    if isinstance(time, numbers.Real) and not isinstance(time, np.timedelta64):
        return {**given, asked[0]: time}
    earlier = held(path)
    step = 0 if earlier is None else steps_before(earlier, time, asked == ["after_time"])
    return {**dict.fromkeys(given), "from_step": step}


def steps_before(earlier: Metadata, date: Any, inclusive: bool) -> int:
    import xarray

    from ._dates import holds_dates
    from ._xarray import exact_arrays

    times = exact_arrays(earlier).variables.get(earlier.time_name)
    if times is None or not holds_dates(times):
        raise ValueError(f"the archive's steps have no dates like {date!r}; go back by a number")
    index: Any = times.to_index()
    if not index.is_monotonic_increasing:
        raise ValueError("the archive's steps do not all have rising times; go back by step")
    try:
        if isinstance(date, str) and times.dtype == object:
            date = xarray.date_range(date, periods=1, calendar=index.calendar, use_cftime=True)[0]
        if date != date:
            raise ValueError("it is missing")
        return int((index <= date if inclusive else index < date).sum())
    except (TypeError, ValueError) as error:
        raise ValueError(f"{date!r} is no date like the archive's {index[0]!r}") from error


def keep_dates_exact(batch: _native.Batch, added: Mapping[str, Any]) -> None:
    """Dates that the archive's units would round give all of them finer ones."""
    from . import _dates, _encode
    from ._xarray import exact_arrays

    metadata = Metadata(batch.metadata())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        joined = exact_arrays(metadata)
    mended, is_exact = {}, True
    for name, new in added.items():
        old = joined.variables.get(name)
        if old is None or old.dtype.kind != new.dtype.kind or {*old.dims} != {*new.dims}:
            continue
        new = new.transpose(*old.dims)
        tail = tuple(
            slice(all_ - own, None) for all_, own in zip(old.shape, new.shape, strict=True)
        )
        values = old.values.astype(np.promote_types(old.dtype, new.dtype))
        values[tail] = new.values
        is_exact &= _dates.are_equal(old[tail].to_base_variable(), new)
        mended[name] = old.to_base_variable().copy(data=values)
    if not is_exact:
        arrays = {}
        for name, whole in mended.items():
            calendar = {key: whole.encoding[key] for key in whole.encoding.keys() & {"calendar"}}
            attrs = {k: v for k, v in whole.attrs.items() if k not in _dates.CLOCK}
            arrays[name] = _encode.dates(name, whole, calendar, attrs, {})
        batch.replace(arrays)
