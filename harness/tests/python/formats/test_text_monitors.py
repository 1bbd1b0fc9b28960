"""Synthetic files in the layouts of solvers' monitors and probes, and of instruments."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

TIMES = np.array([0.00119, 0.00258, 0.00422, 0.00612])
PLACES = np.array([[0.02, 0.03, 0.0], [0.05, -0.02, 1.5]])
PROBES = "".join(f"# Probe {n} ({x} {y} {z})\n" for n, (x, y, z) in enumerate(PLACES))


def values(*shape):
    return np.random.default_rng(2).uniform(-9, 9, shape).round(4)


def bracketed(cell):
    return str(cell) if np.ndim(cell) == 0 else "(" + " ".join(map(bracketed, cell)) + ")"


def rows(*columns, by=" "):
    return "".join(by.join(map(bracketed, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.fixture
def load(rankfold):
    """What a text comes back as in netCDF, with no loss."""

    def load(text, *flags):
        Path("in.txt").write_text(text, encoding="utf-8")
        done = rankfold.run("compress", "in.txt", *flags, "-o", "a.rkf", "--tol", 0, "--force")
        assert done.returncode == 0, done.stderr
        rankfold.notes = " ".join(done.stderr.split())
        rankfold.run("decompress", "a.rkf", "-o", "out.nc", "--force").check_returncode()
        return xr.load_dataset("out.nc", decode_timedelta=False)

    return load


def same(array, expected, dims=None):
    np.testing.assert_array_equal(array.values, expected, strict=False)
    assert array.shape == np.shape(expected) and dims in (None, array.dims)


@pytest.mark.parametrize("cell", [(), (3,), (6,), (9,)])
@pytest.mark.parametrize(
    "header",
    [
        PROBES + "#   Probe   0   1\n#    Time\n",
        PROBES + "# Time   0   1\n",
        "".join(f"# {n} {a} {b}\n" for n, (a, b) in zip("xyz", PLACES.T, strict=True)) + "# Time\n",
    ],
)
def test_openfoam_probes(load, header, cell):
    u = values(4, 2, *cell)
    out = load(header + rows(TIMES, u[:, 0], u[:, 1]))
    same(out["data"], u, ("Time", "probe", "component")[: u.ndim])
    same(out.Time, TIMES)
    np.testing.assert_array_equal(np.stack([out.x, out.y, out.z], 1), PLACES)
    assert not cell or out.component.values[-1] == "z" * (1 + (cell[0] > 3))


def test_one_probe_and_one_that_is_not_found(load):
    u = values(4, 3)
    out = load("# Probe 0 (1 2 3)\n# Time 0\n" + rows(TIMES, u))
    same(out.probe_0, u)
    assert (out.x, out.y, out.z) == (1, 2, 3)
    header = PROBES.replace("1.5)", "1.5)  # Not Found") + "# Time 0 1\n"
    out = load(header + rows(TIMES, u[:, 0], [-1e300] * 4))
    same(out["data"], np.stack([u[:, 0], np.full(4, np.nan)], 1))


def test_openfoam_forces(load):
    f = values(4, 2, 3, 3)
    header = (
        "# CofR : (0 0 0)\n# Time forces(pressure viscous porous) moment(pressure viscous porous)\n"
    )
    text = header + rows(TIMES, f[:, 0], f[:, 1], by="\t")
    same(load(text)["data"], f)
    out = load(text, "--var", "moment")
    same(out.moment, f[:, 1], ("Time", "part", "component"))
    assert list(out.part.values) == ["pressure", "viscous", "porous"] and "CofR" in out.header
    for titles in "(total_x total_y total_z)\t(p_x p_y p_z)", "total_x total_y total_z p_x p_y p_z":
        text = f"# Time \t{titles}\n" + rows(TIMES, f[:, 0, 0], f[:, 0, 1])
        same(load(text, "--var", "total").total, f[:, 0, 0])


def test_vectors_beside_scalars(load):
    u, p = values(4, 2), values(4)
    cells = [f'"[{a}, {b}]"' for a, b in u]
    text = "t,U [m/s],p\n" + rows(TIMES, cells, p, by=",")
    out = load(text)
    same(out["data"], np.column_stack([u, p]))
    assert list(out.column.values) == ["U_0 [m/s]", "U_1 [m/s]", "p"]
    same(load(text, "--var", "U").U, u)


def test_openfoam_residuals_and_patches(load):
    r = values(4, 2)
    text = "# Residuals\n# Time \tCd \tCd(f)\n0\tN/A\tN/A\n" + rows(TIMES, *r.T, by="\t")
    same(load(text, "--var", "Cd(f)")["Cd(f)"], [np.nan, *r[:, 1]])
    text = "# Time patch max\n" + rows(TIMES.repeat(2), ["top", "wing"] * 4, r.ravel())
    same(load(text)["max"], r, ("Time", "patch"))


@pytest.mark.parametrize(
    ("header", "by", "time", "names"),
    [
        ('"Physical Time (s)","Cd Monitor","Lift (N)"\n', ",", "Physical Time", "Cd Monitor,Lift"),
        ('"Cur_Time",  "rms[Rho]"  ,  "rms[RhoU]"\n', ", ", "Cur_Time", "rms[Rho],rms[RhoU]"),
        ("[Name]\nP\n\n[Data]\nTime [ s ], a [ Pa ], b [ m s^-1 ]\n", ", ", "Time", "a,b"),
        ("% Model: a.mph\n% Time (s)   T (K)   p (Pa)\n", "   ", "Time", "T,p"),
        ('TITLE = "a"\nVARIABLES = "t"\n"u"\n"v"\nZONE T="b"\n I=4, J=1\n', " ", "t", "u,v"),
        ("# [1]=time [2]=mass [3]=KE\n", " ", "time", "mass,KE"),
        ("Model,MSO\nRecord Length,4\nGain,1.5,2.5\n\nTIME,CH1,CH2\n", ",", "TIME", "CH1,CH2"),
        ("x-axis,1,2\nsecond,Volt,Volt\n", ",", "x-axis", "1,2"),
        ("# Time\tsum(phi)\tareaAverage(p)\n", "\t", "Time", "sum(phi),areaAverage(p)"),
        ("# t a b\n# s m K\n", " ", "t", "a,b"),
    ],
)
def test_names_and_uneven_times(load, header, by, time, names):
    u = values(4, 2)
    text = header + rows(TIMES, *u.T, by=by)
    same(load(text)["data"], u, (time, "column"))
    out = load(text, "--var", names)
    same(out[time], TIMES)
    for name, column in zip(names.split(","), u.T, strict=True):
        same(out[name], column)


def test_fluent(load):
    u = values(4, 2)
    header = '"report-rfile"\n"Time Step" "cd etc.."\n("Time Step" "cd" "cl" "flow-time")\n'
    out = load(header + rows(range(1, 5), *u.T, TIMES))
    same(out["data"], u, ("flow-time", "column"))
    same(out.Time_Step, [1, 2, 3, 4])
    assert list(out.column.values) == ["cd", "cl"]
    curves = [
        f'((xy/key/label "line-{n}")\n' + rows(TIMES, u[:, n], by="\t") + ")\n\n" for n in (0, 1)
    ]
    out = load('(title "U")\n(labels "Position" "X Velocity")\n\n' + "".join(curves))
    same(out["X Velocity"], u.T, ("zone", "Position"))
    assert "line-0" in out.header and "line-1" in out.comments


def test_comsol_times_in_columns(load):
    u = values(2, 4, 2)
    titles = " ".join(f"T (K) @ t={t} spf.U (m/s) @ t={t}" for t in TIMES)
    text = f"% Nodes: 2\n% x      y      {titles}\n" + rows(*PLACES.T[:2], *u.reshape(2, 8).T)
    out = load(text, "--var", "T,spf.U")
    same(out["spf.U"], u[..., 1], ("point", "time"))
    same(out.time, TIMES)
    assert out["T"].units == "K"


def test_lammps_log(load, rankfold):
    u = values(4, 2)

    def run(titles, part):
        table = rows([0, 10, 20, 30][part], *u[part].T)
        return f"run 10\nPer MPI rank memory = 3\n{titles}\n{table}Loop time of 1\n1 2 3\n"

    first = "LAMMPS (2 Aug 2023)\n  1 by 1 by 1 grid\n" + run("Step Temp Press", slice(2))
    same(load(first + run("  Step  Temp  Press", slice(2, 4)))["data"], u, ("Step", "column"))
    Path("log").write_text(first + run("Step Temp Volume", slice(2, 4)))
    rankfold.refuses("log", cause="other columns")


def test_nek_history(load):
    u = values(4, 2, 4)
    out = load("2 ! points\n" + rows(*PLACES.T) + rows(TIMES.repeat(2), *u.reshape(8, 4).T))
    same(out["data"], u, ("time", "probe", "column"))
    same(out.y, PLACES[:, 1])


def test_tecplot_zones(load, rankfold):
    u, (y, x) = values(4, 2, 3), np.mgrid[:2, :3]
    zones = [
        f"ZONE I=3, J=2, SOLUTIONTIME={t}, F=POINT\n" + rows(x.ravel(), y.ravel(), u[n].ravel())
        for n, t in enumerate(TIMES)
    ]
    text = "VARIABLES = x, y, u\n" + "".join(zones)
    out = load(text)
    same(out.u, u, ("time", "y", "x"))
    same(out.time, TIMES)
    Path("block.dat").write_text(text.replace("POINT", "BLOCK"))
    rankfold.refuses("block.dat", cause="in blocks")


def test_campbell(load):
    u = values(3, 2)
    stamps = np.array(["2024-02-28T23:59:30", "2024-02-29T00:00:00.5", "2024-03-01"], "M8[ms]")
    header = (
        '"TOA5","mast","CR6","1","os","prog","7","Table"\n"TIMESTAMP","RECORD","T(1)","RH"\n'
        '"TS","RN","Deg C","%"\n"","","Avg","Smp"\n'
    )
    cells = [f'"{stamp}"'.replace("T", " ") for stamp in stamps]
    out = load(header + rows(cells, range(3), *u.T, by=","), "--var", "T(1),RH")
    same(out["T(1)"], u[:, 0], ("TIMESTAMP",))
    same(out.TIMESTAMP, stamps)
    assert (out["T(1)"].units, out.RH.units) == ("Deg C", "%") and "Avg" in out.header


@pytest.mark.parametrize(
    ("header", "by", "form"),
    [("date time a\n", " ", "%Y-%m-%d %H:%M"), ("datetime a\n", " ", "%Y/%m/%d %H:%M:%S"),
     ("Datum;Zeit;a\n", ";", "%d.%m.%Y;%H:%M"), ("when,a\n", ",", "%Y-%m-%dT%H:%M:%SZ")],
)  # fmt: skip
def test_dates(load, header, by, form):
    stamps = np.array(["2023-12-31T23:50", "2024-01-01T00:05", "2024-02-01T13:00"], "M8[s]")
    out = load(header + rows([f"{each:{form}}" for each in stamps.tolist()], values(3), by=by))
    same(out.a, values(3))
    same(out[out.a.dims[0]], stamps)


def test_hobo(load):
    u, stamps = values(3), [f"01/02/24 0{hour}:00:00 PM" for hour in (1, 2, 3)]
    header = (
        '"Plot Title: a"\n"#","Date Time, GMT-07:00","Temp, °F (LGR S/N: 1)","End (LGR S/N: 1)"\n'
    )
    out = load(header + rows([1, 2, 3], stamps, u, ["", "", "Logged"], by=","))
    same(out.Temp, u, ("Date Time, GMT-07:00",))
    same(out["Date Time, GMT-07:00"], stamps)
    same(out.End, ["", "", "Logged"])
    assert out.Temp.units == "°F"


def test_labview(load):
    u = values(4, 2)
    header = (
        "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\nChannels\t2\t\t\n"
        "Samples\t4\t4\t\nY_Unit_Label\tN\tg\t\nX0\t1.0\t1.0\t\nDelta_X\t0.25\t0.25\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tF\ta\tComment\n"
    )
    for x, times in ([""] * 4, [1, 1.25, 1.5, 1.75]), (TIMES, TIMES):
        out = load((header + rows(x, *u.T, by="\t")).replace(".", ","), "--var", "F,a")
        same(out.a, u[:, 1], ("time",))
        same(out.time, times)
        assert (out.F.units, out.time.units) == ("N", "s")


def test_oscilloscopes(load):
    u = values(4)
    settings = ["Record Length,4.0e0,", ",,", "Source,CH2,", "Vertical Units,V,"]
    out = load(rows(settings, TIMES, u, [""] * 4, by=","))
    same(out.CH2, u, ("time",))
    assert out.CH2.units == "V" and "Record Length" in out.header
    header = "X,CH1,Start,Increment,\nSequence,Volt,-1.0e+00,5.0e-01\n"
    out = load(header + rows(range(4), u, [""] * 4, by=","))
    same(out.CH1, u, ("time",))
    same(out.time, [-1, -0.5, 0, 0.5])


def test_times_between_blocks(load):
    u = values(4, 3)
    blocks = [f"# t = {t}\n" + rows([0.0, 0.5, 2.0], row) for t, row in zip(TIMES, u, strict=True)]
    out = load("# x u\n" + "\n\n".join(blocks))
    same(out.u, u, ("time", "x"))
    same(out.time, TIMES)
