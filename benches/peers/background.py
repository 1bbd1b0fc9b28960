"""Shows how long a solver stands still for its writer, with and without a background thread.

    python benches/peers/background.py [1] [5]

The solver is the channel of `channel.py`, on one thread. It pushes all three velocity components
through the C interface, at a relative error of 1e-3. The arguments choose the strides at which
snapshots are stored. Needs two idle cores.
"""

import ctypes
import math
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from channel import CELLS, TIME_STEP, Channel, Field, developed
from native import build
from threadpoolctl import threadpool_limits
from timing import clocked, heading, row

# For each stride, enough snapshots for a few windows.
CASES = {"1": 256, "5": 160}
TOLERANCE, NO_BOUND = 1e-3, -1.0


class Writer:
    def __init__(self, path: Path, like: Field, settings: str) -> None:
        self.library = ctypes.CDLL(build("rankfold-c"))
        self.library.rankfold_last_error.restype = ctypes.c_char_p
        self.handle = ctypes.c_void_p()
        shape = ctypes.c_size_t(like.ndim), (ctypes.c_size_t * like.ndim)(*like.shape)
        bounds = ctypes.c_double(TOLERANCE), ctypes.c_double(NO_BOUND)
        place = ctypes.byref(self.handle)
        self.call("open", place, bytes(path), like.itemsize, *shape, *bounds, settings.encode())

    def call(self, name: str, *arguments: object) -> None:
        if getattr(self.library, f"rankfold_{name}")(*arguments) != 0:
            sys.exit(self.library.rankfold_last_error().decode())

    def push(self, field: Field) -> None:
        values = ctypes.c_void_p(field.ctypes.data)
        self.call("push_f32", self.handle, values, ctypes.c_size_t(field.size))

    def close(self) -> None:
        self.call("close", self.handle)


@dataclass
class Run:
    seconds: float
    pushes: list[float]
    closing: float
    ratio: float

    @property
    def solving(self) -> float:
        return self.seconds - sum(self.pushes) - self.closing


def simulate(start: Field, stride: int, snapshots: int, settings: str) -> Run:
    flow, pushes = Channel(start.copy()), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "channel.rkf")
        writer = Writer(path, flow.velocity, settings)
        began = time.perf_counter()
        for _ in range(snapshots):
            flow.advance(stride, TIME_STEP)
            pushes.append(clocked(lambda: writer.push(flow.velocity))())
        closing = clocked(writer.close)()
        seconds = time.perf_counter() - began
        return Run(seconds, pushes, closing, snapshots * start.nbytes / path.stat().st_size)


def main() -> None:
    if not CASES.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    start = developed().velocity
    heading(
        *("stored", "encoder", "a step", "usual `push`", "longest `push`"),
        *("share in `push`", "`close`", "run", "ratio"),
    )
    for case in sys.argv[1:] or CASES:
        stride, snapshots = int(case), CASES[case]
        for settings in "", "background":
            run = simulate(start, stride, snapshots, settings)
            step = run.solving / (stride * snapshots)
            row(
                f"{snapshots}, at a stride of {stride}",
                settings or "foreground",
                f"{1e3 * step:.0f} ms, {1e9 * step / math.prod(CELLS):.0f} ns a cell",
                *(f"{1e3 * of(run.pushes):.1f} ms" for of in (median, max)),
                f"{sum(run.pushes) / run.seconds:.1%}",
                *(f"{seconds:.1f} s" for seconds in (run.closing, run.seconds)),
                f"{run.ratio:.1f}",
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
