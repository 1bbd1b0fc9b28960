"""Solves the Kuramoto-Sivashinsky equation, and compresses it as it steps."""

import tempfile

import numpy as np
import rankfold

POINTS, LENGTH, DT, SNAPSHOTS = 512, 100.0, 0.05, 2000


def main(path: str) -> None:
    x = np.arange(POINTS) * 2 * np.pi / POINTS
    k = np.fft.rfftfreq(POINTS, LENGTH / POINTS) * 2 * np.pi
    u = np.cos(x) * (1 + np.sin(x + 0.3))
    with rankfold.Writer(path, u.shape, u.dtype, max_error=1e-3, variables="u") as writer:
        for _ in range(SNAPSHOTS):
            advected = np.fft.rfft(u) - DT * 0.5j * k * np.fft.rfft(u * u)
            u = np.fft.irfft(advected / (1 - DT * (k**2 - k**4)))
            writer.push(u)
    print(writer.close())

    with rankfold.open(path) as series:
        assert abs(series[-1] - u).max() <= 1e-3
        modes = rankfold.sbr_svd(series[1000:], tol=0.01)
    print(f"{len(modes.s)} modes keep the second half within {modes.relative_error:.2%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(f"{folder}/kuramoto.rkf")
