"""Compression of files, which the native side reads as the command does."""

import os
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._arrays import Path
from ._progress import Progress, Shown, interruptible
from ._warn import warn


class Layout(TypedDict, total=False):
    """What a raw or a text file does not say of itself, as the command's flags of these names."""

    shape: int | Sequence[int]
    dtype: DTypeLike
    byte_order: Literal["little", "big"]
    skip_bytes: int
    fortran_records: bool
    skip_records: int
    decimal: Literal["point", "comma"]
    skip_lines: int
    index_columns: int


ARGUMENTS = {"var": "var=", "time_axis": "time_axis=", "fill_value": "fill_values="}
ARGUMENTS |= {"memory": "memory=", "append": "mode='a'", "force": "mode='w'"}
ARGUMENTS |= {key: f"layout[{key!r}]" for key in Layout.__annotations__}


def as_paths(source: Any) -> list[str] | None:
    given = source if isinstance(source, list | tuple) else [source]
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        return None
    return [as_file(os.path.expanduser(path)) for path in given]


def as_file(path: Path) -> str:
    """To the command, a dash is a pipe."""
    name = os.fsdecode(path)
    return os.path.join(os.curdir, name) if name == "-" else name


def in_python(text: str) -> str:
    """A message with arguments in the place of the command's flags."""

    def argument(flag: re.Match[str]) -> str:
        found = ARGUMENTS.get(flag[1].replace("-", "_"))
        return flag[0] if found is None else found + ("" if found.endswith("=") else flag[2])

    text = text.replace("--var all", "var='all'")
    return re.sub(r"(?<![\w/'-])--([a-z][a-z-]*)( ?)", argument, text)


def choice(layout: Layout, key: str, no: str, yes: str) -> bool | None:
    value = layout.get(key)
    if value not in (None, no, yes):
        raise ValueError(f"{key} is {no!r} or {yes!r}")
    return None if value is None else value == yes


def reading(layout: Layout) -> dict[str, Any]:
    if unknown := [key for key in layout if key not in Layout.__annotations__]:
        raise ValueError(f"a layout has no {unknown}; it has {list(Layout.__annotations__)}")
    counts = ("skip_bytes", "skip_records", "skip_lines", "index_columns")
    found: dict[str, Any] = {key: layout.get(key) for key in counts}
    shape = [int(length) for length in np.atleast_1d(layout.get("shape", ()))]
    if min(*shape, *(count or 0 for count in found.values())) < 0:
        raise ValueError("the numbers of a layout cannot be negative")
    dtype = np.dtype(layout["dtype"]) if "dtype" in layout else None
    big_endian = choice(layout, "byte_order", "little", "big")
    if big_endian is None and dtype is not None and not dtype.isnative:
        big_endian = sys.byteorder == "little"
    return found | {
        "shape": shape,
        "dtype": None if dtype is None else f"{dtype.kind}{dtype.itemsize}",
        "big_endian": big_endian,
        "fortran_records": bool(layout.get("fortran_records")),
        "decimal_comma": choice(layout, "decimal", "point", "comma"),
    }


def compress_files(
    paths: list[str],
    path: Path,
    how: dict[str, Any],
    job: Callable[[list[str]], dict[str, object]],
    shown: Shown,
) -> tuple[dict[str, Any], list[str]]:
    """`job` gives the settings for variables of these names."""

    def note(text: str) -> None:
        warn(in_python(text))

    try:
        with Progress("opening", None, None if shown is None or shown is True else False):
            files = interruptible(lambda: _native.Files(paths, as_file(path), how))
        for text in files.notes:
            note(text)
        with Progress("compressing", files.steps, shown) as progress:
            return files.compress(job(files.names), note, progress.advance)
    except (ValueError, OSError) as error:
        error.args = tuple(
            in_python(each) if isinstance(each, str) else each for each in error.args
        )
        raise
