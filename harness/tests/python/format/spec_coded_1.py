"""Coded frames of version 1."""

import numpy as np
from spec_bases import along_axes, basis_1
from spec_entropy import planes_1
from spec_values import finish


def coded_1(fields, frame):
    """The values of a frame, and its own modes as those of one block."""
    m, extent = frame.steps, frame.extent
    fields.u8()
    low, high, offset = fields.array(frame.dtype, 3).astype("f8")
    exponent, donors = fields.int(), fields.list(fields.num)
    time, *space = [basis_1(fields.u8(), length) for length in (m, *extent)]
    step, weighted = float(fields.one("<f4")), fields.u8()
    weights = np.ones(m)
    if weighted:
        weights = (fields.array("<u2", fields.num()).astype("<u4") << 16).view("<f4").astype("f8")
    coefficients = fields.blob()
    own = along_axes(planes_1(fields.blob(), extent, len(weights)) * step / weights[:, None], space)
    modes = np.concatenate([*(frame.lent(distance)[0] for distance in donors), own])
    coefficients = planes_1(coefficients, [m], len(modes)) * step if weighted else np.eye(m)
    unclamped = (coefficients @ time).T @ modes * 2.0**exponent + offset
    values = finish(fields, frame, unclamped, low, high, lambda: planes_1(fields.blob(), extent, m))
    return values, [own]
