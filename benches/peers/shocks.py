"""Woodward and Colella's wind tunnel: an ideal gas meets a forward-facing step at Mach 3.

The Euler equations are stepped one axis at a time by the MUSCL-Hancock scheme with Rusanov's flux.
A state holds the density, the momenta along and across its last axis, and the energy.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from flows import Series
from numpy.typing import NDArray

State = NDArray[np.float32]
Boundary = Literal["inflow", "outflow", "wall"]

GAMMA, MACH = 1.4, 3
# The pressure and the speed of sound are both 1.
INFLOW = np.array([GAMMA, GAMMA * MACH, 0, 1 / (GAMMA - 1) + GAMMA * MACH**2 / 2], np.float32)
MIRROR = np.array([1, -1, 1, 1], np.float32)

ROWS, COLUMNS, CELL = 80, 240, 1 / 80
STEP_ROWS, STEP_COLUMN = 16, 48
LOW, HIGH = slice(STEP_ROWS), slice(STEP_ROWS, None)
AHEAD, OVER = slice(STEP_COLUMN), slice(STEP_COLUMN, None)
BLOCKS = (LOW, AHEAD), (HIGH, AHEAD), (HIGH, OVER)

TIME_STEP, STRIDE, SNAPSHOTS = 0.002, 10, 200


def flux_and_speed(state: State) -> tuple[State, State]:
    """The flux along the last axis, and the speed of the fastest wave."""
    density, along, across, energy = state
    velocity = along / density
    pressure = (GAMMA - 1) * (energy - (along**2 + across**2) / (2 * density))
    flux = state * velocity
    flux[1] += pressure
    flux[3] += pressure * velocity
    # Extrapolation to a face can undershoot in the expansion round the corner.
    return flux, abs(velocity) + np.sqrt(GAMMA * np.maximum(pressure, 0) / density)


def ghosts(edge: State, boundary: Boundary) -> State:
    """The two cells beyond a boundary, from the two before it."""
    if boundary == "inflow":
        return np.broadcast_to(INFLOW[:, None, None], edge.shape)
    return edge[..., ::-1] * MIRROR[:, None, None] if boundary == "wall" else edge[..., ::-1]


def sweep(state: State, start: Boundary, end: Boundary) -> None:
    """Advances a rectangle along its last axis, in place."""
    padded = np.concatenate([ghosts(state[..., :2], start), state, ghosts(state[..., -2:], end)], 2)
    jumps = np.diff(padded)
    behind, ahead = jumps[..., :-1], jumps[..., 1:]
    # Minmod, so that a shock gets no new extremes.
    half_slope = np.clip(behind, np.minimum(ahead, 0), np.maximum(ahead, 0)) / 2
    lower, upper = padded[..., 1:-1] - half_slope, padded[..., 1:-1] + half_slope
    half_step = (flux_and_speed(lower)[0] - flux_and_speed(upper)[0]) * (TIME_STEP / CELL / 2)
    left, right = (upper + half_step)[..., :-1], (lower + half_step)[..., 1:]
    (left_flux, left_speed), (right_flux, right_speed) = map(flux_and_speed, (left, right))
    flux = (left_flux + right_flux - np.maximum(left_speed, right_speed) * (right - left)) / 2
    state -= np.diff(flux) * (TIME_STEP / CELL)


def turned(state: State) -> State:
    """The same gas with its axes exchanged."""
    return np.ascontiguousarray(state[[0, 2, 1, 3]].swapaxes(1, 2))


def advanced(state: State) -> State:
    state = turned(state)
    sweep(state[:, AHEAD], "wall", "wall")
    sweep(state[:, OVER, HIGH], "wall", "wall")
    state = turned(state)
    sweep(state[:, LOW, AHEAD], "inflow", "wall")
    sweep(state[:, HIGH], "inflow", "outflow")
    return state


def shocks() -> Iterator[tuple[str, Series]]:
    """The density as a multi-block solver writes it: a flat list of cells, block after block."""
    state = np.tile(INFLOW[:, None, None], (1, ROWS, COLUMNS))
    snapshots = []
    for _ in range(SNAPSHOTS):
        for _ in range(STRIDE):
            state = advanced(state)
        assert state[0].min() > 0, "the scheme has gone unstable"
        snapshots.append(np.concatenate([state[0][block].ravel() for block in BLOCKS]))
    yield "shocks", np.stack(snapshots)
