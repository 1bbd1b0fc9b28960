"""The end of a coded frame of either version: corrections, exact values and missing values."""

import math

import numpy as np
from spec_entropy import mask


def patches(fields, dtype):
    found, at = {}, -1
    for _ in range(fields.num()):
        at += 1 + fields.num()
        found[at] = fields.one(dtype)
    return found


def finish(fields, frame, unclamped, low, high, read_planes, scales=1.0):
    dtype, m, extent, met = frame.dtype, frame.steps, frame.extent, frame.met
    values = np.clip(unclamped, low, high).astype(dtype).ravel()
    if fields.u8():
        met.add("corrections")
        size, axes = fields.one("<f8"), fields.num()
        multiples = read_planes().reshape(m, *extent)
        for axis in range(multiples.ndim):
            multiples = multiples.cumsum(axis) if axes >> axis & 1 else multiples
        values = np.clip(
            values + (multiples.reshape(m, -1) * (size * scales)).ravel(), low, high
        ).astype(dtype)
    for at, value in patches(fields, dtype).items():
        met.add("patches")
        values[at] = value
    if fields.u8():
        met.add("mask")
        marks, n, newest = mask(fields.blob(), extent, m), math.prod(extent), 0
        markers = patches(fields, dtype)
        for at in np.flatnonzero(marks):
            if at >= n and marks[at - n]:
                values[at] = markers.get(at, values[at - n])
            else:
                values[at] = newest = markers.get(at, newest)
    return values
