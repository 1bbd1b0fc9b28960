"""The series that the compressors are compared on, each made or read only when it is asked for."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import channel
import flows
import numpy as np
import shocks
from flows import Series
from native import ROOT

Sets = dict[str, Series]

DEFAULT_ERROR = 1e-3
# Part of the channel's period in z and x, as a subdomain or a probe would see it.
BOX = np.s_[:, :48, :32, :40]


@functools.cache
def kept(name: str, simulate: Callable[[], Iterable[tuple[str, Series]]]) -> Sets:
    """A simulation takes a while, so it is kept between runs."""
    path = ROOT / "target" / f"{name}.npz"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        # An interrupted run must not leave half a file under the final name.
        partial = path.with_suffix(".partial.npz")
        np.savez(partial, allow_pickle=False, **dict(simulate()))
        partial.replace(path)
    return dict(np.load(path))


def turbulence() -> Sets:
    return kept("turbulence", flows.turbulence)


def channel_and_shocks() -> Sets:
    channels = kept("channel", channel.channels)
    box = np.ascontiguousarray(channels["channel, every step"][BOX])
    return channels | {"channel, non-periodic box": box} | kept("shocks", shocks.shocks)


class Given(NamedTuple):
    """An array named on the command line."""

    name: str
    path: Path
    error: float

    @classmethod
    def parse(cls, text: str) -> "Given":
        """Reads NAME=ARRAY.npy[:ERROR], and checks the array without loading it."""
        name, _, path = text.partition("=")
        error = DEFAULT_ERROR
        # A path may have a colon of its own.
        if ":" in path and not Path(path).is_file():
            path, _, number = path.rpartition(":")
            error = float(number)
        if not name or not path:
            raise ValueError("expected NAME=ARRAY.npy[:ERROR]")
        if not 0 < error < 1:
            raise ValueError("the error must lie between 0 and 1")
        if not 2 <= np.lib.format.open_memmap(path, mode="r").ndim <= 4:
            raise ValueError("the array must have 2 to 4 axes")
        return cls(name, Path(path), error)

    def load(self) -> Series:
        return np.ascontiguousarray(np.load(self.path), dtype=np.float32)
