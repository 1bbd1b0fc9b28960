"""A direct simulation of turbulence between two walls, at a friction Reynolds number near 180.

Second-order finite volumes on a staggered grid, in units of the half-height and the bulk velocity.
The axes are y (wall to wall), z (across the flow) and x (along it). Each velocity component lies on
the lower face of its cell, so both walls are face 0 in y, and that axis wraps like the other two.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from flows import WILLIAMSON, Series
from numpy.typing import NDArray
from scipy import linalg, ndimage

Field = NDArray[np.float32]
AXES = Y, Z, X = 0, 1, 2

VISCOSITY = 1 / 2800
SPAN, LENGTH = np.pi / 2, np.pi
# Puts the first cell within one wall unit. Any finer, and diffusion would limit the time step.
CLUSTERING = 1.7
CELLS, TIME_STEP = (96, 48, 64), 0.03

# Transition takes long, so it runs on a grid with an eighth of the cells.
COARSE_CELLS, COARSE_TIME_STEP = (48, 24, 32), 0.05
SPIN_UP_STEPS, SETTLING_STEPS = 2400, 400
# Laminar flow is stable at this Reynolds number: weak disturbances would die out.
DISTURBANCE_RMS, DISTURBANCE_CELLS = 0.2, (3, 2, 3)
# Laminar flow has 92.
TURBULENT_REYNOLDS = 150, 210

SNAPSHOTS = 128
STRIDES = {"channel, every step": 1, "channel, every 4th step": 4, "channel, every 10th step": 10}


def along(axis: int, matrix: Field, field: Field) -> Field:
    """Multiplies every line of the field along an axis by the matrix."""
    if axis == Y:
        return (matrix @ field.reshape(len(field), -1)).reshape(field.shape)
    if axis == Z:
        return matrix @ field
    return (field.reshape(-1, len(matrix)) @ matrix.T).reshape(field.shape)


class Axis:
    """The operators along one axis. They are dense, as BLAS beats numpy's stencils at this size."""

    def __init__(self, index: int, faces: NDArray[np.float64]) -> None:
        widths = np.diff(faces)
        gaps = (widths + np.roll(widths, 1)) / 2
        same = np.eye(len(widths))
        gradient = (same - np.roll(same, 1, axis=0)) / gaps[:, None]
        divergence = (np.roll(same, -1, axis=0) - same) / widths[:, None]
        if index == Y:
            gradient[0] = 0
        laplacian = divergence @ gradient
        eigenvalues, modes = linalg.eigh(widths[:, None] * laplacian, np.diag(widths))
        self.from_modes = modes.astype(np.float32)
        self.to_modes = (modes.T * widths).astype(np.float32)
        if index == Y:
            # No slip: the velocity falls to zero over half a cell.
            laplacian[[0, -1], [0, -1]] -= 2 / widths[[0, -1]] ** 2
        self.diffuse_centres = (VISCOSITY * laplacian).astype(np.float32)
        self.diffuse_faces = (VISCOSITY * gradient @ divergence).astype(np.float32)
        self.gradient, self.divergence = gradient.astype(np.float32), divergence.astype(np.float32)
        self.widths, self.eigenvalues = widths, eigenvalues


class Channel:
    def __init__(self, velocity: Field) -> None:
        rows, lanes, columns = velocity.shape[1:]
        faces = (
            np.tanh(np.linspace(-CLUSTERING, CLUSTERING, rows + 1)) / np.tanh(CLUSTERING),
            np.linspace(0, SPAN, lanes + 1),
            np.linspace(0, LENGTH, columns + 1),
        )
        self.axes = [Axis(index, each) for index, each in enumerate(faces)]
        y, z, x = np.ix_(*(axis.eigenvalues for axis in self.axes))
        eigenvalues = y + z + x
        # The last mode is the constant, which pressure leaves free.
        eigenvalues[-1, -1, -1] = np.inf
        self.poisson = (1 / eigenvalues).astype(np.float32)
        self.velocity = velocity
        self.velocity[Y, 0] = 0
        self.constrain()

    def constrain(self) -> None:
        """Does the work of pressure: removes the divergence and restores the flow rate."""
        pressure = np.zeros_like(self.poisson)
        for i, axis in enumerate(self.axes):
            pressure += along(i, axis.divergence, self.velocity[i])
        for i, axis in enumerate(self.axes):
            pressure = along(i, axis.to_modes, pressure)
        pressure *= self.poisson
        for i, axis in enumerate(self.axes):
            pressure = along(i, axis.from_modes, pressure)
        for i, axis in enumerate(self.axes):
            self.velocity[i] -= along(i, axis.gradient, pressure)
        self.velocity[X] += 1 - float(np.average(self.profile(), weights=self.axes[Y].widths))

    def acceleration(self) -> Field:
        """By advection and diffusion."""
        velocity, total = self.velocity, np.empty_like(self.velocity)
        for i, axis in enumerate(self.axes):
            centred = (velocity[i] + np.roll(velocity[i], -1, i)) / 2
            total[i] = along(i, axis.diffuse_faces, velocity[i])
            total[i] -= along(i, axis.gradient, centred * centred)
        for a, b in itertools.combinations(AXES, 2):
            flux = velocity[a] + np.roll(velocity[a], 1, b)
            flux *= (velocity[b] + np.roll(velocity[b], 1, a)) / 4
            for i, j in ((a, b), (b, a)):
                total[i] += along(j, self.axes[j].diffuse_centres, velocity[i])
                total[i] -= along(j, self.axes[j].divergence, flux)
        return total

    def advance(self, steps: int, time_step: float) -> None:
        change = np.zeros_like(self.velocity)
        for memory, weight in WILLIAMSON * steps:
            change *= memory
            change += self.acceleration()
            self.velocity += (weight * time_step) * change
            self.constrain()

    def profile(self) -> Field:
        return np.asarray(self.velocity[X].mean(axis=(Z, X)))

    def friction_reynolds(self) -> float:
        wall_shear = self.profile()[[0, -1]].mean() / (self.axes[Y].widths[0] / 2)
        return float(np.sqrt(wall_shear / VISCOSITY))


def disturbed_start() -> Field:
    """A blunt profile under large random eddies."""
    noise = np.random.default_rng(3).standard_normal((len(AXES), *COARSE_CELLS))
    velocity = ndimage.gaussian_filter(noise, (0, *DISTURBANCE_CELLS), mode="wrap")
    velocity *= DISTURBANCE_RMS / velocity.std()
    velocity[X] += 1
    velocity *= np.sin(np.linspace(0, np.pi, COARSE_CELLS[Y]))[:, None, None]
    return np.asarray(velocity, dtype=np.float32)


def refined(coarse: Field) -> Field:
    """Interpolates each component from its own faces to those of the full grid."""
    fine = np.empty((len(AXES), *CELLS), np.float32)
    scale = np.divide(COARSE_CELLS, CELLS)
    for i in AXES:
        offset = np.where(np.equal(AXES, i), 0, (scale - 1) / 2)
        fine[i] = ndimage.affine_transform(coarse[i], scale, offset, CELLS, mode="grid-wrap")
    return fine


def developed() -> Channel:
    """The flow on the full grid, once it is turbulent."""
    flow = Channel(disturbed_start())
    flow.advance(SPIN_UP_STEPS, COARSE_TIME_STEP)
    flow = Channel(refined(flow.velocity))
    flow.advance(SETTLING_STEPS, TIME_STEP)
    return flow


def channels() -> Iterator[tuple[str, Series]]:
    """The wall-normal velocity in the lower half, from the wall up, at each of the strides."""
    flow = developed()
    series: dict[str, list[Field]] = {name: [] for name in STRIDES}
    lowest, highest = TURBULENT_REYNOLDS
    for step in range(SNAPSHOTS * max(STRIDES.values())):
        flow.advance(1, TIME_STEP)
        reynolds = flow.friction_reynolds()
        assert lowest < reynolds < highest, f"not developed turbulence: Re_tau is {reynolds:.0f}"
        for name, stride in STRIDES.items():
            if step % stride == 0 and len(series[name]) < SNAPSHOTS:
                series[name].append(flow.velocity[Y, : CELLS[Y] // 2].copy())
    for name, snapshots in series.items():
        yield name, np.stack(snapshots)
