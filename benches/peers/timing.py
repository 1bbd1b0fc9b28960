"""Interleaved timing, and Markdown tables."""

import random
import time
from collections.abc import Callable, Mapping
from statistics import median

# Runs once and returns its seconds.
Contestant = Callable[[], float]


def clocked(work: Callable[[], object]) -> Contestant:
    def run() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return run


def race(contestants: Mapping[str, Contestant], rounds: int) -> dict[str, float]:
    """The typical time of each, taking turns so that a noisy spell hits all alike.

    The first has its median time, and each other that times its median ratio to the first within
    a round. One that takes over five seconds runs only once.
    """
    times: dict[str, list[float]] = {name: [] for name in contestants}
    order = random.Random(0)
    for _ in range(rounds):
        # Memory that was just freed is quicker to get, so none may always follow the same one.
        for name, run in order.sample(list(contestants.items()), len(contestants)):
            if min(times[name], default=0) < 5:
                # OpenBLAS's threads spin for a while after a call, and would slow the next one.
                time.sleep(0.12)
                times[name].append(run())
    first = next(iter(times.values()))

    def typical(own: list[float]) -> float:
        if len(own) != len(first):
            return median(own)
        return median(first) * median(a / b for a, b in zip(own, first, strict=True))

    return {name: typical(own) for name, own in times.items()}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")
