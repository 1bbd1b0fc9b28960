"""The tables of speed that compression.py prints."""

import functools

import numpy as np
from compressors import Compressor, Peer, Rankfold, errors, rms, round_trip
from flows import Series, near_full_rank
from matching import match_error
from native import call
from sets import DEFAULT_ERROR, Given, channel_and_shocks, turbulence
from timing import Contestant, heading, race, row

RACED_FLOWS = ("channel, every step", "channel, every 10th step", "shocks")


def pace(data: Series, times: dict[str, float], name: str, base: str) -> tuple[str, str]:
    """An entrant's MB/s, and its speed over that of the base."""
    return f"{data.nbytes / times[name] / 1e6:.0f}", f"{times[base] / times[name]:.2f}"


def beside_all_peers(data: Series, rounds: int) -> None:
    entrants: dict[str, Compressor] = {
        "rankfold": Rankfold(data, DEFAULT_ERROR),
        "rankfold, 2 threads": Rankfold(data, DEFAULT_ERROR, threads=2),
    }
    entrants |= {name: match_error(name, data, DEFAULT_ERROR).peer for name in Peer.NAMES}
    encoding = race({name: each.encode for name, each in entrants.items()}, rounds)
    decoding = race({name: each.decode for name, each in entrants.items()}, rounds)
    heading("compressor", "encode MB/s", "over SZ3", "decode MB/s", "over ZFP")
    for name in entrants:
        row(name, *pace(data, encoding, name, "SZ3"), *pace(data, decoding, name, "ZFP"))


def decoding_own_archive(encode: Contestant, decode: Contestant) -> Contestant:
    """Only the archive encoded last exists, and in a race that may be another entrant's."""

    def run() -> float:
        encode()
        return decode()

    return run


def flow_race(title: str, data: Series, level: float, rounds: int) -> None:
    """The peers run at the error of the first entrant, in the layout where they are smallest."""
    ours = {
        "rankfold": Rankfold(data, level),
        "2 threads": Rankfold(data, level, threads=2),
        "`--fast`": Rankfold(data, level, fast=True),
    }
    error = round_trip(ours["rankfold"], data)[1]
    peers = {name: match_error(name, data, error).peer for name in ("ZFP", "SPERR")}
    entrants: dict[str, Compressor] = {**ours, **peers}
    encoding = race({name: each.encode for name, each in entrants.items()}, rounds)
    decoders = {name: decoding_own_archive(one.encode, one.decode) for name, one in ours.items()}
    decoding = race(decoders | {name: each.decode for name, each in peers.items()}, rounds)
    for name, each in entrants.items():
        # The error is shown because ZFP only comes near it.
        achieved = f"{errors(each.decoded, data)[0]:.1e}", f"{data.nbytes / each.size:.1f}"
        paces = *pace(data, encoding, name, "SPERR"), *pace(data, decoding, name, "ZFP")
        row(title if name == "rankfold" else "", name, *achieved, *paces)


def on_flows(given: list[Given], rounds: int) -> None:
    sets, paces = channel_and_shocks(), ("encode MB/s", "over SPERR", "decode MB/s", "over ZFP")
    heading("data", "compressor", "error", "ratio", *paces)
    for title in RACED_FLOWS:
        flow_race(title, sets[title], DEFAULT_ERROR, rounds)
    for each in given:
        flow_race(each.name, each.load(), each.error, rounds)


def under_a_pointwise_bound(given: list[Given], rounds: int) -> None:
    """Such a bound lands at a smaller error than a tolerance of the same number does."""
    sets = channel_and_shocks() | turbulence() | dict(near_full_rank())
    cases = [(name, data, DEFAULT_ERROR) for name, data in sets.items()]
    heading("data", "its error", "time over `--tol` at that error", "over `--tol E`")
    for name, data, level in cases + [(one.name, one.load(), one.error) for one in given]:
        pointwise = Rankfold(data, level * rms(data), pointwise=True)
        error = round_trip(pointwise, data)[1]
        entrants = {
            "pointwise": pointwise.encode,
            "equal": Rankfold(data, error).encode,
            "usual": Rankfold(data, level).encode,
        }
        own, *others = race(entrants, rounds).values()
        row(name, f"{error:.1e}", *(f"{own / other:.2f}" for other in others))


def patches(planes: Series, side: int) -> Series:
    """The series of each square patch, patch first."""
    steps, rows, columns = planes.shape
    cut = planes.reshape(steps, rows // side, side, columns // side, side)
    return np.ascontiguousarray(cut.transpose(1, 3, 0, 2, 4)).reshape(-1, steps, side, side)


def in_other_shapes(planes: Series, rounds: int) -> None:
    """The same values as other variables. Each array has variables first, and then time."""
    shapes = {
        "one variable": (planes[None], False),
        "the same in f64": (planes[None], True),
        "256 variables of 8 x 8": (patches(planes, 8), False),
        "snapshots of 16 values": (patches(planes, 4).reshape(1, -1, 4, 4), False),
    }
    encoders: dict[str, Contestant] = {}
    decoders: dict[str, Contestant] = {}
    for name, (values, double) in shapes.items():
        grid = np.array([values.shape[2:]], dtype=np.uintp)
        arguments = values, grid, DEFAULT_ERROR, int(double)
        encoders[name] = functools.partial(call, "encode_variables", *arguments)
        decode = functools.partial(call, "decode_variables", values[0].size)
        decoders[name] = decoding_own_archive(encoders[name], decode)
    encoding, decoding = race(encoders, rounds), race(decoders, rounds)
    heading("shape", "encode, ns a value", "decode, ns a value")
    for name in shapes:
        row(name, *(f"{1e9 * times[name] / planes.size:.1f}" for times in (encoding, decoding)))
