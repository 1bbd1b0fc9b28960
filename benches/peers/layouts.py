"""Times `rankfold compress` on one synthetic array in many layouts, against plain .npy.

    python benches/peers/layouts.py

Needs numpy, h5py and netCDF4, and a Unix. Prints a Markdown table. Each file is in the page cache,
so a layout's cost is not hidden behind a disk's.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
from native import build
from numpy.typing import NDArray

Array = NDArray[np.float32]
Writer = Callable[[Path, Array], None]

SHAPES = {"long": (4096, 128, 128), "wide": (64, 128, 128, 64)}


def flow(shape: tuple[int, ...]) -> Array:
    """A synthetic series of rank 8, which compresses fast and so hides the least."""
    generator = np.random.default_rng(0)
    amplitudes = generator.standard_normal((shape[0], 8), dtype=np.float32)
    modes = generator.standard_normal((8, int(np.prod(shape[1:]))), dtype=np.float32)
    return np.reshape(amplitudes @ modes, shape)


def time_last(values: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(values, 0, -1))


def npy(arrange: Callable[[Array], NDArray[Any]]) -> Writer:
    def write(path: Path, values: Array) -> None:
        with path.open("wb") as file:
            np.save(file, arrange(values))

    return write


def hdf5(chunks: Callable[[tuple[int, ...]], tuple[int, ...] | None], last: bool = False) -> Writer:
    def write(path: Path, values: Array) -> None:
        with h5py.File(path, "w") as file:
            stored = time_last(values) if last else values
            file.create_dataset("u", data=stored, chunks=chunks(values.shape))

    return write


def netcdf_classic(path: Path, values: Array) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        names = [f"axis{axis}" for axis in range(values.ndim)]
        for name, length in zip(names, (None, *values.shape[1:]), strict=True):
            file.createDimension(name, length)
        file.createVariable("u", "f4", names)[:] = values


# How each layout is written, and whether its time axis is the last.
LAYOUTS: dict[str, tuple[Writer, bool]] = {
    ".npy, plain": (npy(lambda values: values), False),
    ".npy, Fortran order": (npy(np.asfortranarray), False),
    ".npy, time last": (npy(time_last), True),
    ".npy, Fortran order, time last": (
        npy(lambda a: np.asfortranarray(time_last(a))),
        True,
    ),
    "netCDF classic (big-endian)": (netcdf_classic, False),
    "HDF5, time last": (hdf5(lambda shape: None, last=True), True),
    "HDF5, chunks of all times": (hdf5(lambda s: (s[0],) + (4,) * (len(s) - 1)), False),
    "HDF5, chunks of 16 a side": (hdf5(lambda s: (16,) * len(s)), False),
}


def measure(command: list[str]) -> tuple[float, int]:
    """The wall time in seconds and the peak resident memory in MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)


def write_apart(writer: Writer, path: Path, shape: tuple[int, ...]) -> None:
    """Writes in a child, as the commands timed would inherit this process's peak memory."""
    child = os.fork()
    if child == 0:
        writer(path, flow(shape))
        os._exit(0)
    os.waitpid(child, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)

    parser.add_argument("--options", default="--tol 1e-3 --threads 1", help="for compress")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    titles = [" x ".join(map(str, shape)) for shape in SHAPES.values()]
    print(f"| layout | {' | '.join(titles)} |\n|---|{'---|' * len(titles)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, shape in SHAPES.items():
            write_apart(LAYOUTS[".npy, plain"][0], folder / name, shape)

        def command(path: Path, axis: int) -> list[str]:
            output = [
                "-o",
                str(folder / "out.rkf"),
                "--force",
                *arguments.options.split(),
            ]
            return [
                build("rankfold"),
                "compress",
                str(path),
                "--time-axis",
                str(axis),
                *output,
            ]

        for layout, (writer, last) in LAYOUTS.items():
            cells = []
            for name, shape in SHAPES.items():
                write_apart(writer, folder / "input", shape)
                pair = (
                    command(folder / name, 0),
                    command(folder / "input", last * (len(shape) - 1)),
                )
                runs = [[measure(each) for each in pair] for _ in range(arguments.repeats)]
                (plain, _), (seconds, memory) = map(min, zip(*runs, strict=True))
                cells.append(f"{seconds / plain:.2f} ({seconds:.2f} s, {memory} MiB)")
            print(f"| {layout} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
