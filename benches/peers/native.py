"""Builds and calls the Rust side of the comparisons."""

import ctypes
import functools
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]


class Array(ctypes.Structure):
    _fields_ = (
        ("address", ctypes.c_size_t),
        ("rows", ctypes.c_size_t),
        ("cols", ctypes.c_size_t),
        ("transposed", ctypes.c_bool),
    )


@functools.cache
def build(package: str) -> str:
    """The path of a package's default release build."""
    command = ["cargo", "build", "-q", "--release", "-p", package, "--message-format=json"]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    built = [each for each in map(json.loads, output.splitlines()) if "filenames" in each][-1]
    return str(built["executable"] or built["filenames"][0])


@functools.cache
def library() -> ctypes.CDLL:
    return ctypes.CDLL(build("rankfold-peers"))


def convert(value: NDArray[Any] | float | tuple[int, ...]) -> object:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous or value.flags.f_contiguous
        rows = len(value)
        return Array(value.ctypes.data, rows, value.size // rows, not value.flags.c_contiguous)
    if isinstance(value, tuple):
        return (ctypes.c_size_t * len(value))(*value)
    return ctypes.c_size_t(value) if isinstance(value, int) else ctypes.c_double(value)


def call(name: str, *arguments: NDArray[Any] | float | tuple[int, ...]) -> float:
    function = getattr(library(), name)
    function.restype = ctypes.c_double
    return float(function(*map(convert, arguments)))
