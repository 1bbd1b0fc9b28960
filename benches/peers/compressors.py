"""rankfold's stream method and SZ3, ZFP, SPERR and TTHRESH, behind one interface."""

import io
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import h5py
import hdf5plugin
import numpy as np
from flows import Series
from native import call
from timing import clocked

# The axis across which an array of four axes is cut into 3-D slabs, or None to leave it whole.
Layout = int | None


class Compressor(Protocol):
    size: float
    decoded: Series

    def encode(self) -> float: ...

    def decode(self) -> float: ...


class Rankfold:
    """One archive exists at a time: decode before another instance encodes other data."""

    def __init__(
        self,
        data: Series,
        bound: float,
        pointwise: bool = False,
        threads: int = 1,
        tile: int = 0,
        fast: bool = False,
    ):
        grid = np.array([data.shape[1:]], dtype=np.uintp)
        self.arguments = (data, grid, bound, int(pointwise), threads, tile, int(fast))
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
    """An HDF5 filter that keeps a pointwise bound. Its chunk is the whole array, or one slab."""

    NAMES = ("SZ3", "ZFP", "SPERR")

    def __init__(self, name: str, data: Series, bound: float, layout: Layout = None):
        self.filter, self.axis = filter_of(name, bound), layout or 0
        # Rearranged here, so that a peer is not charged the time for it.
        self.data = np.ascontiguousarray(np.moveaxis(data, self.axis, 0))
        self.chunk = self.data.shape if layout is None else self.data.shape[1:]
        self.file, self.size, self.decoded = io.BytesIO(), 0.0, data[:0]

    @staticmethod
    def layouts(name: str, data: Series) -> list[Layout]:
        if data.ndim < 4:
            return [None]
        return [*range(data.ndim)] if name == "SPERR" else [*range(data.ndim), None]

    def write(self) -> None:
        self.file = io.BytesIO()
        stacked = self.data.reshape(-1, *self.chunk[1:])
        with h5py.File(self.file, "w") as file:
            array = file.create_dataset("a", data=stacked, chunks=self.chunk, **self.filter)
            file.flush()
            self.size = array.id.get_storage_size()

    def read(self) -> None:
        with h5py.File(self.file, "r") as file:
            self.decoded = np.moveaxis(file["a"][...].reshape(self.data.shape), 0, self.axis)

    def encode(self) -> float:
        return clocked(self.write)()

    def decode(self) -> float:
        return clocked(self.read)()


class Tthresh:
    """The `tthresh` command on the whole array. It aims at a relative error, and bounds no value.

    Its times include its files, so they do not compare with those of the others.
    """

    NAME = "TTHRESH"
    COMMAND = "tthresh"
    FEWEST_AXES = 3

    def __init__(self, data: Series, error: float):
        self.data, self.error = data, error
        self.archive, self.size, self.decoded = b"", 0.0, data[:0]

    @classmethod
    def installed(cls) -> bool:
        return shutil.which(cls.COMMAND) is not None

    def run(self, source: str, content: bytes, target: str, *options: str) -> bytes:
        """Hands the content to the flag `source`, and returns what the flag `target` wrote."""
        with tempfile.TemporaryDirectory() as folder:
            given, made = Path(folder, "given"), Path(folder, "made")
            given.write_bytes(content)
            command = [self.COMMAND, source, str(given), *options, target, str(made)]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return made.read_bytes()

    def write(self) -> None:
        fastest_first = map(str, reversed(self.data.shape))
        options = ("-t", "float", "-s", *fastest_first, "-e", f"{self.error:.15f}")
        self.archive = self.run("-i", self.data.tobytes(), "-c", *options)
        self.size = len(self.archive)

    def read(self) -> None:
        values = np.frombuffer(self.run("-c", self.archive, "-o"), np.float32)
        self.decoded = values.reshape(self.data.shape)

    def encode(self) -> float:
        return clocked(self.write)()

    def decode(self) -> float:
        return clocked(self.read)()


def errors(decoded: Series, data: Series) -> tuple[float, float]:
    """The relative Frobenius error and the largest error."""
    misses = np.subtract(decoded, data, dtype=np.float64)
    relative = np.linalg.norm(misses) / np.linalg.norm(data.astype(np.float64))
    return float(relative), float(abs(misses).max())


def round_trip(compressor: Compressor, data: Series) -> tuple[float, float, float]:
    """The ratio, the relative Frobenius error and the largest error."""
    compressor.encode()
    compressor.decode()
    return data.nbytes / compressor.size, *errors(compressor.decoded, data)


def rms(data: Series) -> float:
    return float(np.sqrt(np.mean(np.square(data, dtype=np.float64))))
