"""Compares the stream method with SZ3, ZFP and SPERR, in size and in speed.

    python benches/peers/compression.py [--data NAME=ARRAY.npy[:ERROR] ...] [SECTION...]

Prints the Markdown tables of docs/performance.md. Where `tthresh` is on the PATH, TTHRESH joins the
tables of size at a relative error. The built-in series are synthetic; an array given with --data
has time first and 2 to 4 axes, and is taken as float32. It joins the sections `size` and
`pointwise`. At its ERROR, by default 1e-3, it joins `flow-speed` and `pointwise-speed`, and makes
up the section `given`.
"""

import argparse
import functools
import statistics
from collections.abc import Callable, Iterable

import flows
import numpy as np
import speeds
from compressors import Peer, Rankfold, Tthresh, rms, round_trip
from flows import Series
from matching import match_bound, match_error, match_tthresh
from native import call
from sets import DEFAULT_ERROR, Given, Sets, channel_and_shocks, turbulence
from timing import heading, race, row

CORNER = (8, 8, 8)
# 0 stands for the default.
TILES = (0, 16384, 4096)


def peer_names(pointwise: bool) -> tuple[str, ...]:
    return (*Peer.NAMES, Tthresh.NAME) if Tthresh.installed() and not pointwise else Peer.NAMES


def ratios(data: Series, level: float, pointwise: bool) -> list[float | None]:
    """Ours, then each peer's: at the error that ours achieves, or under the same bound."""
    bound = level * rms(data) if pointwise else level
    own, error, largest = round_trip(Rankfold(data, bound, pointwise), data)
    assert (largest if pointwise else error) <= bound

    def of_peer(name: str) -> float | None:
        if name == Tthresh.NAME:
            return match_tthresh(data, error)
        return match_bound(name, data, bound) if pointwise else match_error(name, data, error).ratio

    return [own, *map(of_peer, peer_names(pointwise))]


def size_heading(pointwise: bool = False) -> None:
    title = "bound over rms" if pointwise else "error"
    heading("data", title, "rankfold", *peer_names(pointwise), "over the best peer")


def size_row(name: str, data: Series, level: float, pointwise: bool = False) -> float:
    """Prints the ratios, and returns ours over the best peer's."""
    found = ratios(data, level, pointwise)
    own, *peers = (ratio for ratio in found if ratio is not None)
    gain = own / max(peers)
    cells = ("-" if ratio is None else f"{ratio:.1f}" for ratio in found)
    row(name, np.format_float_scientific(level, trim="-"), *cells, f"{gain:.2f}")
    return gain


def mean_row(gains: Iterable[float], level: str, pointwise: bool = False) -> None:
    blanks = [""] * (1 + len(peer_names(pointwise)))
    row("geometric mean", level, *blanks, f"**{statistics.geometric_mean(gains):.2f}**")


def size_table(sets: Sets, levels: list[float], pointwise: bool = False) -> None:
    size_heading(pointwise)
    for level in levels:
        gains = [size_row(name, data, level, pointwise) for name, data in sets.items()]
        mean_row(gains, np.format_float_scientific(level, trim="-"), pointwise)


def given_table(arrays: list[Given]) -> None:
    if arrays:
        size_heading()
        mean_row([size_row(each.name, each.load(), each.error) for each in arrays], "")


def reuse() -> None:
    data = flows.rough_modes(8192, 16384, 12)
    ratio, error, _ = round_trip(Rankfold(data, 1e-3), data)
    print(f"\n8192 x 16384 of rank 12: ratio {ratio:.0f} at an error of {error:.2e}")


def access(velocity: Series, rounds: int) -> None:
    """One snapshot of 10,000: the turbulence, played back and forth and shifted each time."""
    plays = [np.roll(velocity[:: (-1) ** turn], 37 * turn, axis=1) for turn in range(10)]
    whole = Rankfold(np.concatenate(plays)[:10000], 1e-3)
    whole.encode()
    one = np.empty_like(velocity[:1])
    steps = {str(step): functools.partial(call, "decode", one, step, 1) for step in (0, 5000, 9999)}
    times = race({"all": whole.decode, **steps}, rounds)
    full = times.pop("all")
    print(f"\none snapshot of 10,000: at most {max(times.values()) / full:.1%} of {full:.2f} s")


def region(channel: Series, rounds: int) -> None:
    """What whole axes cost a small read, and what small tiles cost the archive."""
    corner = np.empty((len(channel), *CORNER), np.float32)
    read = functools.partial(call, "decode_corner", corner, np.array([CORNER], dtype=np.uintp))
    heading("`--tile`", "ratio", "all of it", "the corner", "share")
    for tile in TILES:
        entrant = Rankfold(channel, DEFAULT_ERROR, tile=tile)
        ratio = round_trip(entrant, channel)[0]
        whole, part = race({"all": entrant.decode, "corner": read}, rounds).values()
        times = (f"{1e3 * seconds:.0f} ms" for seconds in (whole, part))
        row(tile or "default", f"{ratio:.1f}", *times, f"{part / whole:.0%}")


def given_array(text: str) -> Given:
    try:
        return Given.parse(text)
    except (OSError, ValueError) as problem:
        raise argparse.ArgumentTypeError(f"{text}: {problem}") from problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*")
    parser.add_argument(
        "--data", action="append", default=[], type=given_array, metavar="NAME=ARRAY.npy[:ERROR]"
    )
    parser.add_argument("--levels", default="1e-2,1e-3,1e-4")
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    levels = [float(level) for level in arguments.levels.split(",")]

    def sets() -> Sets:
        return turbulence() | {each.name: each.load() for each in arguments.data}

    sections: dict[str, Callable[[], None]] = {
        "size": lambda: size_table(sets(), levels),
        "pointwise": lambda: size_table(sets(), [1e-3], pointwise=True),
        "full-rank": lambda: size_table(dict(flows.near_full_rank()), [1e-3]),
        "speed": lambda: speeds.beside_all_peers(
            turbulence()["turbulence velocity"], arguments.rounds
        ),
        "reuse": reuse,
        "access": lambda: access(turbulence()["turbulence velocity"], arguments.rounds),
        "flows": lambda: size_table(channel_and_shocks(), [DEFAULT_ERROR]),
        "flow-speed": lambda: speeds.on_flows(arguments.data, arguments.rounds),
        "pointwise-speed": lambda: speeds.under_a_pointwise_bound(arguments.data, arguments.rounds),
        "shape-speed": lambda: speeds.in_other_shapes(
            turbulence()["turbulence velocity"], arguments.rounds
        ),
        "region": lambda: region(channel_and_shocks()["channel, every 4th step"], arguments.rounds),
        "given": lambda: given_table(arguments.data),
    }
    if set(arguments.sections) - set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    if "given" in arguments.sections and not arguments.data:
        parser.error("the section given needs --data")
    for section in arguments.sections or sections:
        sections[section]()


if __name__ == "__main__":
    main()
