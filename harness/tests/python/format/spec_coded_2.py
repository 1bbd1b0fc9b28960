"""Coded frames of version 2, and their blocks."""

import math
from typing import NamedTuple

import numpy as np
from spec_bases import along_axes, basis
from spec_entropy import planes
from spec_rotations import drift, h, refinement, rotations, turn
from spec_values import finish


class Axis(NamedTuple):
    kept: int
    matrix: np.ndarray  # A row of samples for each coefficient.
    learned: bool
    angles: np.ndarray | None  # Of its drift.


def read_axis(fields, frame, name, length, kept):
    kind, code = divmod(fields.u8(), 64)
    assert kind < 3
    matrix = basis(code, length, frame.met)
    if kind == 1:
        frame.met.add(f"learned {name}")
        matrix = rotations(fields, [length], frame.met)[0].T @ matrix
    angles = drift(fields, frame.steps, frame.met) if kind == 2 else None
    return Axis(kept, matrix, kind == 1, angles)


def read_core(fields, shape, met):
    refinements = fields.list(lambda: refinement(fields, shape, met))
    core = planes(fields, shape[1:], shape[0], met).reshape(shape)
    for undo in reversed(refinements):
        undo(core)
    return core


def borrow(fields, frame, step, modes):
    """What the borrowed modes add to each step."""
    time = basis(fields.u8(), frame.steps, frame.met)
    norms = np.array([h(255 - code) / h(63) for code in fields.list(fields.u8)])
    loan = planes(fields, [frame.steps], len(norms), frame.met)
    if not len(norms):
        return 0
    frame.met.add("borrowed modes")
    return (loan * (step / norms[:, None]) @ time).T @ np.concatenate(modes)


def block(fields, frame, extent, step, borrowed):
    """The numbers of a block, and the modes that it lends."""
    m, n, met = frame.steps, math.prod(extent), frame.met
    numbers, lent, space = np.zeros((m, n)), np.zeros((0, n)), []
    if kept := fields.num():
        time = read_axis(fields, frame, "time", m, kept)
        space = [read_axis(fields, frame, "space", length, fields.num()) for length in extent]
        core = read_core(fields, [axis.kept for axis in (time, *space)], met) * step
        still = [a.matrix if a.angles is None else np.eye(len(a.matrix)) for a in space]
        own = along_axes(core, [x[: a.kept] for x, a in zip(still, space, strict=True)])
        numbers = time.matrix[:kept].T @ own
        if time.learned and all(axis.angles is None for axis in space):
            lent = own
    else:
        met.add("block without a core")
    if borrowed:
        numbers += borrow(fields, frame, step, borrowed)
    numbers = numbers.reshape(m, *extent)
    drifting = [(at, axis) for at, axis in enumerate(space, 1) if axis.angles is not None]
    for at, axis in reversed(drifting):
        met.add("drift on one axis" if len(drifting) == 1 else "drift on several axes")
        turn(numbers, at, axis.angles)
        numbers = np.moveaxis(np.tensordot(numbers, axis.matrix, (at, 0)), -1, at)
    return numbers.reshape(m, n), lent


def read_scales(fields):
    runs = fields.list(lambda: (fields.num(), fields.real()))
    ratios = np.array([ratio for steps, ratio in runs for _ in range(steps)])
    return np.cumprod(np.where(ratios, ratios, 1)) * (ratios != 0)


def coded_2(fields, frame):
    """The values of a frame, and the modes that each of its blocks lends."""
    flags, met = fields.u8(), frame.met
    assert flags < 6
    low, high = fields.array(frame.dtype, 2).astype("f8")
    offset = float(fields.one(frame.dtype)) if flags & 2 else 0
    scales = read_scales(fields)[:, None] if flags & 4 else np.ones((frame.steps, 1))
    exponent, step = fields.int(), float(fields.one("<f4"))
    donors = [frame.lent(distance) for distance in fields.list(fields.num)]
    extents = fields.list(lambda: fields.list(fields.num)) or [frame.extent]
    features = {
        "f64 arithmetic": flags & 1,
        "offset": flags & 2,
        "scales": flags & 4,
        "donors": donors,
        "several donors": len(donors) > 1,
        "several blocks": len(extents) > 1,
        "donors with several blocks": donors and len(extents) > 1,
    }
    met.update(name for name, present in features.items() if present)
    blocks = [
        block(fields, frame, extent, step, [donor[at] for donor in donors])
        for at, extent in enumerate(extents)
    ]
    unclamped = np.hstack([numbers for numbers, _ in blocks]) * (2.0**exponent * scales) + offset
    values = finish(
        fields,
        frame,
        unclamped,
        low,
        high,
        lambda: planes(fields, frame.extent, frame.steps, met),
        scales,
    )
    return values, [lent for _, lent in blocks]
