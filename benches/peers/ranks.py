"""Shows what the boxes of MPI ranks cost in size on a turbulent channel, against one rank.

    python benches/peers/ranks.py

Needs Open MPI. All ranks run on this machine, so it measures sizes and no times.
"""

import json
import math
import subprocess
import tempfile
from pathlib import Path

import channel
from native import ROOT
from sets import DEFAULT_ERROR, kept
from timing import heading, row

SERIES = "channel, every step", "channel, every 10th step"
# The ranks along y (from the wall), z (across the flow) and x (along it). One rank comes first.
DECOMPOSITIONS = {
    (1, 1, 1): "the whole grid",
    (4, 1, 1): "slabs, y cut",
    (1, 4, 1): "slabs, z cut",
    (1, 1, 4): "slabs, x cut",
    (2, 2, 1): "pencils along x",
    (1, 2, 2): "pencils along y",
    (1, 4, 4): "pencils along y",
}
MPIRUN = (
    "mpirun --oversubscribe --allow-run-as-root --mca pml ob1 --mca btl self,vader --mca osc sm "
    "--mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1"
)


def build() -> str:
    """The example that does the work. The development profile optimizes the encoder too."""
    command = ["cargo", "build", "-q", "-p", "rankfold-mpi", "--example", "boxes"]
    command.append("--message-format=json")
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    built = [each for each in map(json.loads, output.splitlines()) if each.get("executable")]
    return str(built[-1]["executable"])


def sizes(program: str, raw: Path, grid: tuple[int, ...], cuts: tuple[int, ...]) -> list[int]:
    """The bytes of the archive with the boxes as they are pushed, and as they are traded."""
    lists = [",".join(map(str, numbers)) for numbers in (grid, cuts)]
    command = [*MPIRUN.split(), "-n", str(math.prod(cuts)), program, str(raw), *lists]
    command += [str(DEFAULT_ERROR), str(raw.with_suffix(".rkf"))]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return [int(word) for word in output.split()]


def main() -> None:
    program, channels = build(), kept("channel", channel.channels)
    titles = (f"{name}: {way}" for name in SERIES for way in ("as pushed", "traded"))
    heading("boxes", "ranks in y, z, x", *(title.removeprefix("channel, ") for title in titles))
    alone: dict[str, int] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in SERIES:
            channels[name].tofile(Path(folder, name))
        for cuts, kind in DECOMPOSITIONS.items():
            shares = []
            for name in SERIES:
                both = sizes(program, Path(folder, name), channels[name].shape[1:], cuts)
                shares += [f"{size / alone.setdefault(name, size):.2f}" for size in both]
            row(kind, " x ".join(map(str, cuts)), *shares)
    print()
    for name, size in alone.items():
        print(f"{name}: a ratio of {channels[name].nbytes / size:.1f} on one rank")


if __name__ == "__main__":
    main()
