"""Compares the stream method with SZ3, ZFP and SPERR, in size and in speed.

    python benches/peers/compression.py [--data NAME=ARRAY.npy ...] [SECTION...]

Prints the Markdown tables of docs/performance.md. The built-in series are synthetic; an array
given with --data has time first and 2 or 3 axes, and is taken as float32.
"""

import argparse
import functools
import statistics
from collections.abc import Callable

import flows
import numpy as np
from compressors import Compressor, Peer, Rankfold, match_error, rms, round_trip
from flows import Series
from native import ROOT, call
from timing import heading, race, row

Sets = dict[str, Series]


def turbulence() -> Sets:
    """The simulation takes a while, so it is kept between runs."""
    kept = ROOT / "target" / "turbulence.npz"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        np.savez(kept, allow_pickle=False, **dict(flows.turbulence()))
    return dict(np.load(kept))


def ratios(data: Series, level: float, pointwise: bool) -> list[float]:
    """Ours, then each peer's: at the error that ours achieves, or under the same bound."""
    bound = level * rms(data) if pointwise else level
    own, error, largest = round_trip(Rankfold(data, bound, pointwise), data)
    assert (largest if pointwise else error) <= bound
    if pointwise:
        return [own, *(round_trip(Peer(name, data, bound), data)[0] for name in Peer.NAMES)]
    return [own, *(match_error(name, data, error)[0] for name in Peer.NAMES)]


def size_table(sets: Sets, levels: list[float], pointwise: bool = False) -> None:
    title = "bound over rms" if pointwise else "error"
    heading("data", title, "rankfold", *Peer.NAMES, "over the best peer")
    for level in levels:
        gains = []
        for name, data in sets.items():
            found = ratios(data, level, pointwise)
            gains.append(found[0] / max(found[1:]))
            row(name, f"{level:.0e}", *(f"{ratio:.1f}" for ratio in found), f"{gains[-1]:.2f}")
        mean = statistics.geometric_mean(gains)
        row("geometric mean", f"{level:.0e}", *[""] * 4, f"**{mean:.2f}**")


def speed(data: Series, rounds: int) -> None:
    entrants: dict[str, Compressor] = {
        "rankfold": Rankfold(data, 1e-3),
        "rankfold, 2 threads": Rankfold(data, 1e-3, threads=2),
    }
    entrants |= {name: Peer(name, data, match_error(name, data, 1e-3)[1]) for name in Peer.NAMES}
    encoding = race({name: each.encode for name, each in entrants.items()}, rounds)
    decoding = race({name: each.decode for name, each in entrants.items()}, rounds)
    heading("compressor", "encode MB/s", "over SZ3", "decode MB/s", "over ZFP")
    for name in entrants:
        cells = [
            cell
            for times, base in ((encoding, "SZ3"), (decoding, "ZFP"))
            for cell in (
                f"{data.nbytes / times[name] / 1e6:.0f}",
                f"{times[base] / times[name]:.2f}",
            )
        ]
        row(name, *cells)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*")
    parser.add_argument("--data", action="append", default=[], metavar="NAME=ARRAY.npy")
    parser.add_argument("--levels", default="1e-2,1e-3,1e-4")
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    sets, levels = turbulence(), [float(level) for level in arguments.levels.split(",")]
    for name, _, path in (given.partition("=") for given in arguments.data):
        sets[name] = np.ascontiguousarray(np.load(path), dtype=np.float32)
    sections: dict[str, Callable[[], None]] = {
        "size": lambda: size_table(sets, levels),
        "pointwise": lambda: size_table(sets, [1e-3], pointwise=True),
        "full-rank": lambda: size_table(dict(flows.near_full_rank()), [1e-3]),
        "speed": lambda: speed(sets["turbulence velocity"], arguments.rounds),
        "reuse": reuse,
        "access": lambda: access(sets["turbulence velocity"], arguments.rounds),
    }
    if set(arguments.sections) - set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    for section in arguments.sections or sections:
        sections[section]()


if __name__ == "__main__":
    main()
