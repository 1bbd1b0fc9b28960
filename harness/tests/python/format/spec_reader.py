"""A reader written from docs/format.md and docs/format-1.md, with nothing from the Rust code.

Its sums are numpy's, in f64, so it differs by rounding.
"""

from typing import NamedTuple

import numpy as np
from spec_coded_1 import coded_1
from spec_coded_2 import coded_2
from spec_container import COMMIT, END, FRAME, check_totals, records, schema, with_steps_kept
from spec_entropy import mask
from spec_fields import Fields
from spec_plain import exact, palette, plain
from spec_values import finish


class Frame(NamedTuple):
    dtype: str
    first: int
    steps: int
    extent: tuple
    modes: dict  # What the frames of this box lend, by their first step.
    met: set

    def lent(self, distance):
        """The modes of each block of a donor."""
        return self.modes[self.first - distance]


def decode(fields, frame):
    coding = fields.u8()
    frame.met.add(f"coding {coding}")
    if coding == 0:
        values = exact(fields, frame.dtype, frame.steps)
    elif coding == 5:
        values = palette(fields, frame)
    elif coding == 6:
        values = logarithms(fields, frame)
    elif coding in (2, 3):
        values = plain(coding, fields, frame.dtype, frame.steps, np.prod(frame.extent, dtype=int))
    else:
        values, frame.modes[frame.first] = {1: coded_1, 4: coded_2}[coding](fields, frame)
    assert not fields.rest()
    return values


def logarithms(fields, frame):
    low, high = fields.array(frame.dtype, 2)
    powers = decode(Fields(fields.blob()), frame._replace(dtype="<f8", modes={})).ravel()
    negative = mask(fields.blob(), frame.extent, frame.steps) if fields.u8() else 0
    return finish(fields, frame, np.exp2(powers) * np.where(negative, -1, 1), low, high, None)


def box_of(record, variable):
    if record.version == 1:
        return variable.tiles[record.place]
    return tuple(record.place or [(0, length) for length in variable.axes])


def read(data):
    """Each variable by name, with time first, and the features met in records of version 2."""
    head, *rest = records(data)
    variables, modes, met = schema(head.payload), {}, set()
    steps = [record.first for record in rest if record.kind in (COMMIT, END)][-1]
    arrays = [np.zeros((steps, *variable.axes), variable.dtype) for variable in variables]
    if len({record.version for record in rest if record.kind == FRAME}) == 2:
        met.add("records of both versions")
    for record, kept in with_steps_kept(rest):
        if record.kind == COMMIT:
            check_totals(record, len(variables), met)
        elif record.kind == END:
            assert schema(record.payload) == variables
        elif record.kind == FRAME and record.first < kept:
            variable, noted = variables[record.variable], met if record.version == 2 else set()
            box = box_of(record, variable)
            if record.place:
                noted.add("boxes")
            if record.first + record.steps > kept:
                noted.add("a cut within a window")
            spans = [(record.first, min(record.steps, kept - record.first)), *box]
            target = arrays[record.variable][tuple(slice(at, at + n) for at, n in spans)]
            lent = modes.setdefault((record.variable, box), {})
            frame = Frame(variable.dtype, record.first, record.steps, target.shape[1:], lent, noted)
            values = decode(record.payload, frame).reshape(record.steps, *frame.extent)
            target[...] = values[: len(target)]
    named = {v.name: a.reshape(steps, *v.grid) for v, a in zip(variables, arrays, strict=True)}
    return named, met
