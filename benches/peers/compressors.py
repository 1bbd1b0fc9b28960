"""rankfold's stream method and SZ3, ZFP and SPERR, behind one interface, in memory."""

import io
from collections.abc import Mapping
from typing import Any, Protocol

import h5py
import hdf5plugin
import numpy as np
from flows import Series
from native import call
from timing import clocked


class Compressor(Protocol):
    size: float
    decoded: Series

    def encode(self) -> float: ...

    def decode(self) -> float: ...


class Rankfold:
    """One archive exists at a time: decode before another instance encodes other data."""

    def __init__(self, data: Series, bound: float, pointwise: bool = False, threads: int = 1):
        grid = np.array([data.shape[1:]], dtype=np.uintp)
        self.arguments = (data, grid, bound, int(pointwise), threads)
        self.shape, self.threads, self.size, self.decoded = data.shape, threads, 0.0, data[:0]

    def encode(self) -> float:
        seconds = call("encode", *self.arguments)
        self.size = call("archive_bytes")
        return seconds

    def decode(self) -> float:
        self.decoded = np.empty(self.shape, np.float32)
        return call("decode", self.decoded, 0, self.threads)


def filter_of(peer: str, bound: float) -> Mapping[str, Any]:
    if peer == "SZ3":
        return dict(hdf5plugin.SZ3(absolute=bound))
    if peer == "ZFP":
        return dict(hdf5plugin.Zfp(accuracy=bound))
    # Without the swap SPERR takes the axes in the wrong order, and does far worse.
    return dict(hdf5plugin.Sperr(absolute=bound, swap=True))


class Peer:
    """An HDF5 filter that sees the whole array as one chunk, and keeps a pointwise bound."""

    NAMES = ("SZ3", "ZFP", "SPERR")

    def __init__(self, name: str, data: Series, bound: float):
        self.data, self.filter = data, filter_of(name, bound)
        self.file, self.size, self.decoded = io.BytesIO(), 0.0, data[:0]

    def write(self) -> None:
        self.file = io.BytesIO()
        with h5py.File(self.file, "w") as file:
            array = file.create_dataset("a", data=self.data, chunks=self.data.shape, **self.filter)
            file.flush()
            self.size = array.id.get_storage_size()

    def read(self) -> None:
        with h5py.File(self.file, "r") as file:
            self.decoded = file["a"][...]

    def encode(self) -> float:
        return clocked(self.write)()

    def decode(self) -> float:
        return clocked(self.read)()


def round_trip(compressor: Compressor, data: Series) -> tuple[float, float, float]:
    """The ratio, the relative Frobenius error and the largest error."""
    compressor.encode()
    compressor.decode()
    errors = np.subtract(compressor.decoded, data, dtype=np.float64)
    relative = np.linalg.norm(errors) / np.linalg.norm(data.astype(np.float64))
    return data.nbytes / compressor.size, float(relative), float(abs(errors).max())


def rms(data: Series) -> float:
    return float(np.sqrt(np.mean(np.square(data, dtype=np.float64))))


def match_error(name: str, data: Series, error: float) -> tuple[float, float]:
    """A peer's ratio at this achieved error, and the bound that came nearest.

    The bound is searched until two runs lie close on either side, between which the ratio is
    interpolated on logarithms. ZFP's error moves only in steps of two, which is then as close.
    """
    bound = error * rms(data) * (16 if name == "ZFP" else 3)
    runs: list[tuple[float, float, float]] = []
    for _ in range(8):
        ratio, found, _ = round_trip(Peer(name, data, bound), data)
        runs.append((np.log(max(found, 1e-30) / error), np.log(ratio), bound))
        below = max((miss for miss, _, _ in runs if miss <= 0), default=-np.inf)
        above = min((miss for miss, _, _ in runs if miss > 0), default=np.inf)
        if above - below < (1.0 if name == "ZFP" else 0.4) or min(above, -below) < 0.005:
            break
        step = np.clip(-1.15 * runs[-1][0], -2, 2)
        bound *= float(np.exp(np.copysign(max(abs(step), 0.7 if name == "ZFP" else 0.05), step)))
    misses, ratios, _ = zip(*sorted(runs), strict=True)
    return float(np.exp(np.interp(0, misses, ratios))), min(runs, key=lambda run: abs(run[0]))[2]
