"""Shows how far a long call has come, and lets Ctrl-C end it."""

import contextlib
import html
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

# A call that is over sooner shows nothing unasked.
PATIENCE_SECONDS = 1.0
REFRESH_SECONDS = 0.25
# A log gets a line this often.
LOG_SECONDS = 10.0
BAR_WIDTH = 20

Shown = bool | Callable[[int, int | None], object] | None
Result = TypeVar("Result")


def in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def in_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class Progress:
    """Counts the steps of a `with` block.

    A thread draws them, since the caller's may be in native code for a whole window.
    """

    def __init__(self, label: str, total: int | None, shown: Shown = None) -> None:
        self.label, self.total, self.done = label, total, 0
        self._callback = shown if callable(shown) else None
        if shown is None:
            shown = {"0": False, "1": True}.get(os.environ.get("RANKFOLD_PROGRESS", ""))
        self._delay = PATIENCE_SECONDS if shown is None else 0
        if shown is None:
            shown = in_main_thread() and (in_notebook() or in_terminal())
        self._drawn = bool(shown) and self._callback is None

    def advance(self, steps: int) -> None:
        self.done += steps
        if self._callback:
            self._callback(self.done, self.total)

    def __enter__(self) -> "Progress":
        if self._drawn:
            self._start, self._ended = time.monotonic(), threading.Event()
            self._thread = threading.Thread(target=self._draw, daemon=True)
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._ended.set()
            self._thread.join()

    def _draw(self) -> None:
        if self._delay and self._ended.wait(self._delay):
            return
        # A closed terminal is no reason to stop the work.
        with contextlib.suppress(OSError, ValueError):
            if in_notebook():
                self._draw_in_notebook()
            elif in_terminal():
                self._draw_in_terminal()
            else:
                self._log()

    def _text(self) -> str:
        count = f"{self.done:,}/{self.total:,}" if self.total else f"{self.done:,}"
        steps = f" {count} snapshots," if self.total or self.done else ""
        return f"{self.label}{steps} {time.monotonic() - self._start:.0f} s"

    def _draw_in_notebook(self) -> None:
        def picture() -> dict[str, str]:
            share = f' value="{self.done}" max="{self.total}"' if self.total else ""
            bar = f"<progress{share}></progress> {html.escape(self._text())}"
            return {"text/plain": self._text(), "text/html": bar}

        output = sys.modules["IPython"].display.display(picture(), raw=True, display_id=True)
        while not self._ended.wait(REFRESH_SECONDS):
            output.update(picture(), raw=True)
        output.update({"text/plain": "", "text/html": ""}, raw=True)

    def _draw_in_terminal(self) -> None:
        while True:
            filled = "#" * (BAR_WIDTH * self.done // (self.total or 1)) if self.total else ""
            line = f"[{filled:<{BAR_WIDTH}}] {self._text()}" if self.total else self._text()
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            if self._ended.wait(REFRESH_SECONDS):
                break
        print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    def _log(self) -> None:
        while not self._ended.wait(LOG_SECONDS):
            print(self._text(), file=sys.stderr, flush=True)
        print(self._text(), file=sys.stderr, flush=True)


def interruptible(work: Callable[[], Result]) -> Result:
    """Waits for native `work` that writes nothing. After Ctrl-C it is left to end by itself."""
    if not in_main_thread():
        return work()
    outcome: dict[str, Any] = {}
    ended = threading.Event()

    def run() -> None:
        try:
            outcome["result"] = work()
        except BaseException as failure:
            outcome["failure"] = failure
        ended.set()

    threading.Thread(target=run, daemon=True).start()
    # A wait without end hears no signal that another thread has received.
    while not ended.wait(REFRESH_SECONDS):
        pass
    if "failure" in outcome:
        raise outcome.pop("failure")
    result: Result = outcome["result"]
    return result
