"""Opens the pages of `rankfold view` in headless Chromium, which must be on the PATH.

RANKFOLD_BIN names the binary.
"""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Shown:
    """A page, operated as a user would."""

    def __init__(self, page):
        self.page = page

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def choose(self, **labels):
        for name, label in labels.items():
            self.page.select_option(f"#{name}", label=label)

    def options(self, name):
        return self.page.locator(f"#{name} option").all_text_contents()

    def slide(self, name, position):
        """Returns what the slider then says."""
        self.page.fill(f"#{name}", str(position))
        return self.text(f"#{name} + output")

    def pixel_at(self, x, y, side):
        return self.page.eval_on_selector(
            f"#{side}",
            "(canvas, at) => canvas.scales.map((along, axis) => along.toPixel(at[axis]))",
            [float(x), float(y)],
        )

    def read(self, x, y):
        """The readout with the pointer at these coordinates; None off the data."""
        left, top = self.pixel_at(x, y, "decoded")
        self.page.mouse.move(0, 0)
        box = self.page.locator("#decoded").bounding_box()
        self.page.mouse.move(box["x"] + left, box["y"] + top)
        return self.readout()

    def readout(self):
        _, found, values = self.text("#readout").partition(":  ")
        pairs = (part.replace("missing", "nan").split(" ", 1) for part in values.split("  ·  "))
        return {side: float(value) for side, value in pairs} if found else None

    def colour(self, x, y, side="decoded"):
        # Chromium warns of a canvas that is read twice, so a copy is.
        script = """(canvas, [left, top]) => {
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            copy.drawImage(canvas, -left, -top);
            return [...copy.getImageData(0, 0, 1, 1).data];
        }"""
        at = [int(pixel) for pixel in self.pixel_at(x, y, side)]
        return self.page.eval_on_selector(f"#{side}", script, at)

    def lettering(self):
        """All that is written on the canvases when they are drawn again."""
        script = """() => {
            const written = [];
            CanvasRenderingContext2D.prototype.fillText = (text) => written.push(text);
            dispatchEvent(new Event("resize"));
            return written;
        }"""
        return set(self.page.evaluate(script))

    def fields(self):
        """All values of the slice that is chosen."""
        script = """Object.entries(
            fieldsOf(state.variable, state.step, state.component, currentSlice())
        ).map(([side, values]) => [side, [...values]])"""
        return {side: np.array(values) for side, values in self.page.evaluate(script)}

    def errors(self):
        return self.page.evaluate("state.variable.errors")

    def rows(self, section):
        rows = self.page.locator(f"#{section} tr:has(td)").all()
        return [row.locator("td").all_text_contents() for row in rows]


class Viewer:
    """Runs the binary in a folder of its own, and opens what it writes."""

    def __init__(self, binary, page):
        self.binary, self.page = binary, page

    def run(self, *args, code=0):
        done = subprocess.run([self.binary, *map(str, args)], capture_output=True, timeout=600)
        assert done.returncode == code, done.stderr
        return done

    def compress(self, *args, tolerance=1e-2):
        self.run("compress", *args, "-o", "a.rkf", "--force", "--tol", tolerance)

    def decoded(self, *args):
        self.run("decompress", "a.rkf", "-o", "decoded.npy", "--force", *args)
        return np.load("decoded.npy").astype(float)

    def show(self, *args, archive="a.rkf"):
        self.run("view", archive, *args, "-o", "page.html", "--force")
        assert Path("page.html").stat().st_size < 20e6
        self.page.goto(Path("page.html").resolve().as_uri())
        return Shown(self.page)


@pytest.fixture(scope="session")
def tab():
    """One tab for all tests, and all that it logs, throws, asks the user or asks a server."""
    path = shutil.which("chromium")
    assert path, "these tests need chromium on the PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        page, faults = browser.new_page(viewport={"width": 1400, "height": 1100}), []
        for event in ["console", "pageerror", "dialog"]:
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda asked: asked.url.endswith("/page.html") or faults.append(asked))
        yield page, faults


@pytest.fixture
def viewer(tab, tmp_path, monkeypatch):
    page, faults = tab
    binary = Path(os.environ["RANKFOLD_BIN"]).resolve()
    monkeypatch.chdir(tmp_path)
    faults.clear()
    yield Viewer(binary, page)
    page.goto("about:blank")
    assert not faults


@pytest.fixture
def noise():
    """Makes arrays in which any misplaced value shows."""
    generator = np.random.default_rng(1)
    return lambda *shape: generator.uniform(1, 100, shape)
