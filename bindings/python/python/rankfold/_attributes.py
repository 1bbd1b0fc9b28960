"""Python's values as an archive's attributes, and back.

An archive holds what netCDF does: text, and lists of strings or of numbers. What else Python needs
to give back the same goes into one more attribute, as JSON. It is absent where nothing is needed.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._warn import warn

HINTS = "_rankfold_python"
Hints = dict[str, Any]


def as_data(values: NDArray[Any]) -> object:
    """Strings or numbers, as the native side takes them."""
    flat = values.ravel()
    if flat.dtype.kind in "UTO":
        return flat.tolist()
    widest = np.dtype(f"{flat.dtype.kind}8")
    return flat.dtype.name, np.require(flat, widest, ["ALIGNED"])


def storable(values: NDArray[Any]) -> NDArray[Any] | None:
    """The values in a type that an archive has, from which `astype` gives them back."""
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind in "iuUT" or (kind == "f" and size in (4, 8)):
        return values
    if kind == "S":
        return np.char.decode(values, "latin-1")
    wider = {"b": "i1", "M": "i8", "m": "i8"}.get(kind, "f4" if values.dtype == "f2" else None)
    return None if wider is None else values.astype(wider)


def as_type(stored: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """The reverse of `storable`. Strings that were appended may be longer."""
    if dtype.kind == "S":
        stored = np.asarray(np.char.encode(stored, "latin-1"))
    return stored.astype(np.promote_types(stored.dtype, dtype) if dtype.kind in "SU" else dtype)


def store(attrs: Mapping[Any, Any], hints: Hints, owner: str) -> dict[str, object]:
    """The attributes of `owner` and these hints, as the native side takes them."""
    stored, forms = {}, {}
    for key, value in attrs.items():
        if not isinstance(key, str):
            raise TypeError(f"{owner} has an attribute named {key!r}; name it by a string")
        if key == HINTS:
            continue
        found = stored_form(value)
        if found is None:
            warn(f"the attribute {key!r} of {owner} is a {type(value).__name__}, kept only as text")
            found = str(value), None
        stored[key], form = found
        if form:
            forms[key] = form
    if hints := {**hints, **({"forms": forms} if forms else {})}:
        stored[HINTS] = json.dumps(hints, sort_keys=True)
    return stored


def stored_form(value: Any) -> tuple[object, list[Any] | None] | None:
    """What to store, and how to restore it unless that goes without saying."""
    if isinstance(value, str):
        return str(value), None
    if isinstance(value, list) and len(value) > 1 and all(isinstance(v, str) for v in value):
        return list(value), None
    is_sequence = isinstance(value, list | tuple)
    if not is_sequence or len({type(item) for item in value}) == 1:
        try:
            array = np.asarray(value)
        except ValueError:
            array = np.array(None)
        is_flat = not is_sequence or array.ndim == 1
        is_known = is_sequence or isinstance(value, np.ndarray | np.generic | int | float | bytes)
        if is_flat and is_known and (kept := storable(array)) is not None:
            container = "array" if isinstance(value, np.ndarray | np.generic) else "python"
            container = "tuple" if isinstance(value, tuple) else container
            is_plain = array.ndim == 0 or (container == "array" and 1 == array.ndim != array.size)
            if is_plain and kept is array and array.dtype.kind in "iuf":
                return as_data(kept), None
            dtype = "T" if array.dtype.kind == "T" else array.dtype.str
            return as_data(kept), [container, dtype, array.shape]
    try:
        text = json.dumps(value, default=lambda item: item.tolist())
    except (AttributeError, TypeError, ValueError):
        return None
    if repr(json.loads(text)) != repr(value):
        warn(f"{value!r:.60} is kept as JSON has it, with lists, plain numbers and named keys")
    return text, ["json"]


def restore(stored: Mapping[str, Any]) -> tuple[dict[str, Any], Hints]:
    """The attributes, and the hints that came with them."""
    try:
        hints: Hints = json.loads(stored.get(HINTS, "{}"))
        forms = hints.pop("forms", {})
        return {k: restored(v, forms.get(k)) for k, v in stored.items() if k != HINTS}, hints
    except (AttributeError, TypeError, ValueError):
        # They have been through a netCDF file, and edited there.
        return {key: restored(value, None) for key, value in stored.items()}, {}


def restored(data: Any, form: list[Any] | None) -> Any:
    value = np.array(data[1], data[0]) if isinstance(data, tuple) else data
    if form is None:
        # As netCDF has it, a list of one is that one.
        return value[0] if not isinstance(value, str) and len(value) == 1 else value
    if form == ["json"]:
        return json.loads(data)
    container, dtype, shape = form
    values = value if isinstance(data, tuple) else np.array(value, str)
    array = as_type(values, np.dtype(dtype)).reshape(shape)
    if container == "array":
        return array[()]
    items = list(array) if array.dtype.kind in "mM" else array.tolist()
    return tuple(items) if container == "tuple" else items
