"""What `Writer` and `compress` are both given, and what both return."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

# Small enough that a strided input's copy is slight, and that Ctrl-C is soon heard.
BLOCK_BYTES = 4 << 20

Bound = float | Mapping[str, float] | None
TimeAxis = int | str | Mapping[str, int | str] | None
Norm = Literal["values", "fluctuation", "snapshot"]


def bound_settings(names: list[str], *given: Bound) -> dict[str, object]:
    """The bounds of all variables, and those of each that is named."""
    named = {name for bound in given if isinstance(bound, Mapping) for name in bound}
    if unknown := [name for name in named if name not in names]:
        raise ValueError(f"bounds are given for {unknown}, but the variables are {names}")

    def of(name: str) -> tuple[float | None, ...]:
        return tuple(bound.get(name) if isinstance(bound, Mapping) else bound for bound in given)

    return {
        "bounds": tuple(None if isinstance(bound, Mapping) else bound for bound in given),
        "own_bounds": [of(name) if name in named else None for name in names],
    }


@dataclass(frozen=True)
class Summary:
    """A finished archive. The errors are measured, and the largest of any variable."""

    steps: int
    nbytes: int
    ratio: float
    relative_error: float
    max_error: float
