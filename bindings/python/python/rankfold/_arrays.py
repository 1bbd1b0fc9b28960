"""What may be given as an array, and how it becomes one of floats."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._native import in_standard_mode

Path = str | os.PathLike[str]
Floats = NDArray[np.floating[Any]]


def float_type(dtype: DTypeLike) -> np.dtype[Any]:
    """The smaller of float32 and float64 that holds this type."""
    for candidate in (np.float32, np.float64):
        if np.can_cast(np.dtype(dtype), candidate):
            return np.dtype(candidate)
    raise TypeError(f"{np.dtype(dtype)} does not fit float64; convert it to a real type that does")


def as_floats(values: ArrayLike, dtype: np.dtype[Any] | None = None) -> Floats:
    """With no copy if the type is right. Masked values become NaN."""
    array = np.asanyarray(values)
    dtype = float_type(array.dtype) if dtype is None else dtype
    if not np.can_cast(array.dtype, dtype):
        raise TypeError(f"{array.dtype} values would be rounded to {dtype}; convert them first")
    filled = np.ma.filled(in_standard_mode(lambda: array.astype(dtype, copy=False)), np.nan)
    return np.require(filled, requirements=["ALIGNED", "ENSUREARRAY"])
