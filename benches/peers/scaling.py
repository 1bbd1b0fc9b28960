"""Shows that the stream method keeps its memory budget, and that its time is linear.

    python benches/peers/scaling.py

Pipes synthetic travelling waves through `rankfold compress` on one thread. Needs a Unix.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
from native import build
from timing import heading, row

# Steps, grid and memory in MiB. The first is the usual size.
CASES = [
    (1024, (128, 128), 512),
    (10240, (128, 128), 512),
    (1024, (400, 410), 512),
    (10240, (128, 128), 16),
    (1024, (400, 410), 64),
    (125, (258, 130, 130), 512),
    (125, (258, 130, 130), 2048),
]


def snapshots(steps: int, grid: tuple[int, ...]) -> Iterator[bytes]:
    """Each is the last one turned a little, so that no more than a few are held here."""
    generator = np.random.default_rng(0)
    axes = np.meshgrid(*(np.arange(n, dtype=np.float32) for n in grid), indexing="ij", sparse=True)
    phase, rate = np.zeros(grid, np.float32), np.zeros(grid, np.float32)
    for field in (phase, rate) * 4:
        field += np.sin(sum(float(generator.normal(0, 0.05)) * axis for axis in axes))
    for step in range(steps):
        yield np.sin(2 * phase + 0.05 * step + np.float32(np.sin(step / 90)) * 3 * rate).tobytes()


def main() -> None:
    binary = build("rankfold")
    heading("snapshots", "points", "`--memory`", "peak MiB", "CPU ns a value", "ratio")
    for steps, grid, memory in CASES:
        with tempfile.TemporaryDirectory() as folder:
            flags = f"--shape {','.join(map(str, grid))} --dtype f32 --memory {memory}M --threads 1"
            command = [binary, "compress", "-", "-o", "a.rkf", "--tol", "1e-3", *flags.split()]
            reading, writing = os.pipe()
            child = subprocess.Popen(command, cwd=folder, stdin=reading, stdout=subprocess.DEVNULL)
            os.close(reading)
            # The data is made in a copy of this process: a child inherits its parent's peak memory.
            if (maker := os.fork()) == 0:
                with open(writing, "wb") as pipe:
                    pipe.writelines(snapshots(steps, grid))
                os._exit(0)
            os.close(writing)
            _, status, usage = os.wait4(child.pid, 0)
            os.waitpid(maker, 0)
            if status != 0:
                sys.exit(f"failed: {' '.join(command)}")
            points, size = int(np.prod(grid)), os.path.getsize(f"{folder}/a.rkf")
        peak = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
        cost = 1e9 * (usage.ru_utime + usage.ru_stime) / (steps * points)
        row(steps, points, f"{memory}M", peak, f"{cost:.1f}", f"{4 * steps * points / size:.0f}")


if __name__ == "__main__":
    main()
