"""Shows what the command takes for large grids, small budgets, many variables and long series.

    python benches/peers/scaling.py [grids] [budgets] [variables] [growth]

All data is synthetic and f32, and is compressed to a relative error of 1e-3. Needs a Unix, 4 GB
under TMPDIR, and for `grids` 16 GiB of memory.
"""

import json
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from native import build
from numpy.typing import NDArray
from timing import heading, row

Grid = tuple[int, ...]

PAPER = (258, 130, 130)
GRIDS = [(32, (256, 256, 256)), (125, PAPER), (4, (512, 512, 512))]
# The first is about the least that the paper's grid is accepted with.
BUDGETS = ["224M", "512M", "1G", None]
BUDGET_STEPS = 64
# Steps and grid: the usual size, then ten times the steps, the points and both.
GROWTH = [(512, (128, 128)), (5120, (128, 128)), (512, (400, 410)), (5120, (400, 410))]
# The same values are cut into so many variables. An archive takes at most 4096.
VARIABLE_COUNTS = [4, 400, 4000]
ALL_VARIABLES_GRID, FILES, STEPS_IN_FILE = (4000, 64), 4, 32


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    peak_mib: int
    output: bytes

    def said(self, member: str) -> float:
        return float(json.loads(self.output)[member])


def run(folder: Path, arguments: str) -> Run:
    start = time.perf_counter()
    command = [build("rankfold"), *arguments.split()]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(command, cwd=folder, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status != 0:
            sys.exit(f"rankfold {arguments[:200]} failed: {errors.read().decode()}")
        peak = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
        return Run(seconds, usage.ru_utime + usage.ru_stime, peak, output.read())


def compress(folder: Path, arguments: str) -> Run:
    return run(folder, f"compress {arguments} -o a.rkf --tol 1e-3 --force --json")


def waves(steps: int, grid: Grid) -> Iterator[NDArray[np.float32]]:
    """Each is the last one turned a little, so that no more than a few are held here."""
    generator = np.random.default_rng(0)
    axes = np.meshgrid(*(np.arange(n, dtype=np.float32) for n in grid), indexing="ij", sparse=True)
    phase, rate = np.zeros(grid, np.float32), np.zeros(grid, np.float32)
    for field in (phase, rate) * 4:
        field += np.sin(sum(float(generator.normal(0, 0.05)) * axis for axis in axes))
    for step in range(steps):
        yield np.sin(2 * phase + 0.05 * step + np.float32(np.sin(step / 90)) * 3 * rate)


@contextmanager
def made_by(write: Callable[[Path], None]) -> Iterator[Path]:
    """A folder of data. Another process makes it, as a child inherits its parent's peak memory."""
    build("rankfold")
    with tempfile.TemporaryDirectory() as folder:
        maker = multiprocessing.get_context("fork").Process(target=write, args=[Path(folder)])
        maker.start()
        maker.join()
        if maker.exitcode != 0:
            sys.exit("the data could not be made")
        yield Path(folder)


def as_npy(steps: int, grid: Grid) -> Callable[[Path], None]:
    def write(folder: Path) -> None:
        header = {"descr": "<f4", "fortran_order": False, "shape": (steps, *grid)}
        with open(folder / "a.npy", "wb") as file:
            np.lib.format.write_array_header_1_0(file, header)
            file.writelines(snapshot.data for snapshot in waves(steps, grid))

    return write


def as_series(count: int, kind: str) -> Callable[[Path], None]:
    """Files of deflated arrays, each a slab of the one grid."""

    def write(folder: Path) -> None:
        import h5py

        values = np.stack(list(waves(FILES * STEPS_IN_FILE, ALL_VARIABLES_GRID)))
        for index, part in enumerate(np.split(values, FILES)):
            arrays = {f"v{at}": slab for at, slab in enumerate(np.split(part, count, axis=1))}
            if kind == "npz":
                np.savez_compressed(folder / f"{index}.npz", allow_pickle=False, **arrays)
                continue
            with h5py.File(folder / f"{index}.h5", "w") as file:
                for name, array in arrays.items():
                    file.create_dataset(name, data=array, compression=1)

    return write


def shown(grid: Grid) -> str:
    return " x ".join(map(str, grid))


def grids() -> None:
    heading("grid", "snapshots", "window", "ratio", "compress", "verify", "decompress")
    for steps, grid in GRIDS:
        with made_by(as_npy(steps, grid)) as folder:
            written = compress(folder, "a.npy")
            checked = run(folder, "verify a.rkf --against a.npy")
            restored = run(folder, f"decompress a.rkf -o {os.devnull} --format raw")
        megabytes = written.said("input_bytes") / 1e6
        speeds = (
            f"{megabytes / each.seconds:.0f} MB/s, {each.peak_mib} MiB"
            for each in (written, checked, restored)
        )
        row(shown(grid), steps, *window_and_ratio(written), *speeds)


def window_and_ratio(written: Run) -> list[str]:
    return [f"{written.said(member):.0f}" for member in ("window", "ratio")]


def budgets() -> None:
    heading("`--memory`", "window", "ratio", "compress", "decompress")
    with made_by(as_npy(BUDGET_STEPS, PAPER)) as folder:
        for budget in BUDGETS:
            flag = f"--memory {budget}" if budget else ""
            written = compress(folder, f"a.npy {flag}")
            restored = run(folder, f"decompress a.rkf -o {os.devnull} --format raw {flag}")
            row(budget or "none", *window_and_ratio(written), *costs(written, restored))


def costs(*runs: Run) -> list[str]:
    return [f"{each.seconds:.1f} s, {each.peak_mib} MiB" for each in runs]


def variables() -> None:
    heading("input", "variables", "points in each", "compress", "verify", "decompress")
    for kind in "npz", "h5":
        for count in VARIABLE_COUNTS:
            names = ",".join(f"v{at}" for at in range(count))
            files = " ".join(f"{index}.{kind}" for index in range(FILES))
            flags = "--memory 64M --threads 1"
            with made_by(as_series(count, kind)) as folder:
                written = compress(folder, f"{files} --var {names} --time-axis 0 {flags}")
                checked = run(folder, f"verify a.rkf --against {files} {flags}")
                restored = run(folder, f"decompress a.rkf -o restored.{kind} {flags}")
            points = math.prod(ALL_VARIABLES_GRID) // count
            row(f".{kind}", count, points, *costs(written, checked, restored))


def growth() -> None:
    heading("snapshots", "points", "ratio", "CPU ns a value", "peak MiB")
    for steps, grid in GROWTH:
        with made_by(as_npy(steps, grid)) as folder:
            written = compress(folder, "a.npy --threads 1")
        cost = 1e9 * written.cpu_seconds / (steps * math.prod(grid))
        row(steps, math.prod(grid), f"{written.said('ratio'):.0f}", f"{cost:.1f}", written.peak_mib)


SECTIONS = {section.__name__: section for section in (grids, budgets, variables, growth)}

if __name__ == "__main__":
    if not SECTIONS.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
