"""An archive's names, attributes and exact arrays, as numpy has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._attributes import Hints, restore


@dataclass(frozen=True, eq=False)
class Coordinate:
    """An array that is kept exactly, as it is stored: dates are numbers in `attrs["units"]`."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        values: NDArray[Any] = np.asarray(self.values, dtype)
        return values.copy() if copy else values


@dataclass(frozen=True)
class Field:
    """What is known of a compressed variable. `integer` is the type of labels."""

    dims: tuple[str, ...]
    attrs: dict[str, Any]
    integer: str | None


class Metadata:
    def __init__(self, stored: Mapping[str, Any]) -> None:
        self.hints: dict[str, Hints] = {}
        self.attrs, self.own_hints = restore(stored["attributes"])
        self.fields: dict[str, Field] = {}
        self.time_dims: set[str] = set()
        for variable in stored["variables"]:
            name = variable["name"]
            dims, attributes, integer = stored["fields"].get(name, ([], {}, None))
            attrs, self.hints[name] = restore(attributes)
            dims = dims or numbered_dims(variable, stored["variables"])
            self.fields[name] = Field(tuple(dims), attrs, integer)
            self.time_dims.add(dims[variable["time_axis"]])
        self.exact: dict[str, Coordinate] = {}
        for name, (dims, shape, data, attributes, repeated) in stored["coordinates"].items():
            if name in self.fields:
                continue
            values = (
                np.asarray(data[1], data[0]) if isinstance(data, tuple) else np.array(data, str)
            )
            values = values.reshape(shape)
            if repeated:
                axis, time = repeated
                dims.insert(axis, time)
                shape.insert(axis, stored["steps"])
                values = np.broadcast_to(np.expand_dims(values, axis), shape)
            attrs, self.hints[name] = restore(attributes)
            self.exact[name] = Coordinate(tuple(dims), values, attrs)
        self.others: set[str] = set(stored["others"])
        name, times = stored["times"] or (None, None)
        self.time_name: str | None = name
        self.times: NDArray[np.float64] | None = times


def numbered_dims(variable: Mapping[str, Any], variables: list[Mapping[str, Any]]) -> list[str]:
    """Names for axes that have none, shared by the variables if their shapes agree."""
    agree = all(each[key] == variable[key] for each in variables for key in ("grid", "time_axis"))
    prefix = "" if agree else f"{variable['name']}_"
    names = [f"{prefix}dim_{axis}" for axis in range(len(variable["grid"]))]
    names.insert(variable["time_axis"], "time")
    return names
