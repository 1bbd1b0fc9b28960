"""A whole input that Python holds, described for the native side."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, as_floats, float_type
from ._blocks import Series, is_dask

# Beyond this, not every integer is a float.
EXACT_BELOW = 2**53


def is_beyond_floats(values: NDArray[Any]) -> bool:
    is_wide = values.dtype.kind in "iu" and values.dtype.itemsize == 8 and values.size > 0
    return is_wide and max(int(values.max()), -int(values.min())) >= EXACT_BELOW


@dataclass
class Field:
    """A variable to compress, as floats of `dtype`. `integer` is the type to give back."""

    name: str
    series: Series
    dtype: np.dtype[Any]
    fill_values: list[float]
    dimensions: Sequence[str] = ()
    attributes: dict[str, object] = field(default_factory=dict)
    integer: str | None = None
    exact: bool = False

    @property
    def time_axis(self) -> int:
        return self.series.time_axis

    @property
    def grid(self) -> list[int]:
        return [n for axis, n in enumerate(self.series.array.shape) if axis != self.time_axis]

    @property
    def itemsize(self) -> int:
        return self.dtype.itemsize

    def flat(self, block: NDArray[Any]) -> Floats:
        if self.integer and is_beyond_floats(block):
            raise ValueError(
                f"{self.name!r} has integers beyond 2**53, which cannot be compressed; load() it "
                "first, so that a new archive keeps it as a whole array"
            )
        return as_floats(block, self.dtype).ravel()


@dataclass
class Input:
    """`coordinates` and `arrays` are kept exactly. `dates` are those along time, as they came."""

    fields: list[Field]
    attributes: dict[str, object] = field(default_factory=dict)
    coordinates: dict[str, object] = field(default_factory=dict)
    arrays: dict[str, object] = field(default_factory=dict)
    unlimited: Sequence[str] = ()
    dates: dict[str, Any] = field(default_factory=dict)
    is_lazy: bool = False

    @property
    def steps(self) -> int:
        return self.fields[0].series.steps


def from_array(array: Any, name: str, time_axis: int, fill_values: Sequence[float]) -> Input:
    source = array if hasattr(array, "shape") and hasattr(array, "dtype") else np.asarray(array)
    shape = source.shape
    if any(length != length for length in shape):
        raise ValueError("the array's shape is unknown; call compute_chunk_sizes() first")
    if not -len(shape) <= time_axis < len(shape) or 0 in shape:
        raise ValueError(f"an array of shape {shape} has no snapshots on axis {time_axis}")
    # A source may give another type than it names, as netCDF4 does for packed data.
    first = source if is_dask(source) else np.asanyarray(source[(slice(0, 1),) * len(shape)])
    chunks = getattr(source, "chunks", None)
    series = Series(source, time_axis % len(shape), chunks if isinstance(chunks, tuple) else None)
    return Input([Field(name, series, float_type(first.dtype), list(fill_values))])
