"""Checks all that one `Writer.push` is given, before any of it is written."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, as_floats
from ._declare import Field
from ._native import TimeOrderError


def stacks(
    fields: list[Field], snapshots: Sequence[ArrayLike], named: Mapping[str, ArrayLike]
) -> list[Floats]:
    """Equally many snapshots of each variable, along a first axis."""
    names = [each.name for each in fields]
    if unknown := [name for name in named if name not in names]:
        raise ValueError(f"no variable is called {unknown[0]!r}; the variables are {names}")
    if len(snapshots) > len(names) or named.keys() != set(names[len(snapshots) :]):
        got = [*names[: len(snapshots)], *named] if named else f"{len(snapshots)} arrays"
        raise ValueError(f"got {got}; push each of {names} once")
    given = [*snapshots, *(named[name] for name in names[len(snapshots) :])]
    found = []
    for field, values in zip(fields, given, strict=True):
        try:
            array = as_floats(values, field.dtype)
        except TypeError as error:
            raise TypeError(f"{field.name!r}: {error}") from None
        found.append(array[None] if array.shape == field.pushed else array)
        if found[-1].shape != (*found[0].shape[:1], *field.pushed) or found[-1].ndim == 0:
            raise ValueError(
                f"the shapes do not fit: got {array.shape} for {field.name!r}; push equally many "
                f"snapshots of each variable, here of {field.pushed}, without ghost cells"
            )
    return found


def numbers(time: Any) -> Floats:
    """numpy would turn a date into a count of units that the archive knows nothing of."""
    if np.asarray(time).dtype.kind not in "fiu":
        raise TypeError(
            f"the time {time!r} is no number; give one in the units of time_attrs, such as "
            "{'units': 'days since 2000-01-01'}"
        )
    return as_floats(time, np.dtype(np.float64))


def times(time: ArrayLike | None, count: int, latest: float) -> list[float] | None:
    """The archive checks them too, but only a block at a time, and that would end a team."""
    if time is None:
        return None
    given = np.atleast_1d(numbers(time))
    if given.shape != (count,):
        raise ValueError(f"got {given.size} times for {count} snapshots; give one for each")
    listed: list[float] = given.tolist()
    for earlier, later in zip([latest, *listed], listed, strict=False):
        if not np.isfinite(later):
            raise ValueError(f"a time is {later}; give a finite one")
        if later <= earlier:
            raise TimeOrderError(
                f"the time {later} is not after {earlier}; give rising times, or open the archive "
                "with mode='a' and from_time= to return to a checkpoint"
            )
    return listed
