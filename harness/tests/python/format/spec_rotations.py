"""What turns the coefficients of a block: rotations, refinements and drift."""

import itertools
import math

import numpy as np
from spec_entropy import planes


def h(fineness):
    return 2.0 ** -(fineness // 2) * (math.sqrt(0.5) if fineness % 2 else 1)


def rotations(fields, lengths, met):
    """The Q of each of the rotations that are stored together."""
    finenesses = [fields.list(fields.u8) for _ in lengths]
    rows = iter(planes(fields, [max(lengths) - 1], sum(map(len, finenesses)), met))
    found = []
    for n, reflectors in zip(lengths, finenesses, strict=True):
        q = np.eye(n)
        for k, fineness in enumerate(reflectors):
            v = np.concatenate([np.zeros(k), [1], next(rows)[: n - 1 - k] * h(fineness)])
            q -= np.outer(q @ v, 2 / (v @ v) * v)
        found.append(q)
    return found


def refinement(fields, shape, met):
    """A function that undoes it on a core of this shape, in place."""
    bits, pieces = fields.num(), []
    mixed = [axis for axis in range(len(shape)) if bits >> axis & 1]
    met.add("refinement of one axis" if len(mixed) == 1 else "refinement of mixed axes")
    for length in shape:
        cuts = fields.num()
        pieces.append([slice(length * i // cuts, length * (i + 1) // cuts) for i in range(cuts)])
    bands = list(itertools.product(*pieces))
    lengths = [math.prod(band[a].stop - band[a].start for a in mixed) for band in bands]
    matrices = rotations(fields, lengths, met)

    def undo(core):
        for band, q in zip(bands, matrices, strict=True):
            view = np.moveaxis(core[band], mixed, range(len(mixed)))
            view[...] = (q @ view.reshape(len(q), -1)).reshape(view.shape)

    return undo


def drift(fields, steps, met):
    """The angle of each step and rate."""
    rates, intervals = [list(itertools.accumulate(fields.list(fields.int))) for _ in range(2)]
    if intervals:
        met.add("uneven intervals")
    times = [0, *itertools.accumulate(intervals or [4096] * (steps - 1))]
    assert len(times) == steps
    return np.array([[rate * time % 2**32 for rate in rates] for time in times]) * np.pi / 2**31


def turn(array, axis, angles):
    """Turns each step of the array along an axis, in place."""
    view = np.moveaxis(array, (0, axis), (-2, -1))
    count, cos, sin = angles.shape[1], np.cos(angles), np.sin(angles)
    a, b = view[..., 1 : 2 * count : 2], view[..., 2 : 2 * count + 1 : 2]
    a[...], b[...] = cos * a + sin * b, cos * b - sin * a
