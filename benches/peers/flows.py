"""Synthetic series for the comparison of compressors, all float32 with time first."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

Series = NDArray[np.float32]
Spectrum = NDArray[np.complex128]

# For each Runge-Kutta stage, how much of the last change is kept, and the weight of the new one.
WILLIAMSON = ((0, 1 / 3), (-5 / 9, 15 / 16), (-153 / 128, 8 / 15))


class Turbulence:
    """Two-dimensional flow in a periodic box, driven by a steady shear of wavenumber 4.

    The vorticity is stepped in Fourier space by Williamson's three-stage Runge-Kutta scheme.
    """

    SIDE = 128
    TIME_STEP = 0.006

    def __init__(self, generator: np.random.Generator) -> None:
        modes = fft.fftfreq(self.SIDE, 1 / self.SIDE)
        self.d_dx, self.d_dy = np.ix_(1j * modes, 1j * abs(modes[: self.SIDE // 2 + 1]))
        self.laplacian = (self.d_dx**2 + self.d_dy**2).real
        self.resolved = np.maximum(abs(self.d_dx), abs(self.d_dy)) < self.SIDE / 3
        self.drive = np.zeros(self.laplacian.shape)
        self.drive[0, 4] = -2 * self.SIDE**2
        start = fft.rfft2(generator.normal(size=(self.SIDE, self.SIDE)))
        self.spectrum: Spectrum = start * self.resolved

    def fields(self) -> NDArray[np.float64]:
        """Both velocity components and the vorticity."""
        stream = self.spectrum / np.where(self.laplacian < 0, -self.laplacian, np.inf)
        return np.asarray(fft.irfft2([self.d_dy * stream, -self.d_dx * stream, self.spectrum]))

    def advance(self, steps: int) -> None:
        change = np.zeros_like(self.spectrum)
        for memory, weight in WILLIAMSON * steps:
            fields = self.fields()
            along_x, along_y = fft.rfft2(fields[:2] * fields[2])
            transport = self.resolved * (self.d_dx * along_x + self.d_dy * along_y)
            damping = (self.laplacian / 250 - 0.1) * self.spectrum
            change = memory * change + self.TIME_STEP * (self.drive + damping - transport)
            self.spectrum = self.spectrum + weight * change


def turbulence(snapshots: int = 1024) -> Iterator[tuple[str, Series]]:
    """A velocity component, the vorticity, and a velocity of 3000 particles under Stokes drag."""
    generator = np.random.default_rng(0)
    flow, interval = Turbulence(generator), 4 * Turbulence.TIME_STEP
    flow.advance(4000)
    places = generator.random((2, 3000)) * flow.SIDE
    speeds, grids, tracks = np.zeros_like(places), [], []
    for _ in range(snapshots):
        flow.advance(4)
        fields = flow.fields()
        felt = np.stack([ndimage.map_coordinates(f, places, mode="grid-wrap") for f in fields[:2]])
        speeds = speeds - np.expm1(-interval / 0.3) * (felt - speeds)
        places = places + speeds * (interval * flow.SIDE / (2 * np.pi))
        grids.append(fields[::2].astype(np.float32))
        tracks.append(speeds[1].astype(np.float32))
    yield "turbulence velocity", np.stack([grid[0] for grid in grids])
    yield "turbulence vorticity", np.stack([grid[1] for grid in grids])
    yield "particles in it", np.stack(tracks)


def near_full_rank() -> Iterator[tuple[str, Series]]:
    """Series that a low rank does not describe."""
    white = np.random.default_rng(1).standard_normal((256, 96, 96), dtype=np.float32)
    yield "white noise", white
    yield "unrelated smooth snapshots", ndimage.gaussian_filter(white, (0, 2, 2), mode="wrap")
    yield "noise blurred in time too", ndimage.gaussian_filter(white, 1, mode="wrap")
    t, y, x = np.ogrid[:256, :96, :96]
    radius = np.hypot(x - 20 - 0.2 * t, y - 48 - 20 * np.sin(t / 30))
    yield "a moving sharp front", np.tanh(3 * (radius - 15)).astype(np.float32)


def rough_modes(steps: int, points: int, rank: int) -> Series:
    """Modes and amplitudes of white noise."""
    generator = np.random.default_rng(2)
    amplitudes = generator.standard_normal((steps, rank), dtype=np.float32)
    return amplitudes @ generator.standard_normal((rank, points), dtype=np.float32)
