"""Splits a numpy index into the part to decode and an index into that part."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The rising positions on one axis that an index touches.
Positions = range | NDArray[np.intp]


def per_axis(key: object, shape: tuple[int, ...]) -> list[Any]:
    """One entry for each axis, with None and ... kept in their places."""
    entries: list[Any] = []
    masks = []
    for entry in key if isinstance(key, tuple) else (key,):
        if entry is None or entry is Ellipsis or isinstance(entry, slice):
            entries.append(entry)
        elif (array := np.asarray(entry)).dtype == bool and array.ndim > 0:
            masks += [(len(entries) + axis, length) for axis, length in enumerate(array.shape)]
            entries += array.nonzero()
        elif array.dtype.kind in "iu" or array.size == 0:
            entries.append(array.astype(np.intp) if array.ndim else operator.index(array))
        else:
            raise IndexError("an index is made of integers, slices, ..., None and arrays")

    ellipses = [at for at, entry in enumerate(entries) if entry is Ellipsis]
    spare = len(shape) - sum(map(takes_axis, entries))
    if spare < 0 or len(ellipses) > 1:
        raise IndexError(f"too many indices or ellipses for an array of shape {shape}")
    gap = ellipses[0] if ellipses else len(entries)
    for at, length in masks:
        if shape[sum(map(takes_axis, entries[:at])) + spare * (at > gap)] != length:
            raise IndexError(f"the mask does not fit an array of shape {shape}")
    return entries[:gap] + [slice(None)] * spare + entries[gap:]


def takes_axis(entry: object) -> bool:
    return entry is not None and entry is not Ellipsis


def split(entry: Any, length: int, exact: bool) -> tuple[Positions, Any]:
    """The positions to decode, and the index into them. Unless `exact`, they have no gaps."""
    if isinstance(entry, slice):
        taken = range(length)[entry]
        rising = taken if taken.step > 0 else taken[::-1]
        if not taken:
            return range(0), slice(None)
        if exact:
            return rising, slice(None, None, 1 if taken.step > 0 else -1)
        return range(rising[0], rising[-1] + 1), slice(None, None, taken.step)
    if np.any((entry < -length) | (entry >= length)):
        raise IndexError(f"an index is out of bounds for an axis of length {length}")
    if isinstance(entry, int):
        return range(entry % length, entry % length + 1), 0
    entry = entry % max(length, 1)
    if exact or entry.size == 0:
        positions = np.unique(entry)
        return positions if entry.size else range(0), np.searchsorted(positions, entry)
    return range(entry.min(), entry.max() + 1), entry - entry.min()
