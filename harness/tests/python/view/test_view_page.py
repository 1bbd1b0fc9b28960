"""The page as a file: its size, its text, and how it is written."""

from pathlib import Path

import h5py
import numpy as np
import pytest

MARKUP = "<!--<script></script><img src=x onerror=alert(1)>&amp;{style}"


def test_names_and_attributes_stay_text(viewer, noise):
    name = MARKUP.replace("/", "")
    with h5py.File("u.h5", "w") as file:
        file[name] = noise(4, 5, 6)
        file[name].attrs.update({"units": MARKUP, MARKUP: "a\x1b[2J\u202eb\n"})
        file.attrs["history"] = MARKUP * 2000
    viewer.compress("u.h5")
    Path("a.rkf").rename(f"{name}.rkf")
    shown = viewer.show("--against", "u.h5", archive=f"{name}.rkf")
    assert shown.options("variable") == [name] and shown.text("h1") == f"{name}.rkf"
    assert shown.page.title().startswith(name) and shown.rows("bytes")[0][0] == name
    attributes = dict(shown.rows("attributes"))
    assert attributes["units"] == MARKUP and attributes[MARKUP] == "a\\u001b[2J\\u202eb\\n"
    assert attributes["history"] == (MARKUP * 2000)[:600] + "…"
    assert shown.page.locator("img").count() == 0


def test_the_bytes_add_up_and_go_to_the_variable_that_took_them(viewer, noise):
    np.savez("u.npz", calm=np.ones((8, 30, 30)), rough=noise(8, 30, 30))
    viewer.compress("u.npz", "--var", "calm,rough")
    shown, size = viewer.show(), Path("a.rkf").stat().st_size
    rough, calm = shown.rows("bytes")[:2]
    assert (rough[0], calm[0], calm[2]) == ("rough", "calm", "57.6 kB")
    assert float(rough[4].rstrip("%")) > 85
    assert sum(part["bytes"] for part in shown.page.evaluate("archive.parts")) == size


def test_hundreds_of_variables_share_the_page_and_say_what_is_left_out(viewer):
    ramp = np.add.outer(np.arange(2), np.add.outer(np.arange(100), np.arange(250) / 250))
    np.savez("u.npz", **{f"v{at}": (ramp + at).astype("f4") for at in range(200)})
    viewer.run("compress", "u.npz", "--var", "all", "-o", "a.rkf", "--method", "svd", "--rank", 2)
    shown = viewer.show()
    assert len(shown.options("variable")) == 200
    shown.choose(variable="v199")
    shown.slide("step", 1)
    assert "of 250 points along dim_1" in shown.text("#thinning")
    assert shown.read(249, 99)["decoded"] == pytest.approx(ramp[1, 99, 249] + 199, abs=0.01)


def test_no_file_is_replaced_unasked_or_left_by_a_failure(viewer, noise):
    np.save("u.npy", noise(4, 5, 6))
    np.save("short.npy", noise(3, 5, 6))
    viewer.compress("u.npy")
    Path("taken.html").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for args, code, cause in [
        ("-o taken.html", 2, "--force"),
        ("-o a.rkf --force", 2, "both input and output"),
        ("--against u.npy -o u.npy --force", 2, "both input and output"),
        ("--against short.npy -o taken.html --force", 1, "the input has 3"),
        ("--var w -o new.html", 2, "no variable 'w'"),
    ]:
        assert cause in viewer.run("view", "a.rkf", *args.split(), code=code).stderr.decode()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    viewer.run("view", "a.rkf", "-o", "taken.html", "--force")
    assert viewer.run("view", "a.rkf", "-o", "-").stdout == Path("taken.html").read_bytes()
