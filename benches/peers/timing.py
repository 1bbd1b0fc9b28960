"""Interleaved timing, and Markdown tables."""

import time
from collections.abc import Callable, Mapping

# Runs once and returns its seconds.
Contestant = Callable[[], float]


def clocked(work: Callable[[], object]) -> Contestant:
    def run() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return run


def race(contestants: Mapping[str, Contestant], rounds: int) -> dict[str, float]:
    """The best time of each, taking turns so that a noisy spell hits all alike.

    One that takes over five seconds runs only once.
    """
    best: dict[str, float] = {}
    for _ in range(rounds):
        for name, run in contestants.items():
            if best.get(name, 0) < 5:
                # OpenBLAS's threads spin for a while after a call, and would slow the next one.
                time.sleep(0.12)
                best[name] = min(run(), best.get(name, float("inf")))
    return best


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")
