"""How a solver describes its variables, coordinates and attributes to a `Writer`."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import as_floats, float_type
from ._attributes import as_data, storable
from ._options import Bound, bound_settings

Box = slice | Sequence[slice]
Attributes = Mapping[str, Any]
BOUNDS = ("tol", "max_error", "max_relative_error")


@dataclass(frozen=True)
class Variable:
    """One variable of a `Writer`. What is left out here is the writer's.

    A bound replaces the writer's bound of the same kind, and the other kinds still hold.
    """

    shape: int | Sequence[int] | None = None
    dtype: DTypeLike | None = None
    _: KW_ONLY
    axes: str | Sequence[str] | None = None
    units: str | None = None
    attrs: Attributes | None = None
    tol: float | None = None
    max_error: float | None = None
    max_relative_error: float | None = None
    fill_values: Sequence[float] | None = None
    box: Box | None = None


Variables = str | Sequence[str] | Mapping[str, Variable]


class Field(NamedTuple):
    """A variable with nothing left out. `region` is the part of it that this process pushes."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    axes: list[str] | None
    fill_values: list[float]
    region: list[tuple[int, int]]

    @property
    def pushed(self) -> tuple[int, ...]:
        return tuple(end - start for start, end in self.region)

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def settings(self) -> dict[str, object]:
        return {**self._asdict(), "itemsize": self.dtype.itemsize}


def declared(variables: Variables) -> list[tuple[str, Variable]]:
    if not isinstance(variables, Mapping):
        return [(name, Variable()) for name in _names(variables)]
    for name, variable in variables.items():
        if not isinstance(variable, Variable):
            raise TypeError(f"variables[{name!r}] is {variable!r}; give a rankfold.Variable")
    return list(variables.items())


def _names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def field(name: str, own: Variable, common: Variable) -> Field:
    if own.shape is not None and np.size(own.shape) != len(_names(common.axes or ())):
        common = replace(common, axes=None)
    full = replace(common, **{key: value for key, value in vars(own).items() if value is not None})
    if full.shape is None:
        raise TypeError(f"{name!r} has no shape; give one to its Variable or to the writer")
    shape = tuple(int(length) for length in np.atleast_1d(full.shape))
    if min(shape, default=0) < 0:
        raise ValueError(f"the shape {shape} of {name!r} cannot be negative")
    axes = None if full.axes is None else _names(full.axes)
    # The writer's box says nothing of a variable on another grid.
    is_common = common.shape is not None and shape == tuple(np.atleast_1d(common.shape))
    if own.box is None and common.box is not None and not is_common:
        raise ValueError(f"{name!r} has a shape of its own; give it a box of its own too")
    fills = [] if full.fill_values is None else list(full.fill_values)
    return Field(
        name, shape, float_type(np.dtype(full.dtype)), axes, fills, _region(name, full.box, shape)
    )


def _region(name: str, box: Box | None, shape: tuple[int, ...]) -> list[tuple[int, int]]:
    spans = [] if box is None else list(box) if isinstance(box, Sequence) else [box]
    if len(spans) > len(shape) or not all(isinstance(span, slice) for span in spans):
        raise ValueError(f"the box of {name!r} is {box}; give a slice an axis, as np.s_[4:8, :]")
    region = []
    for span, length in zip(spans + [slice(None)] * len(shape), shape, strict=False):
        start, end = span.start or 0, length if span.stop is None else span.stop
        if span.step not in (None, 1) or not 0 <= start <= end <= length:
            raise ValueError(f"the box {box} of {name!r} must lie within {shape}, with no stride")
        region.append((operator.index(start), operator.index(end)))
    return region


def bounds(variables: list[tuple[str, Variable]], *common: Bound) -> dict[str, object]:
    """Each kind of the `common` bounds, with the variables' own in its place."""
    names = [name for name, _ in variables]
    settings: dict[str, Any] = bound_settings(names, *common)
    for index, (_, variable) in enumerate(variables):
        own = [getattr(variable, kind) for kind in BOUNDS]
        if any(bound is not None for bound in own):
            others = settings["own_bounds"][index] or settings["bounds"]
            merged = zip(own, others, strict=True)
            settings["own_bounds"][index] = [b if a is None else a for a, b in merged]
    return settings


def _value(values: Any, what: str) -> object:
    """Text, a list of texts, or the name of a type with its numbers."""
    if isinstance(values, str):
        return values
    array = np.asanyarray(values)
    array = as_floats(array) if np.ma.is_masked(array) else np.asarray(array)
    array = array.astype(str) if array.dtype == object and _are_texts(array) else array
    # A date would be stored as a count of units that nothing names.
    kept = None if array.dtype.kind in "mM" else storable(array)
    if kept is None:
        raise TypeError(f"{what} is of type {array.dtype}; give text or real numbers")
    return as_data(kept)


def _are_texts(array: Any) -> bool:
    return all(isinstance(each, str) for each in array.flat)


def attributes(owner: str | None, given: Attributes | None) -> list[tuple[object, ...]]:
    listed: list[tuple[object, ...]] = []
    for key, value in (given or {}).items():
        what = f"the attribute {key!r}"
        if np.ndim(value) > 1:
            raise ValueError(f"{what} has several axes; flatten it, or make it a coordinate")
        listed.append((owner, key, _value(value, what)))
    return listed


def coordinates(
    coords: Mapping[str, Any], fields: list[Field]
) -> tuple[list[tuple[object, ...]], list[tuple[object, ...]]]:
    """The coordinates and their attributes, from any of the forms that xarray takes."""
    lengths = {a: n for each in fields for a, n in zip(each.axes or (), each.shape, strict=False)}
    arrays: list[tuple[object, ...]] = []
    described = []
    for name, given in coords.items():
        if isinstance(given, tuple) and len(given) in (2, 3) and _is_axes(given[0], given[1]):
            axes, values, attrs = _names(given[0]), given[1], given[2] if given[2:] else None
        elif hasattr(given, "dims") and hasattr(given, "values"):
            axes, values, attrs = list(given.dims), given.values, given.attrs
        else:
            axes, values, attrs = [name] if np.ndim(given) else [], given, None
        if unknown := [axis for axis in axes if axis not in lengths]:
            raise ValueError(
                f"the coordinate {name!r} lies along {unknown}, but the axes are {list(lengths)}; "
                "name them with axes=, and give times to push"
            )
        if np.shape(values) != (shape := tuple(lengths[axis] for axis in axes)):
            raise ValueError(
                f"the coordinate {name!r} has the shape {np.shape(values)}; give one of {shape} "
                f"along {axes}, for the whole grid and without ghost cells"
            )
        arrays.append((name, axes, _value(np.asanyarray(values), f"the coordinate {name!r}")))
        described += attributes(name, attrs)
    return arrays, described


def _is_axes(first: object, second: object) -> bool:
    """Tells `("x", values)` from a tuple of values, which may be labels."""
    return isinstance(first, tuple | list) or (isinstance(first, str) and np.ndim(second) > 0)  # type: ignore[arg-type]
