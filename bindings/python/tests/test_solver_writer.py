"""What a solver tells a `Writer`, on synthetic data."""

import numpy as np
import pytest
import rankfold
import xarray
from rankfold import Variable, Writer


def test_all_that_is_declared_opens_in_xarray(flow, path):
    y, x = np.linspace(0, 1, 12, dtype="f4") ** 2, np.arange(20, dtype="u2")
    depth = np.outer(x, y)
    variables = {
        "u": Variable((12, 20), "f4", axes=("y", "x"), units="m/s", max_error=1e-4),
        "p": Variable((2, 20), axes=("part", "x"), attrs={"levels": [1, 2]}, tol=1e-6),
        "probes": Variable(5, "f4"),
        "drag": Variable((), max_error=0),
    }
    coords = {
        "y": ("y", y, {"units": "m"}),
        "x": x,
        "part": ("re", "im"),
        "depth": xarray.DataArray(depth, dims=("x", "y"), attrs={"positive": "down"}),
        "height": 2.0,
    }
    attrs = {"title": "ψ", "reynolds": 180.5, "seed": 2**62 + 1, "les": True, "by": ["a", "b"]}
    clock = {"units": "days since 2000-02-28", "calendar": "noleap"}
    times, ghosted = np.arange(9) ** 2 / 2, np.pad(flow, 1, constant_values=np.inf)[1:]
    with Writer(
        path, variables=variables, tol=1e-2, coords=coords, attrs=attrs, time_attrs=clock
    ) as writer:
        for step, time in enumerate(times[:6]):
            u = ghosted[step, 1:-1, 1:-1]
            writer.push(u, drag=step / 3, probes=u[::-2, 0][:5], p=u.T[:, :2].T, time=time)
        rest = flow[6:9]
        writer.push(rest, rest[:, :2], rest[:, :1:-2, 0], np.arange(6, 9) / 3, time=times[6:])
    assert writer.close().ratio == 9 * (240 * 4 + 40 * 8 + 5 * 4 + 8) / path.stat().st_size

    found = xarray.open_dataset(path)
    assert found.u.dims == ("time", "y", "x") and found.u.units == "m/s"
    assert (found.u.dtype, found.p.dtype, found.probes.dims[0]) == ("f4", "f8", "time")
    assert abs(found.u - flow[:9]).max() <= 1e-4
    assert np.linalg.norm(found.p - flow[:9, :2]) <= 1e-6 * np.linalg.norm(flow[:9, :2])
    np.testing.assert_allclose(found.probes, flow[:9, :1:-2, 0], atol=0.1)
    np.testing.assert_array_equal(found.drag, np.arange(9) / 3)
    for name, values in {"y": y, "x": x, "depth": depth, "height": np.float64(2)}.items():
        np.testing.assert_array_equal(found.coords[name].values, values, strict=True)
    assert (found.y.units, found.depth.positive) == ("m", "down")
    assert found.part.values.tolist() == ["re", "im"] and found.p.levels.tolist() == [1, 2]
    assert found.attrs == attrs
    assert str(found.time.values[2]) == "2000-03-02 00:00:00" and found.time.dt.calendar == "noleap"


@pytest.mark.parametrize(
    ("settings", "kind", "remedy"),
    [
        ({"axes": "x"}, ValueError, "name each"),
        ({"coords": {"z": [1, 2]}}, ValueError, "axes="),
        ({"coords": {"x": np.arange(22)}}, ValueError, "ghost cells"),
        ({"coords": {"h": (("y", "x"), np.ones((20, 12)))}}, ValueError, r"\(12, 20\)"),
        ({"coords": {"x": np.arange(20).astype("M8[s]")}}, TypeError, "real numbers"),
        ({"attrs": {"a": None}}, TypeError, "'a'"),
        ({"variables": {"u": (12, 20)}}, TypeError, "rankfold.Variable"),
        ({"tol": {"v": 0.1}}, ValueError, "variables are"),
        ({"box": np.s_[:4]}, ValueError, "comm="),
        ({"comm": "world"}, TypeError, "mpi4py"),
        ({"from_step": 0}, ValueError, "mode='a'"),
        ({"mode": "a", "from_step": 1, "from_time": 1}, ValueError, "one of them"),
        ({"mode": "a", "from_step": -1}, ValueError, "negative"),
        ({"mode": "a", "from_step": 6}, ValueError, "5"),
        ({"mode": "a", "from_time": np.datetime64("2000")}, TypeError, "time_attrs"),
        ({"mode": "a", "from_step": 2, "variables": ["u", "v"]}, ValueError, "append"),
    ],
)
def test_a_wrong_declaration_leaves_the_archive(flow, path, settings, kind, remedy):
    usual = {"tol": 1e-3, "axes": ("y", "x")}
    with Writer(path, (12, 20), "f4", **usual) as writer:
        writer.push(flow[:5], time=range(5))
    before = path.read_bytes()
    with pytest.raises(kind, match=remedy):
        Writer(path, (12, 20), "f4", **{**usual, "mode": "w", **settings})
    assert path.read_bytes() == before


def test_a_stack_is_refused_whole(path):
    # Each snapshot is a block of its own.
    stack = np.zeros((3, 1 << 20), "f4")
    with Writer(path, stack.shape[1:], "f4", tol=0.1, fast=True) as writer:
        for time in [[0, 1, 1], [0, 1, np.nan], [0, 1], 0]:
            with pytest.raises(ValueError, match="give"):
                writer.push(stack, time=time)
        with pytest.raises(TypeError, match="time_attrs"):
            writer.push(stack[0], time=np.datetime64("2000"))
        with pytest.raises(ValueError, match="once"):
            writer.push(stack, data=stack)
        writer.push(stack[:0])
        assert writer.steps == 0


@pytest.mark.parametrize("cut", [{"from_step": 7}, {"from_time": 3.5}, {"after_time": 3}])
def test_each_way_back_to_a_checkpoint(flow, path, cut):
    with Writer(path, (12, 20), "f4", max_error=1e-3) as writer:
        writer.push(flow[:20], time=np.arange(20) / 2)
    kept = rankfold.open(path)[:7]
    with Writer(path, (12, 20), "f4", max_error=1e-3, mode="a", **cut) as writer:
        assert writer.steps == 7
        with pytest.raises(ValueError, match="not after"):
            writer.push(flow[0], time=3)
        writer.push(-flow[7:10], time=[4, 5, 6])
    found = xarray.open_dataset(path)
    np.testing.assert_array_equal(found.time, [*np.arange(7) / 2, 4, 5, 6])
    np.testing.assert_array_equal(found["data"][:7], kept)
    assert abs(found["data"][7:] + flow[7:10]).max() <= 1e-3
