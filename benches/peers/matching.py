"""Finds the layout and the setting with which a peer meets a given error."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from compressors import Compressor, Layout, Peer, Tthresh, rms, round_trip
from flows import Series

MOST_RUNS = 8


class Run(NamedTuple):
    # The logarithm of the achieved error over the wanted one.
    miss: float
    log_ratio: float
    setting: float


class Match(NamedTuple):
    ratio: float
    # Set to the bound that came nearest.
    peer: Peer


def trial(make: Callable[[float], Compressor], setting: float, data: Series, error: float) -> Run:
    ratio, found, _ = round_trip(make(setting), data)
    return Run(np.log(max(found, 1e-30) / error), np.log(ratio), setting)


def search(run: Callable[[float], Run], start: float, stepped: bool) -> tuple[float, float]:
    """The ratio at the wanted error, and the setting that came nearest.

    The setting is searched until two runs lie close on either side, between which the ratio is
    interpolated on logarithms. A stepped error moves only by factors of two, which is as close.
    """
    setting, runs = start, []
    for _ in range(MOST_RUNS):
        runs.append(run(setting))
        below = max((each.miss for each in runs if each.miss <= 0), default=-np.inf)
        above = min((each.miss for each in runs if each.miss > 0), default=np.inf)
        if above - below < (1.0 if stepped else 0.4) or min(above, -below) < 0.005:
            break
        step = np.clip(-1.15 * runs[-1].miss, -2, 2)
        setting *= float(np.exp(np.copysign(max(abs(step), 0.7 if stepped else 0.05), step)))
    misses, log_ratios, _ = zip(*sorted(runs), strict=True)
    nearest = min(runs, key=lambda each: abs(each.miss))
    return float(np.exp(np.interp(0, misses, log_ratios))), nearest.setting


def best_layout(run: Callable[[Layout, float], Run], layouts: list[Layout], bound: float) -> Layout:
    """The layout with the highest ratio at equal error, from one run of each.

    One bound gives each layout another error. A second run of the leader tells how the ratio grows
    with the error, and all are moved along that slope to the wanted one.
    """
    if len(layouts) == 1:
        return layouts[0]
    runs = {layout: run(layout, bound) for layout in layouts}
    leader = max(runs, key=lambda layout: runs[layout].log_ratio)
    first = runs[leader]
    second = run(leader, bound * 2 if first.miss < 0 else bound / 2)
    moved = second.miss - first.miss
    slope = (second.log_ratio - first.log_ratio) / moved if moved else 0
    return max(runs, key=lambda layout: runs[layout].log_ratio - slope * runs[layout].miss)


def match_error(name: str, data: Series, error: float) -> Match:
    """A filter at this achieved error, in its best layout."""

    # The search starts with a run that the choice of layout has made already.
    @functools.cache
    def run(layout: Layout, bound: float) -> Run:
        return trial(functools.partial(Peer, name, data, layout=layout), bound, data, error)

    start = error * rms(data) * (16 if name == "ZFP" else 3)
    layout = best_layout(run, Peer.layouts(name, data), start)
    ratio, bound = search(functools.partial(run, layout), start, stepped=name == "ZFP")
    return Match(ratio, Peer(name, data, bound, layout))


def match_bound(name: str, data: Series, bound: float) -> float:
    """A filter's ratio under this pointwise bound, in its best layout."""
    layouts = Peer.layouts(name, data)
    return max(round_trip(Peer(name, data, bound, layout), data)[0] for layout in layouts)


def match_tthresh(data: Series, error: float) -> float | None:
    """TTHRESH's ratio at this achieved error, if it takes the array.

    It lands below the error asked of it, so a single run would understate it.
    """
    if data.ndim < Tthresh.FEWEST_AXES:
        return None
    make = functools.partial(Tthresh, data)
    return search(lambda asked: trial(make, asked, data, error), error, stepped=False)[0]
