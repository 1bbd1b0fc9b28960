"""The metadata records."""

import json
import zlib

import numpy as np
from spec_container import METADATA, records
from spec_fields import Fields

TYPES = {
    f"{kind}{bits}": np.dtype(f"<{kind}{bits // 8}") for kind in "fiu" for bits in (16, 32, 64)
} | {"i8": np.dtype("i1"), "u8": np.dtype("u1")}


def listed(value):
    """A value in JSON: strings, or numbers as a list or as a progression with no nudges."""
    if not isinstance(value, dict):
        return np.array(value, object)
    [(kind, numbers)] = value.items()
    if isinstance(numbers, dict):
        first, at = np.array(numbers["first"], TYPES[kind]), np.arange(numbers["count"])
        numbers = first[at % len(first)] + at // len(first) * numbers["step"]
    return np.array(numbers).astype(TYPES[kind])


def differences(fields, dtype, count):
    lags, size = fields.list(fields.num), dtype.itemsize
    planes = fields.array("u1", size * count).reshape(size, count)
    words = planes.T.copy().view(f"<u{size}").ravel()
    words = ((words >> 1) ^ -(words & 1)).view(f"<i{size}")
    for lag in lags:
        for start in range(min(lag, count)):
            words[start::lag] = np.cumsum(words[start::lag], dtype=words.dtype)
    if dtype.kind == "f":
        words = np.where(words < 0, words ^ np.iinfo(words.dtype).max, words)
    return words.view(dtype)


def exact_arrays(data):
    """The exact arrays of an archive of version 2, and the codings that were met."""
    head, held, met = {}, {}, set()
    for record in (record for record in records(data) if record.kind == METADATA):
        before, held = held if record.payload.u8() else {}, {}
        fields = Fields(zlib.decompress(record.payload.rest(), -15))
        head = json.loads(fields.blob() or json.dumps(head))
        for member in ("coordinates", "arrays"):
            for name, entry in sorted(head.get(member, {}).items()):
                shape, kept, added = fields.list(fields.num), fields.num(), fields.num()
                parts = [before[name].ravel()[:kept] if kept else listed(entry["values"])]
                met |= {"kept"} if kept else set()
                if added and fields.u8():
                    met.add("differences")
                    parts.append(differences(fields, parts[0].dtype, added))
                elif added:
                    met.add("json")
                    parts.append(listed(json.loads(fields.blob())))
                held[name] = np.concatenate(parts).reshape(shape)
        assert not fields.rest()
    return held, met
