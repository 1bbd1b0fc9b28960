"""Hard, soft and external links, against h5py."""

import json
import resource
import subprocess

import h5py
import numpy as np
import pytest

LIBVERS = ["earliest", "latest"]


def listed(rankfold, path):
    done = rankfold.run("info", path, "--json")
    assert done.returncode == 0, done.stderr
    return {variable["name"]: variable for variable in json.loads(done.stdout)["variables"]}


@pytest.mark.parametrize("libver", LIBVERS)
def test_every_kind_of_link_gives_its_snapshot(rankfold, field, libver):
    (rankfold.folder / "run").mkdir()
    with h5py.File("run/other.h5", "w", libver=libver) as file:
        file["deep/group/u"] = field(3, 4)
        file["short"] = h5py.SoftLink("deep/group")
    with h5py.File("run/in.h5", "w", libver=libver) as file:
        file["step_0/u"], file["store/v"] = field(3, 4), field(3, 4)
        file["step_1"] = file["step_0"]
        file["step_2"] = h5py.SoftLink("/step_1")
        file["step_3/u"] = h5py.SoftLink("/store/./v")
        file["step_4"] = h5py.ExternalLink("other.h5", "/short")
        file["step_5/u"] = h5py.ExternalLink("/moved/since/other.h5", "deep/group/u")
        file["step_6"] = file["step_3"]
    with h5py.File("run/in.h5") as file:
        expected = np.stack([file[f"step_{step}/u"] for step in range(7)])
    rankfold.reads(expected, "run/in.h5", "--var", "step_*/u")


@pytest.mark.parametrize("libver", LIBVERS)
def test_more_names_leave_one_obvious_field(rankfold, field, libver):
    u = field(4, 5)
    with h5py.File("in.h5", "w", libver=libver) as file:
        file["run/u"] = u
        file["a"], file["latest"] = h5py.SoftLink("run/u"), h5py.SoftLink("run")
        file["run/velocity"] = file["run/u"]
        file["again"] = h5py.ExternalLink("in.h5", "run")
        for child in range(12):
            file.create_group(f"run/child{child}")["parent"] = file["run"]
        file["run/top"] = h5py.SoftLink("/")
    rankfold.reads(u, "in.h5")
    assert json.loads(rankfold.run("info", "in.h5", "--json").stdout)["default_variable"] == "run/u"
    rankfold.reads(u, "in.h5", "--var", "latest/velocity")


def test_exponentially_many_paths_are_cut_with_a_note(rankfold, field):
    u = field(4, 5)
    with h5py.File("in.h5", "w") as file:
        group = file
        for _ in range(60):
            group["b"] = group.create_group("a")
            group = group["a"]
        group["u"] = u
    rankfold.reads(u, "in.h5")
    assert "more names than the limit" in rankfold.notes


def test_links_that_lead_nowhere_are_named(rankfold, field):
    u = field(4, 5)
    (rankfold.folder / "cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    with h5py.File("in.h5", "w") as file:
        file["u"] = u
        file["dangling"], file["loop"] = h5py.SoftLink("/nothing"), h5py.SoftLink("/loop")
        file["gone"] = h5py.ExternalLink("gone.h5", "u")
        file["short"] = h5py.ExternalLink("cut.h5", "u")
    rankfold.reads(u, "in.h5")
    assert "4 links in all cannot be followed" in rankfold.notes
    causes = {"dangling": "/nothing", "loop": "loops", "gone": "gone.h5", "short": "cut short"}
    for name, cause in causes.items():
        rankfold.refuses("in.h5", "--var", name, cause=cause)


def test_more_linked_files_than_may_be_open(rankfold, field):
    u = field(60, 3, 4)
    with h5py.File("in.h5", "w") as file:
        for step, snapshot in enumerate(u):
            with h5py.File(f"{step}.h5", "w") as part:
                part["u"] = snapshot
            file[f"step_{step}"] = h5py.ExternalLink(f"{step}.h5", "/")
    command = ["compress", "in.h5", "--var", "step_*/u", "-o", "a.rkf", "--max-error", "0"]
    subprocess.run(
        [rankfold.binary, *command],
        check=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)),
    )
    rankfold.run("decompress", "a.rkf", "-o", "out.npy").check_returncode()
    np.testing.assert_array_equal(np.load("out.npy"), u)


@pytest.mark.parametrize("libver", LIBVERS)
def test_a_large_group_with_a_name_in_latin_1(rankfold, libver):
    with h5py.File("in.h5", "w", libver=libver) as file:
        for index in range(700):
            file[f"v{index}"] = np.zeros(index + 1, "u1")
        file[b"d\xe9bit"] = np.zeros(3)
    shapes = {name: variable["shape"] for name, variable in listed(rankfold, "in.h5").items()}
    assert shapes == {"débit": [3], **{f"v{index}": [index + 1] for index in range(700)}}
